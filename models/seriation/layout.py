"""What the formulations of seriation share: their sets and numbers, and the values of a solution."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from permopt.core.types import Flags, Ints
from permopt.exact.seriation.gaps import entries
from permopt.exact.seriation.reduction import Reduction
from permopt.instances.seriation import Seriation, waiting_cells


class Layout:
    """The reduced table, or the user's own for an open model, with common factors taken out.

    cost = unit * sum over gaps of weight * (base + slope * length), in the piece that holds the length.
    """

    def __init__(self, instance: Seriation, is_open: bool) -> None:
        self._reduction = Reduction(instance, keep_all=is_open)
        table = self.table = self._reduction.table
        self.halved = not is_open and table.size > 1  # the reverse of an order costs the same
        self.rows = range(table.size)
        self.columns = np.flatnonzero((table.present.sum(axis=0) > 1) & (table.weights > 0)).tolist()
        self.marked = {k: np.flatnonzero(table.present[:, k]).tolist() for k in self.columns}

        tick, weight_unit = (math.gcd(*values.tolist()) or 1 for values in (table.durations, table.weights))
        self.duration, self.weight = (
            (table.durations // tick).tolist(),
            (table.weights // weight_unit).tolist(),
        )
        self.horizon = sum(self.duration)
        highs = [min(upto // tick, self.horizon) for upto in table.gap.pieces[:, 0].tolist()]
        lows = [0, *(high + 1 for high in highs[:-1])]
        pieces = [
            (low, high, base, slope * tick)
            for low, high, (_, base, slope) in zip(lows, highs, table.gap.pieces.tolist(), strict=True)
            if low <= high
        ]
        price_unit = math.gcd(*(price for piece in pieces for price in piece[2:])) or 1
        self.pieces = [
            (low, high, base // price_unit, slope // price_unit) for low, high, base, slope in pieces
        ]
        self.linear = table.gap.linear
        self.per_gap: int = self.pieces[0][2] if self.linear else 0
        self.per_unit: int = self.pieces[0][3] if self.linear else 0
        self.unit = weight_unit * price_unit

    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(self.rows, 2))

    def cells(self) -> list[tuple[int, int]]:
        """(row, column) where the column could wait."""
        return [(i, k) for k in self.columns for i in np.flatnonzero(~self.table.present[:, k]).tolist()]

    def gaps(self) -> list[tuple[int, int]]:
        """(column, g) for the gap after its g-th row, which may be empty."""
        return [(k, g) for k in self.columns for g in range(1, len(self.marked[k]))]

    def entries(self) -> dict[tuple[int, int], int]:
        """The weight that comes in on each arc of a tour whose node `len(rows)` is the outside."""
        weights = np.zeros(len(self.weight), dtype=np.int64)
        weights[self.columns] = [self.weight[k] for k in self.columns]
        matrix = entries(self.table, weights).tolist()
        return {(i, j): weight for i, line in enumerate(matrix) for j, weight in enumerate(line) if i != j}

    def arrangement(self, solution: Ints, *, halved: bool = True) -> Arrangement:
        order = self._reduction.project(solution)
        rank = np.argsort(order)
        return Arrangement(self, order[::-1] if halved and self.halved and rank[0] > rank[1] else order)

    def solution(self, keys: list[int]) -> Ints:
        """The solution in which the rows come in rising order of their keys."""
        return self._reduction.lift(np.argsort(keys, kind="stable"))


class Arrangement:
    """An order of a layout's rows, as the variables of the formulations see it."""

    def __init__(self, layout: Layout, order: Ints) -> None:
        rank, durations = np.argsort(order), np.array(layout.duration, dtype=np.int64)
        present = layout.table.present[order]
        self.rank: list[int] = rank.tolist()
        self.start: list[int] = (np.cumsum(durations[order])[rank] - durations).tolist()
        self.waits: Flags = waiting_cells(present)[rank]
        self.slot: Ints = np.cumsum(present, axis=0, dtype=np.int64)[
            rank
        ]  # [i, k]: the marks of k up to row i
        tour = [len(order), *order.tolist(), len(order)]
        self.arcs = set(zip(tour[:-1], tour[1:], strict=True))
        self._durations, self._pieces = durations, layout.pieces

    def gap(self, column: int, number: int) -> tuple[int | None, int]:
        """Its piece, or None if it is empty, and its length."""
        inside = self.waits[:, column] & (self.slot[:, column] == number)
        length = int(self._durations[inside].sum())
        piece = next(place for place, piece in enumerate(self._pieces) if length <= piece[1])
        return (piece if inside.any() else None), length
