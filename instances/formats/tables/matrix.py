"""Square and triangular matrices in tables, with or without names.

is_matrix(source)                               # in `recognise`
matrix = read_matrix(source, blank=np.inf)      # .values, .labels
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array
from permopt.instances.formats.source import Source, once
from permopt.instances.formats.tables.account import SHOWN_COLUMNS, SHOWN_ROWS, SeenColumn, SeenTable
from permopt.instances.formats.tables.cells import BLANKS, UNUSED, is_number, is_total_word
from permopt.instances.formats.tables.columns import Columns
from permopt.instances.formats.tables.contents import is_word
from permopt.instances.formats.tables.headings import Likeness, is_aside, resembles, unit_in
from permopt.instances.formats.tables.matching import Match
from permopt.instances.formats.tables.matrix_layout import (
    Layout,
    check_matrix_size,
    ends_in_total,
    find_layout,
)
from permopt.instances.formats.tables.measures import in_one_unit, quantities
from permopt.instances.formats.tables.quantities import parse_quantity
from permopt.instances.formats.tables.roles import Dimension, Role, Shape
from permopt.instances.formats.tables.shapes import FACILITY_RULES, STOP_RULES, STOP_TIMES
from permopt.instances.formats.tables.sheets import tables, two_sheets
from permopt.instances.formats.tables.table import NO_HEADER, Row, Table, columns_of
from permopt.instances.formats.tables.units import Unit
from permopt.instances.formats.tokens import as_reals
from permopt.instances.frames import is_square_frame, is_table, match_names, square_of
from permopt.instances.names import name_key

_LOOKED_AT = 40  # columns


class Matrix(NamedTuple):
    values: Array  # int64 if every cell is whole as written, else float64
    labels: list[str] | None
    unit: Unit | None = None
    is_mirrored: bool = False
    beside: Columns | None = None  # the other columns of its table


class _Found(NamedTuple):
    whole: Table
    header: Row | None
    extras: list[int]  # the columns of `whole` that stand beside the matrix
    table: Table  # without them
    layout: Layout


def is_matrix(source: Source) -> bool:
    """Whether a table has the shape of a square or triangular matrix. Never raises."""
    try:
        find_matrix(source)
    except InputError:
        return False
    return True


def is_matrix_of_values(source: Source) -> bool:
    """Also that no column holds only words, as in a list of items that is square by chance."""
    if not is_matrix(source):
        return False
    found = find_matrix(source)
    values = _top_values(found.table, found.layout, _LOOKED_AT)
    return len(values) < 3 or not any(all(map(is_word, column)) for column in zip(*values, strict=False))


def _top_values(table: Table, layout: Layout, most: int) -> list[list[str]]:
    rows = zip(table.top[layout.skipped :], layout.rows, strict=False)
    return [row.cells[start : layout.stop][:most] for row, (_, start, _) in rows]


def read_matrix(
    source: Source,
    blank: float | None = None,
    mirror: bool = True,
    rules: Sequence[Role] = (),
    dimension: Dimension = "any",
    table: Table | None = None,
) -> Matrix:
    """Columns are matched to rows by name, and those beside the matrix against the `rules` that it refuses.

    An empty cell or a dash is 0 on the diagonal, and `blank` elsewhere (an error if that is None).
    With `mirror`, a triangle stands for a symmetric matrix. `table` stands in for the source's own.
    """
    found = find_matrix(source) if table is None else _beside_extras(table)
    found.whole.use()
    beside = _account_for_extras(found, rules)
    matrix = _values(found.table, found.layout, blank, mirror, _Cells(found.table, found.layout, dimension))
    names = matrix.labels or [str(k + 1) for k in range(len(matrix.values))]
    first, symbol = matrix.values[:SHOWN_ROWS], matrix.unit and matrix.unit.symbol
    shown = [SeenColumn("", "name", names[:SHOWN_ROWS])]
    for k, name in enumerate(names[:SHOWN_COLUMNS]):
        shown.append(SeenColumn(name, "matrix", first[:, k].tolist(), symbol))
    title = f"a matrix of {len(names)} columns" + ", mirrored from a triangle" * matrix.is_mirrored
    source.account.tables.append(SeenTable(found.whole.name, title, len(names), shown))
    return matrix._replace(beside=beside)


def is_half_zero(values: Array) -> bool:
    """Whether one side of the diagonal is all zero, and the other has no zero."""
    if len(values) < 3 or values[0, 1:].any() == values[1:, 0].any():
        return False
    halves = np.count_nonzero(np.tril(values, -1)), np.count_nonzero(np.triu(values, 1))
    return sorted(halves) == [0, math.comb(len(values), 2)]


def warn_of_mirror(source: Source, matrix: Matrix, nothing: str) -> None:
    if matrix.is_mirrored:
        source.warn(
            "half of the matrix is empty, so each value counts in both directions; "
            f"if it holds in one direction only, write {nothing} in the other half"
        )


def given_matrix(given: Any) -> Matrix | None:
    """An array or a square data frame that stands in place of a second file."""
    if isinstance(given, str | PathLike) or (is_table(given) and not is_square_frame(given)):
        return None
    return Matrix(*square_of(given, "the matrix"))


def in_order_of(matrix: Matrix, labels: Sequence[str], name: str) -> Array:
    """The matrix must have that size, and one that has names is put in their order."""
    if matrix.labels is not None:
        order = match_names(matrix.labels, labels, name)
        return matrix.values[np.ix_(order, order)]
    if len(matrix.values) != len(labels):
        raise InputError(f"{name}: found {len(matrix.values)} rows and columns; expected {len(labels)}")
    return matrix.values


def find_matrix(source: Source) -> _Found:
    if isinstance(found := _matrix_or_fault(source), InputError):
        raise found
    return found


@once
def _matrix_or_fault(source: Source) -> _Found | InputError:
    """The one sheet that holds a matrix."""
    fitting, errors = list[_Found](), list[InputError]()
    for table in sorted(tables(source), key=lambda table: -sum(len(row.cells) for row in table.top)):
        try:
            fitting.append(_beside_extras(table))
        except InputError as error:
            errors.append(error)
    return two_sheets([each.whole for each in fitting]) if len(fitting) > 1 else (fitting or errors)[0]


def _beside_extras(table: Table) -> _Found:
    check_matrix_size(table)
    header = max(table.top[:10], key=lambda row: sum(map(is_word, row.cells[:50])))
    below = [row for row in table.top if row.line > header.line]
    left = below[0].start if below else 0
    if not ends_in_total(table, header, below, left):
        try:
            return _Found(table, None, [], table, find_layout(table))
        except InputError as error:
            found = _extras(table, header, left)
            if found is None:
                raise
            try:
                rest = table.without(set(found[1]))
                return _Found(table, *found, rest, find_layout(rest))
            except InputError:
                raise error from None
    extras = sorted({len(header.cells) - 1, *(_extras(table, header, left) or (None, []))[1]})
    rest = table.without(set(extras))
    return _Found(table, header, extras, rest, find_layout(rest))


def _extras(table: Table, header: Row, left: int) -> tuple[Row | None, list[int]] | None:
    """The header, if there is one, and the columns that are neither the names nor named after a row."""
    keys = list(map(name_key, header.cells))
    body = [row for row in table.top if row.line > header.line]
    for place in range(min(len(keys), left + 3)):
        firsts = {name_key(row.cell(place)) for row in body if not is_total_word(row.cell(place))}
        if len(firsts) > 1 and firsts <= set(keys[place + 1 :]) - {""}:
            names = {name_key(row.cell(place)) for row in table if row.line > header.line}
            extras = [k for k in range(left, len(keys)) if k < place or (k > place and keys[k] not in names)]
            is_sound = all(_is_no_item(table, header, k, body) for k in extras if k > place)
            return (header, extras) if extras and is_sound else None
    rows = [row for row in table.top if len(row.cells) > 1]
    columns = range(min(max((len(row.cells) for row in rows), default=0), left + 4))
    wordy = [k for k in columns if all(is_word(row.cell(k)) for row in rows)]
    if len(wordy) < 2 or not any(map(is_number, rows[0].cells)):
        return None
    first, second = ({row.cell(k) for row in rows} for k in wordy[:2])
    return (None, wordy[1:]) if first.isdisjoint(second) else None


def _is_no_item(table: Table, header: Row, place: int, body: list[Row]) -> bool:
    """Whether a column with no row of its name is plainly something else than an item whose row is lost."""
    heading, cells = header.cells[place], [row.cell(place) for row in body]
    if place in table.account.ignored_among(header.cells):
        return True
    is_rule = len(heading) > 1 and resembles(heading, *STOP_RULES, *FACILITY_RULES, least=Likeness.SYNONYM)
    is_rule |= len(heading) > 1 and resembles(heading, *STOP_TIMES)
    return is_rule or is_aside(heading) or is_total_word(heading) or not any(map(is_number, cells))


def _account_for_extras(found: _Found, rules: Sequence[Role]) -> Columns | None:
    if not found.extras:
        return None
    table, header = found.whole, found.header or NO_HEADER
    width, kept = found.extras[-1] + 1, set(found.extras)
    below = (row for row in table if row.line > header.line)
    rows = [Row(row.line, [row.cell(k) if k in kept else "" for k in range(width)]) for row in below]
    headings, shape = header.padded(width), Shape("columns beside the matrix", tuple(rules))
    match = Match(headings, columns_of(rows), shape, table, among=found.extras)
    return Columns(table, header, match, rows, shape, None)


class _Cells:
    """Reads a row's values, in the unit of the corner cell or else the finest near the top."""

    def __init__(self, table: Table, layout: Layout, dimension: Dimension) -> None:
        self._table, self._role = table, Role("", "number", unit=dimension)
        corner = table.top[layout.skipped - 1].cells[0] if layout.skipped and layout.labels else ""
        self._corner = "" if corner in (layout.labels or ()) else corner
        self.unit = self._declared = unit_in(self._corner, dimension)
        tops = (cell for cells in _top_values(table, layout, 50) for cell in cells if not is_number(cell))
        found = filter(None, (parse_quantity(cell, dimension) for cell in tops))
        self._sample = list({(each.unit, each.is_clock): each for each in found}.values())

    def read(self, row: Row, start: int, places: Array, own: int) -> tuple[Array, Array]:
        """The values in a row's cells from `start` on, and those of the `places` that they fill."""
        cells = row.cells[start : start + len(places)]
        for k in np.flatnonzero(places == own).tolist():
            if cells[k] in BLANKS or cells[k].lower() in UNUSED or cells[k] in ("M", "*", "\\"):
                cells[k] = "0"
        kept = np.arange(len(cells))
        if not BLANKS.isdisjoint(cells):
            kept = kept[[cell not in BLANKS for cell in cells]]
            cells = [cell for cell in cells if cell not in BLANKS]

        def fail(at: int, message: str) -> InputError:
            return self._table.error(message, row.line, start + int(kept[min(at, len(kept) - 1)]))

        if not self._sample or not cells:
            return self._table.numbers(cells, fail), places[kept]
        found = quantities(self._table, cells, self._role, fail)
        measured = in_one_unit(self._corner, [*found, *self._sample], self._declared, False, fail)
        self.unit = self.unit or measured.unit
        return measured.in_unit(self.unit)[: len(cells)], places[kept]


