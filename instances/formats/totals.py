"""Rows that add up the rows above them, and are no items."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

from permopt.core.errors import InputError
from permopt.instances.formats.cells import Unsaved, is_blank, is_total_word
from permopt.instances.formats.quantities import numbers_in, parse_quantity
from permopt.instances.formats.table import Row, Table

_STATISTIC = re.compile(r"(?:average|avg|mean|median|min|max|minimum|maximum|count)\W*", re.IGNORECASE)
_MOST_DOUBTS = 20  # rows called a total that are none; each costs a pass


def adds_up(table: Table, last: Row, above: Sequence[Row]) -> bool:
    """Whether one of a row's cells is the sum of its column."""
    for column, cell in enumerate(last.cells):
        if isinstance(cell, Unsaved) and any(map(is_total_word, last.cells)):
            return True
        cells = [cell, *(row.cell(column) for row in above if not is_blank(row.cell(column)))]
        if len(above) > 1 and parse_quantity(cell):
            plain = table.number_reader(numbers_in(cells))
            with suppress(InputError):
                found = [quantity for each in cells if (quantity := parse_quantity(each, "any", plain))]
                total, *parts = [float(each.in_unit(found[0].unit)) for each in found] or [0.0]
                if len(found) == len(cells) and total and abs(total - sum(parts)) <= 1e-6 * abs(total):
                    return True
    return False


def without_totals(table: Table, rows: list[Row], needed: Sequence[int], named: Sequence[int]) -> list[Row]:
    """`named` are the columns that hold names. A sum with no word for it lacks one of those `needed`."""
    kept: list[Row] = []
    block, doubts, follows_total = 0, 0, False
    for number, row in enumerate(rows, 1):
        is_near_end = number > len(rows) - 4
        cells = row.cells if is_near_end else [row.cell(place) for place in (0, *named)]
        is_called = any(map(is_total_word, cells)) and doubts < _MOST_DOUBTS
        is_bare = number == len(rows) and not all(row.cell(place) for place in needed)
        if follows_total and is_near_end and any(map(_STATISTIC.fullmatch, cells)):
            table.warn(f"the row {', '.join(row.cells)!r:.60} is left out, as a summary")
            continue
        follows_total = (is_called or is_bare) and (
            adds_up(table, row, kept[block:])
            or (is_near_end and adds_up(table, row, kept))
            or (
                len(kept) - block == 1
                and "sub" in "".join(cells).lower()
                and adds_up(table, row, [kept[-1], Row(0, [])])
            )
        )
        if follows_total:
            block = len(kept)
            if not is_called:
                table.warn(f"the last row, {', '.join(row.cells)!r:.60}, is left out: it is the total")
            continue
        if is_called and is_bare:
            table.warn(f"the last row, {', '.join(row.cells)!r:.60}, is left out, as a summary")
            continue
        doubts += is_called
        if is_called and number == len(rows) and any(is_total_word(row.cell(place)) for place in named):
            table.warn(
                f"the last row, {', '.join(row.cells)!r:.60}, adds nothing up, so it is read as an item"
            )
        kept.append(row)
    return kept
