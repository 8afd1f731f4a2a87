"""Sequential ordering files: TSPLIB's, SOPLIB's bare matrix, and tables of costs with precedences.

In the benchmark formats, -1 in row i and column j means that j must come before i.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from permopt.core.types import Array, Ints
from permopt.instances.base import as_labels
from permopt.instances.formats import tsp
from permopt.instances.formats.columns import Column, read_columns
from permopt.instances.formats.matrix import is_matrix, read_matrix
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tokens import Tokens, is_all_numbers
from permopt.instances.formats.tsplib import Tsplib, tsplib_type
from permopt.instances.precedences import as_pairs, named_pairs
from permopt.instances.sop import Sop

SOLUTION_ENDINGS, format_solution, parse_solution = (
    tsp.SOLUTION_ENDINGS,
    tsp.format_solution,
    tsp.parse_solution,
)

_EARLIER = Column("before", "earlier", "predecessor", "first", "from")
_LATER = Column("after", "later", "successor", "second", "then", "to")
_MARK = -1


def recognise(source: Source) -> int:
    if kind := tsplib_type(source):
        return CERTAIN if kind == "SOP" else NO
    if is_all_numbers(source.head):
        rows = [line.split() for line in source.head.strip().split("\n", 4)[:4]]
        later_rows = [row for row in rows if len(row) > 1][1:]
        if later_rows and all(row[0] == str(_MARK) for row in later_rows):
            return CERTAIN
    return POSSIBLE if source.ending == ".sop" and is_matrix(source) else NO


def read(source: Source, before: Any = None, precedences: Any = None) -> Sop:
    values, labels, name, marked = _read_costs(source)
    pairs = np.zeros((0, 2), dtype=np.int64)
    if marked:
        marks = (values == _MARK) & ~np.eye(len(values), dtype=bool)
        pairs = np.argwhere(marks.T)
        values = np.where(marks, 0, values)  # no order can use these arcs
    if precedences is not None:
        pairs = np.vstack([pairs, _read_pairs(precedences, as_labels(labels, len(values), Sop.item))])
    if before is not None:
        pairs = np.vstack([pairs, as_pairs(Sop(values, labels=labels), named_pairs(before))])
    return Sop(values, before=pairs, labels=labels, name=name)


def _read_costs(source: Source) -> tuple[Array, list[str] | None, str, bool]:
    """The matrix, its labels and name, and whether -1 marks precedences in it."""
    if kind := tsplib_type(source):
        if kind != "SOP":
            raise source.error(f"this TSPLIB file is of TYPE {kind}; expected SOP")
        file = Tsplib(source)
        return file.matrix(), None, file.name, True
    if (bare := _bare_matrix(source)) is not None:
        return bare, None, source.stem, True
    values, labels = read_matrix(source, blank=np.inf)
    return values, labels, source.stem, _has_marked_ends(values)


def _bare_matrix(source: Source) -> Array | None:
    """SOPLIB's form. Some copies begin with the dimension."""
    if source.is_workbook or recognise(source) != CERTAIN:
        return None
    numbers = Tokens(source).numbers(None, "the matrix")
    size = math.isqrt(len(numbers))
    if len(numbers) == size * size + 1 and numbers[0] == size:
        numbers = numbers[1:]
    if len(numbers) != size * size:
        raise source.error(f"found {len(numbers):,} numbers; expected a square matrix")
    matrix = numbers.reshape(size, size)
    return matrix if _has_marked_ends(matrix) else None


def _has_marked_ends(values: Array) -> bool:
    """Whether the matrix says, as the benchmarks do, that the first node is first and the last is last."""
    return len(values) > 2 and bool((values[1:, 0] == _MARK).all() and (values[-1, :-1] == _MARK).all())


def _read_pairs(given: Any, labels: list[str]) -> Ints:
    table = read_columns(given, _EARLIER, _LATER)
    return np.column_stack([table.positions(_EARLIER, labels), table.positions(_LATER, labels)])