def _values(table: Table, layout: Layout, blank: float | None, mirror: bool, cells: _Cells) -> Matrix:
    size, columns = len(layout.columns), np.array(layout.columns)
    matrix = np.zeros((size, size), dtype=np.int64)
    filled = np.zeros((size, size), dtype=bool)
    for row, (i, start, j) in zip(islice(table, layout.skipped, None), layout.rows, strict=False):
        values, places = cells.read(row, start, columns[j : j + len(row.cells[start : layout.stop])], i)
        if values.dtype.kind == "f":
            matrix = as_reals(matrix)
        matrix[i, places] = as_reals(values) if matrix.dtype.kind == "f" else values
        filled[i, places] = True
    np.fill_diagonal(filled, False)
    is_mirrored = mirror and bool(filled.any()) and _is_triangle(filled, layout)
    if is_mirrored:
        matrix = np.where(filled.T, matrix.T, matrix)
        filled = filled | filled.T
    np.fill_diagonal(filled, True)
    if not filled.all():
        if blank is None:
            i, j = (layout.labels[k] if layout.labels else k + 1 for k in np.argwhere(~filled)[0])
            raise table.error(f"found an empty cell in row {i}, column {j} of the matrix; expected a number")
        matrix = as_reals(matrix) if isinstance(blank, float) else matrix
        matrix[~filled] = blank
    return Matrix(matrix, layout.labels, cells.unit, is_mirrored)


def _is_triangle(filled: Array, layout: Layout) -> bool:
    """Whether one side of the diagonal is empty, in the order of the rows or of the columns."""
    if filled.sum() > filled.size // 2:
        return False
    views = (filled[np.ix_(order, order)] for order in (sorted(layout.columns), layout.columns))
    return any(not np.triu(view).any() or not np.tril(view).any() for view in views)
