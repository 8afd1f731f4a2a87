"""A table as kernels read it, for any objective, and the movements between its rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline
from permopt.core.types import Ints
from permopt.instances.gap_costs import BASE, SLOPE, UPTO
from permopt.instances.seriation import Seriation

_EXACT_IN_FLOATS = 2**53


class Marks(NamedTuple):
    offsets: Ints  # row i has the columns from offsets[i] up to offsets[i + 1]
    columns: Ints
    durations: Ints
    weights: Ints
    pieces: Ints


def marks_of(instance: Seriation) -> Marks:
    offsets = np.append(0, np.cumsum(instance.present.sum(axis=1)))
    columns = np.nonzero(instance.present)[1].copy()
    return Marks(offsets, columns, instance.durations, instance.weights, instance.gap.pieces)


@inline
def cells_of(marks: Marks, row: int) -> slice:
    return slice(marks.offsets[row], marks.offsets[row + 1])


@inline
def gap_cost(pieces: Ints, length: int) -> int:
    low, high = 0, len(pieces) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if pieces[middle, UPTO] < length else (low, middle)
    return pieces[low, BASE] + pieces[low, SLOPE] * length


def entries(instance: Seriation, prices: Ints) -> Ints:
    """[i, j]: the price of the columns that come in if row j follows row i. One more row is empty.

    Along an order from the empty row, a column comes in once and then once for each of its gaps.
    """
    kind = np.float64 if np.abs(prices).sum() < _EXACT_IN_FLOATS else np.int64  # floats multiply faster
    present = np.vstack([instance.present, np.zeros(len(prices), dtype=bool)])
    return ((~present).astype(kind) @ (present * prices).T.astype(kind)).astype(np.int64)


def entries_bytes(instance: Seriation) -> int:
    return 24 * (instance.size + 1) * (instance.size + len(instance.weights))
