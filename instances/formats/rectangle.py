"""Rectangular tables of numbers or marks, with or without names for the rows and columns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array, Flags
from permopt.instances.formats.cells import heading_key, is_aside, is_blank, is_number
from permopt.instances.formats.table import Row, Table, name_in, tables
from permopt.instances.formats.tokens import join_arrays
from permopt.instances.numbers import MAX_DENSE_ITEMS

_NAME_HEADINGS = {
    "",
    "name",
    "id",
    "label",
    "no",
    "number",
    "row",
    "item",
    "unit",
    "scene",
    "piece",
    "meeting",
}
_NAME_HEADINGS |= {"grave", "tomb", "site", "context", "layer", "level", "phase", "period", "assemblage"}
_QUANTITIES = {"duration", "durations", "time", "length", "minutes", "hours", "days"}


class Rectangle(NamedTuple):
    values: Array  # finite; int64 if every cell is whole as written, else float64. 0 where blank
    blank: Flags  # the cells that were empty or a dash
    rows: list[str] | None  # names, which may repeat
    columns: list[str] | None


def find_name(names: Sequence[str] | None, *synonyms: str) -> int | None:
    """Where a special row or column stands, such as `duration`, matched as headings are."""
    keys = [heading_key(name).removesuffix("s") for name in names or ()]
    wanted = (heading_key(synonym).removesuffix("s") for synonym in synonyms)
    return next((keys.index(key) for key in wanted if key in keys), None)


def read_rectangle(given: Any, marks: Mapping[str, int] | None = None) -> Rectangle:
    """Read a Source or a path. `marks` gives the value of words in lower case, such as `{"x": 1, "no": 0}`.

    Of several sheets, the fullest is read. Titles, a total and a column of remarks are skipped.
    """
    words = {word: str(value) for word, value in (marks or {}).items()}
    table = max(tables(given), key=lambda table: sum(len(row.cells) for row in table.top))

    def is_value(cell: str) -> bool:
        return is_blank(cell) or cell.lower() in words or is_number(cell)

    rows = _without_titles(table, is_value)
    left = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    width = max(len(row.cells) for row in rows)
    header = rows.pop(0) if _is_header(rows[0].cells[left:], is_value) else None
    if rows and table.is_total(rows[-1], rows[:-1]):
        rows.pop()
    if not rows:
        raise table.error("found a header and no rows below it")
    places = list(range(left, width))
    naming = _name_column(header, rows, places, is_value)
    places = [k for k in places if k != naming and not _is_aside(header, rows, k, is_value)]
    if not places:
        raise table.error("found no column of numbers", rows[0].line)
    if header and (unnamed := [k for k in places if not header.cell(k)]):
        raise table.error("found values under an empty heading; expected a name", header.line, unnamed[0])

    blank, pieces = np.zeros((len(rows), len(places)), dtype=bool), []
    for i, row in enumerate(rows):

        def fail(at: int, message: str, line: int = row.line) -> InputError:
            return table.error(
                message + (f" or one of {', '.join(words)}" if words else ""), line, places[at]
            )

        cells = [row.cell(k) for k in places]
        blank[i] = [is_blank(cell) for cell in cells]
        pieces.append(table.numbers(["0" if is_blank(c) else words.get(c.lower(), c) for c in cells], fail))
        if not np.isfinite(pieces[-1]).all():
            raise fail(int(np.isfinite(pieces[-1]).argmin()), "found infinity; expected a finite number")
        if naming is not None and not row.cell(naming):
            raise table.error("found an empty cell; expected a name", row.line, naming)
    return Rectangle(
        join_arrays(pieces).reshape(blank.shape),
        blank,
        None if naming is None else [name_in(row.cell(naming)) for row in rows],
        [name_in(header.cell(k)) for k in places] if header else None,
    )


def _without_titles(table: Table, is_value: Callable[[str], bool]) -> list[Row]:
    rows: list[Row] = []
    for row in table:
        rows.append(row)
        if max(len(rows), len(row.cells)) > MAX_DENSE_ITEMS + len(table.top):
            raise table.error(f"the table is past the limit of {MAX_DENSE_ITEMS:,} rows and columns")

    def count_words(row: Row) -> int:
        return sum(not is_value(cell) for cell in row.cells)

    def count_cells(row: Row) -> int:
        return sum(map(bool, row.cells))

    # The header is the wordiest of the first rows; failing that, skip lone words.
    top = max(range(min(len(rows), 10)), key=lambda k: count_words(rows[k]))
    if count_words(rows[top]) > 1 and all(
        count_words(row) == count_cells(row) or count_cells(row) < 3 for row in rows[:top]
    ):
        return rows[top:]
    top = next((k for k, row in enumerate(rows) if count_cells(row) > 1 or not count_words(row)), 0)
    return rows[top:] if _is_header(rows[top].cells, is_value) or not count_words(rows[-1]) else rows


def _is_header(cells: list[str], is_value: Callable[[str], bool]) -> bool:
    if not all(map(is_value, cells[1:])):
        return True
    numbered = len(set(cells[1:])) == len(cells) - 1 and all(map(is_number, cells[1:]))
    if is_number(cells[0]):
        return len(cells) > 2 and cells in ([str(k + first) for k in range(len(cells))] for first in (0, 1))
    return numbered and (len(cells) > 3 or (len(cells) > 2 and heading_key(cells[0]) in _NAME_HEADINGS))


def _name_column(
    header: Row | None, rows: list[Row], places: list[int], is_value: Callable[[str], bool]
) -> int | None:
    """The first or last column, if it holds words; or the first, if it numbers the rows."""
    for place in (places[0], places[-1]):
        if 2 * sum(not is_value(row.cell(place)) for row in rows) > len(rows):
            return place
    firsts = [row.cell(places[0]) for row in rows]
    heading = heading_key(header.cell(places[0])) if header else None
    if not all(firsts) or len(set(firsts)) < len(firsts) or heading in _QUANTITIES:
        return None
    if heading in _NAME_HEADINGS or (len(rows) > 2 and firsts == [str(k + 1) for k in range(len(rows))]):
        return places[0]
    if header is None or len(rows) < 4:
        return None
    # Distinct entries are names if some are not numbers, or if no other column has such variety.
    others = [k for k in places[1:] if heading_key(header.cell(k)) not in _QUANTITIES]
    is_alone = bool(others) and all(len({row.cell(k) for row in rows}) <= 3 for k in others)
    return places[0] if is_alone or not all(map(is_value, firsts)) else None


def _is_aside(header: Row | None, rows: list[Row], place: int, is_value: Callable[[str], bool]) -> bool:
    """An empty column without a heading, or one of remarks."""
    if header is None:
        return False
    if not header.cell(place):
        return not any(row.cell(place) for row in rows)
    return is_aside(header.cell(place)) and any(not is_value(row.cell(place)) for row in rows)
