"""2-opt and 3-opt moves on a symmetric tour, as the steps of the interval recurrence (Congram 2000, 9.2).

Edge e joins the cities at positions e and e + 1. A 3-opt move breaks three edges, around two
sections A and B, and its kind says what takes the place of A B. A prime marks a reversal.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel
from permopt.core.types import INFINITY, Ints
from permopt.heuristics.neighbourhoods.intervals import Block, best_moves, wrapped

TWO_OPT, BOTH_REVERSED, SECOND_REVERSED, FIRST_REVERSED, SWAPPED = range(5)  # A', A'B', B'A, BA', BA

# The new edges of each kind, between the six loose ends in tour order. A 2-opt move has no middle.
_JOINS = np.array(
    [
        [[0, 4], [1, 5], [1, 5]],
        [[0, 2], [1, 4], [3, 5]],
        [[0, 4], [3, 1], [2, 5]],
        [[0, 3], [4, 2], [1, 5]],
        [[0, 3], [4, 1], [2, 5]],
    ]
)


@inline
def two_opt_gain(costs: Ints, cities: Ints, first: int, last: int) -> int:
    a, b, e, f = cities[first], cities[first + 1], cities[last], cities[last + 1]
    return costs[a, b] + costs[e, f] - costs[a, e] - costs[b, f]


@inline
def three_opt_gains(
    costs: Ints, cities: Ints, first: int, middle: int, last: int
) -> tuple[int, int, int, int]:
    """For the four kinds from BOTH_REVERSED on."""
    a, b, e, f = cities[first], cities[first + 1], cities[last], cities[last + 1]
    c, d = cities[middle], cities[middle + 1]
    broken = costs[a, b] + costs[c, d] + costs[e, f]
    return (
        broken - costs[a, c] - costs[b, e] - costs[f, d],
        broken - costs[a, e] - costs[b, d] - costs[f, c],
        broken - costs[a, d] - costs[e, c] - costs[b, f],
        broken - costs[a, d] - costs[b, e] - costs[f, c],
    )


class Exchanges(NamedTuple):
    costs: Ints
    cities: Ints  # the tour twice over, so that no position need wrap
    two_opt: bool
    three_opt: bool  # pure ones, which restore none of the edges that they break

    def best_move(self, inside: Ints, start: int, length: int) -> tuple[int, int, int]:
        size, last = inside.shape[1], start + length - 1
        best, kind, middle, after = -INFINITY, TWO_OPT, 0, wrapped(start + 1, size)
        if self.two_opt and length >= 3:
            best = two_opt_gain(self.costs, self.cities, start, last) + inside[length - 2, after]
        for offset in range(1, length - 1 if self.three_opt else 0):
            lone_cities = (offset == 1) + (offset == length - 2) + (length == size)  # of the three sections
            gains = three_opt_gains(self.costs, self.cities, start, start + offset, last)
            gain = max(gains) if lone_cities == 0 else gains[3] if lone_cities == 1 else -INFINITY
            holes = inside[offset - 1, after] + inside[length - offset - 2, wrapped(start + offset + 1, size)]
            if gain + holes > best:
                best, middle, kind = gain + holes, offset, SWAPPED
                while gains[kind - 1] != gain and kind > BOTH_REVERSED:
                    kind -= 1
        return best, kind, middle

    def hole(self, kind: int, length: int, middle: int, second: bool) -> tuple[int, int]:
        return (middle + 1, length - middle - 2) if second else (1, max(middle - 1, 0))


@kernel
def _rewire(order: Ints, moves: Ints, partners: Ints, tour: Ints) -> None:
    """Edge e has the loose ends 2e and 2e + 1. Join them as the moves say, and walk the result."""
    size = len(order)
    for move in moves:
        for join in _JOINS[move[0]]:
            one = 2 * wrapped(move[1 + join[0] // 2], size) + join[0] % 2
            other = 2 * wrapped(move[1 + join[1] // 2], size) + join[1] % 2
            partners[one], partners[other] = other, one
    position, forward = 0, True
    for place in range(size):
        tour[place] = order[position]
        end = partners[2 * position if forward else 2 * wrapped(position + size - 1, size) + 1]
        forward = end % 2 == 1
        position = wrapped(end // 2 + forward, size)


def rewired(order: Ints, moves: Ints) -> Ints:
    """The tour after moves that share no edge, in O(n). A row holds a kind and its three edges."""
    tour = np.empty_like(order)
    _rewire(order, moves, np.arange(2 * len(order)) ^ 1, tour)
    return tour


def exchanges(costs: Ints, order: Ints, *, two_opt: bool = True, three_opt: bool = False) -> Exchanges:
    return Exchanges(costs, np.concatenate([order, order]), two_opt, three_opt)


def best_exchanges(costs: Ints, order: Ints, block: Block, rotational: bool = False, **kinds: bool) -> Ints:
    return rewired(
        order, best_moves(exchanges(costs, order, **kinds), len(order), block, rotational=rotational)
    )


def restricted_nested(costs: Ints, order: Ints) -> Ints:
    """The 2-opt moves centred on the closing edge are all independent, so each one that gains is made."""
    first = np.arange(len(order) // 2 - 1)
    last = len(order) - 2 - first
    a, b, e, f = order[first], order[first + 1], order[last], order[last + 1]
    moves = np.column_stack([np.full_like(first, TWO_OPT), first, first, last])
    return rewired(order, moves[costs[a, b] + costs[e, f] > costs[a, e] + costs[b, f]])
