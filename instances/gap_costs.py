"""What a gap costs in seriation, as a function of its length (Laporte 1987, section 2)."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import MAX_TOTAL, Array, Ints
from permopt.instances.numbers import Scale, as_numbers, choose_scale

UPTO, BASE, SLOPE = range(3)
_MOST_LENGTHS = 200_000


class GapCost:
    """Piecewise linear: a gap costs `BASE + SLOPE * length` in the first piece whose `UPTO` it meets."""

    def __init__(self, pieces: Any) -> None:
        self.pieces: Ints = np.array(pieces, dtype=np.int64)
        self.pieces[-1, UPTO] = MAX_TOTAL
        # Only then is it safe to merge equal rows and to set empty ones aside.
        self.linear = len(self.pieces) == 1 and bool(self.pieces.min() >= 0)
        self.per_gap = int(self.pieces[0, BASE]) if self.linear else 0
        self.per_unit = int(self.pieces[0, SLOPE]) if self.linear else 0

    @classmethod
    def from_table(cls, lengths: Ints, costs: Ints) -> GapCost:
        """From the cost of each length that can occur, in rising order of length."""
        if not len(lengths):
            return cls([[0, 0, 0]])
        slope = int(costs[-1] - costs[0]) // max(int(lengths[-1] - lengths[0]), 1)
        base = int(costs[0]) - slope * int(lengths[0])
        if slope >= 0 and base >= 0 and (costs == base + slope * lengths).all():
            return cls([[0, base, slope]])
        ends = np.append(costs[1:] != costs[:-1], True)
        return cls(np.column_stack([lengths, costs, np.zeros_like(costs)])[ends])

    def __call__(self, lengths: Ints) -> Ints:
        piece = self.pieces[np.searchsorted(self.pieces[:, UPTO], lengths)]
        return piece[:, BASE] + piece[:, SLOPE] * lengths

    def least(self, shortest: int) -> int:
        """The least that a gap of at least this length can cost."""
        starts = np.append(shortest, self.pieces[:-1, UPTO] + 1)
        return int(self(np.maximum(starts, shortest)).min())


def possible_lengths(durations: Ints) -> Ints:
    """The sums of durations that leave room for a row on either side."""
    longest = durations.sum() - np.sort(durations)[:2].sum()
    sums = np.zeros(1, dtype=np.int64)
    for duration, copies in zip(*np.unique(durations, return_counts=True), strict=True):
        batch = 1
        while copies:  # batches of 1, 2, 4, ... copies add up to any number of them
            batch = min(batch, copies)
            sums = np.union1d(sums, sums + batch * duration)
            copies, batch = copies - batch, 2 * batch
            if len(sums) > _MOST_LENGTHS:
                raise InputError(
                    f"a gap can have over {_MOST_LENGTHS:,} lengths, too many to tabulate a function; "
                    "round the durations"
                )
    return sums[(sums <= longest) & (sums >= durations.min())]


def tabulate(function: Callable[[Any], Any], lengths: list[float]) -> Array:
    costs = []
    for length in lengths:
        try:
            cost = function(length)
        except Exception as error:
            raise InputError(f"the objective fails on a gap of length {length}: {error!r}") from error
        if not isinstance(cost, Real | np.bool_) or not math.isfinite(cost):
            raise InputError(f"the objective gives {cost!r} for a gap of length {length}; expected a number")
        costs.append(cost)
    return as_numbers(costs, "the objective's values", 1)


def share_room(weights: Array, costs: Array, what: str, terms: int) -> tuple[Scale, Scale]:
    """Scales such that the sum of the weights times a sum of `terms` costs fits."""

    def scale_of(side: int, room: int) -> tuple[Scale, int]:
        values, name, count = ((weights, "weights", max(len(weights), 1)), (costs, what, terms))[side]
        scale = choose_scale(values, what=name, terms=count, room=room)
        return scale, max(1, int(np.abs(scale.apply(values)).max(initial=0))) * count

    room = MAX_TOTAL // 4
    scales, needs = map(list, zip(*(scale_of(side, room) for side in (0, 1)), strict=True))
    if needs[0] * needs[1] > room:
        # Whole numbers cannot give way. Otherwise the side that needs less goes first, with up to half.
        whole = [scale == Scale() for scale in scales]
        first = min((0, 1), key=lambda side: (not whole[side], needs[side]))
        if not whole[first]:
            scales[first], needs[first] = scale_of(first, math.isqrt(room))
        scales[1 - first] = scale_of(1 - first, room // needs[first])[0]
    return scales[0], scales[1]
