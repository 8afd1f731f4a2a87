"""Cuts that every path must cross, as the LP finds them and the DP is bounded by them.

Let all nodes of A come before all of B. The leg of a path from its last node of A to its first of B
meets no predecessor of A and no successor of B. So it leaves any side that holds A and not B by an
arc that avoids those nodes (Balas, Fischetti and Pulleyblank 1995). With B the last node this is a
predecessor cut, and with A the first a successor cut; either implies the side's subtour cut.
If one leg ends before another begins, the two cross twice: a precedence-cycle cut, lifted.
"""

from __future__ import annotations

import numpy as np

from permopt.core.compile import kernel
from permopt.core.types import Flags, Ints, Reals

# Cuts are flags [cut, leg, part, node], with two legs. A leg that is not there has no nodes.
SOURCES, TAILS, HEADS, TARGETS = range(4)


def no_cuts(size: int) -> Flags:
    return np.zeros((0, 2, 4, size), dtype=bool)


def mirrored(cuts: Flags) -> Flags:
    """The same cuts in the mirrored network."""
    return cuts[:, ::-1, ::-1, ::-1]


def crossings_needed(cuts: Flags) -> Ints:
    return cuts[:, :, SOURCES].any(axis=2).sum(axis=1)


def crossed_by(cuts: Flags, tails: Ints, heads: Ints) -> Flags:
    """Whether each arc crosses each cut, as [cut, arc]."""
    crossed = cuts[:, 0, TAILS][:, tails] & cuts[:, 0, HEADS][:, heads]
    return crossed | (cuts[:, 1, TAILS][:, tails] & cuts[:, 1, HEADS][:, heads])


def tolls(cuts: Flags, weights: Reals) -> Reals:
    """For each arc, the total weight of the cuts that it crosses."""
    totals = np.zeros((cuts.shape[-1], cuts.shape[-1]))
    _add_tolls(np.ascontiguousarray(cuts), weights, totals)
    return totals


@kernel
def _add_tolls(cuts: Flags, weights: Reals, totals: Reals) -> None:
    for cut, weight in enumerate(weights):
        first_heads, second_heads = cuts[cut, 0, HEADS], cuts[cut, 1, HEADS]
        for tail in range(len(totals)):
            first, second, row = cuts[cut, 0, TAILS, tail], cuts[cut, 1, TAILS, tail], totals[tail]
            if first or second:
                for head in range(len(row)):
                    row[head] += weight * ((first & first_heads[head]) | (second & second_heads[head]))
