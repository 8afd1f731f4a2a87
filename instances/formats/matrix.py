"""Square and triangular matrices in tables, with or without names.

is_matrix(source)                               # in `recognise`
values, labels = read_matrix(source, blank=np.inf)
delays, _ = read_matrix(path, labels=units, blank=0, mirror=False)
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array
from permopt.instances.formats.cells import BLANKS, UNUSED
from permopt.instances.formats.matrix_layout import Layout, find_layout
from permopt.instances.formats.source import Source
from permopt.instances.formats.table import Row, Table, tables
from permopt.instances.formats.tokens import join_arrays
from permopt.instances.frames import is_frame, match_names, square_of
from permopt.instances.numbers import as_square


class Matrix(NamedTuple):
    values: Array  # int64 if every cell is whole as written, else float64
    labels: list[str] | None


def is_matrix(source: Source) -> bool:
    """Whether a table has the shape of a square or triangular matrix. Never raises."""
    try:
        _choose(source)
    except InputError:
        return False
    return True


def read_matrix(
    given: Any, blank: float | None = None, mirror: bool = True, labels: Sequence[str] | None = None
) -> Matrix:
    """Read a Source or a second file's path; an array or data frame is taken as it is.

    Columns are matched to rows by name. An empty cell or a dash is 0 on the diagonal, and `blank`
    elsewhere (an error if that is None). With `mirror`, a triangle stands for a symmetric matrix.
    With `labels`, the matrix must have that size, and one that has names is put in their order.
    """
    if isinstance(given, Source | str) or hasattr(given, "__fspath__"):
        table, layout = _choose(given)
        name, found = table.name, Matrix(_values(table, layout, blank, mirror), layout.labels)
    else:
        name = "the data frame" if is_frame(given) else "the matrix"
        values, own = square_of(given, name)
        found = Matrix(as_square(values, name), own)
    if labels is None:
        return found
    if found.labels is not None:
        order = match_names(found.labels, labels, name)
        return Matrix(found.values[np.ix_(order, order)], list(labels))
    if len(found.values) != len(labels):
        raise InputError(f"{name}: found {len(found.values)} rows and columns; expected {len(labels)}")
    return Matrix(found.values, list(labels))


def _choose(given: Any) -> tuple[Table, Layout]:
    """The one sheet that holds a matrix."""
    source = given if isinstance(given, Source) else Source.open(given)
    if "matrix" not in source.parsed:
        fitting, errors = [], []
        for table in sorted(tables(source), key=lambda table: -sum(len(row.cells) for row in table.top)):
            try:
                fitting.append((table, find_layout(table)))
            except InputError as error:
                errors.append(error)
        if len(fitting) > 1:
            errors = [fitting[0][0].error(f"{fitting[1][0].name} holds a matrix too; keep one of the sheets")]
        source.parsed["matrix"] = fitting[0] if len(fitting) == 1 else errors[0]
    if isinstance(source.parsed["matrix"], InputError):
        raise source.parsed["matrix"]
    return source.parsed["matrix"]


def _row_values(table: Table, row: Row, start: int, places: Array, own: int) -> tuple[Array, Array]:
    """The values in a row's cells from `start` on, and those of the `places` that they fill."""
    cells = row.cells[start : start + len(places)]
    for k in np.flatnonzero(places == own).tolist():
        if cells[k] in BLANKS or cells[k].lower() in UNUSED:
            cells[k] = "0"
    kept = np.arange(len(cells))
    if not BLANKS.isdisjoint(cells):
        kept = kept[[cell not in BLANKS for cell in cells]]
        cells = [cell for cell in cells if cell not in BLANKS]
    values = table.numbers(cells, lambda at, message: table.error(message, row.line, start + int(kept[at])))
    return values, places[kept]


def _values(table: Table, layout: Layout, blank: float | None, mirror: bool) -> Array:
    size, columns = len(layout.columns), np.array(layout.columns)
    matrix = np.zeros((size, size), dtype=np.int64)
    filled = np.zeros((size, size), dtype=bool)
    for row, (i, start, j) in zip(islice(table, layout.skipped, None), layout.rows, strict=False):
        values, places = _row_values(
            table, row, start, columns[j : j + len(row.cells[start : layout.stop])], i
        )
        if values.dtype.kind == "f":
            matrix = _as_reals(matrix)
        matrix[i, places] = _as_reals(values) if matrix.dtype.kind == "f" else values
        filled[i, places] = True
    np.fill_diagonal(filled, False)
    if mirror and _is_triangle(filled, layout):
        matrix = np.where(filled.T, matrix.T, matrix)
        filled = filled | filled.T
    np.fill_diagonal(filled, True)
    if not filled.all():
        if blank is None:
            i, j = (layout.labels[k] if layout.labels else k + 1 for k in np.argwhere(~filled)[0])
            raise table.error(f"found an empty cell in row {i}, column {j} of the matrix; expected a number")
        matrix = _as_reals(matrix) if isinstance(blank, float) else matrix
        matrix[~filled] = blank
    return matrix


def _as_reals(values: Array) -> Array:
    return (
        values
        if values.dtype.kind == "f"
        else join_arrays([values.ravel(), np.empty(0)]).reshape(values.shape)
    )


def _is_triangle(filled: Array, layout: Layout) -> bool:
    """Whether one side of the diagonal is empty, in the order of the rows or of the columns."""
    if filled.sum() > filled.size // 2:
        return False
    views = (filled[np.ix_(order, order)] for order in (sorted(layout.columns), layout.columns))
    return any(not np.triu(view).any() or not np.tril(view).any() for view in views)
