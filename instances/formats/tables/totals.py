"""Rows that add up the rows above them, and are no items."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

from permopt.core.errors import InputError
from permopt.instances.formats.tables.cells import MARK_VALUES, Unsaved, is_blank, is_total_word
from permopt.instances.formats.tables.quantities import numbers_in, parse_quantity
from permopt.instances.formats.tables.table import Row, Table

_SUM = re.compile(r"(?:all|overall|count|frequency|freq|work content|Σ|∑)\W*", re.IGNORECASE)  # if it adds up
_MEAN = re.compile(r"(?:average|avg|mean)\W*", re.IGNORECASE)
_SETTING = re.compile(r"(?:cycle time|takt|takt time|(?:stock|bar) length|kerf)\W*(?:\(.*)?", re.IGNORECASE)
_LAST_ROWS = 4
_MOST_DOUBTS = 20  # rows called a total that are none; each costs a pass


def adds_up(table: Table, total: str, parts: Sequence[str], times: int = 1) -> bool:
    """A mark such as `x` counts as 1."""
    cells = [total, *(MARK_VALUES.get(cell.lower(), cell) for cell in parts if not is_blank(cell))]
    if not parse_quantity(total):
        return False
    plain = table.number_reader(numbers_in(cells))
    with suppress(InputError):
        found = [quantity for each in cells if (quantity := parse_quantity(each, "any", plain))]
        if len(found) == len(cells):
            whole, *rest = (float(each.in_unit(found[0].unit)) for each in found)
            return whole != 0 and abs(times * whole - sum(rest)) <= 1e-6 * abs(whole)
    return False


def _sums(table: Table, row: Row, above: Sequence[Row], times: int = 1) -> list[bool]:
    """For each number in a row, whether so many `times` it is the sum of its column."""
    return [
        adds_up(table, cell, [each.cell(place) for each in above], times)
        for place, cell in enumerate(row.cells)
        if parse_quantity(cell)
    ]


def _is_summary(table: Table, row: Row, names: list[str], above: Sequence[Row]) -> bool:
    """Whether a row such as `Count` or `Average` is what it says in every column, and so no item."""
    times = 1 if any(map(_SUM.fullmatch, names)) else len(above) if any(map(_MEAN.fullmatch, names)) else 0
    sums = _sums(table, row, above, times) if times else []
    return bool(sums) and all(sums) and not set(row.cells) <= {*names, "", "0", "1"}


def without_totals(table: Table, rows: list[Row], needed: Sequence[int], named: Sequence[int]) -> list[Row]:
    """`named` are the columns that hold names. A sum with no word for it lacks one of those `needed`."""
    kept: list[Row] = []
    block = doubts = 0  # where the rows since the last total begin
    for number, row in enumerate(rows, 1):
        names = [row.cell(place) for place in named or (0,)]
        is_near_end = number > len(rows) - _LAST_ROWS and len(kept) > 1
        is_called = any(map(is_total_word, row.cells if is_near_end else names)) and doubts < _MOST_DOUBTS
        is_bare = number == len(rows) and is_near_end and not all(row.cell(place) for place in needed)
        has_block = len(kept) - block > 1 or (len(kept) > block and "sub" in "".join(names).lower())
        is_total = (is_called or is_bare) and any(
            _sums(table, row, kept[block:]) * has_block + (_sums(table, row, kept) if is_near_end else [])
        )
        shown = f"the row {', '.join(row.cells)!r:.60}" if is_near_end else ""
        if is_total or (is_called and any(isinstance(cell, Unsaved) for cell in row.cells)):
            block = len(kept)
            if not is_called:
                table.warn(f"{shown} is left out: it is the total")
        elif is_near_end and (
            (is_called and is_bare)
            or (block == len(kept) and any(map(_MEAN.fullmatch, names)))
            or _is_summary(table, row, names, kept)
        ):
            table.warn(f"{shown} is left out, as a summary")
        elif is_near_end and len(names) == 1 and _SETTING.fullmatch(names[0]):
            table.warn(f"{shown} is left out; settings are given as flags")
        else:
            doubts += is_called
            if is_near_end and number == len(rows) and any(map(is_total_word, names)):
                table.warn(f"{shown} adds nothing up, so it is read as an item")
            kept.append(row)
    return kept
