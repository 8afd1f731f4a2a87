"""Balas's neighbourhood (Balas 1999; Congram 2000, 4.2.5). Costs may be asymmetric.

The tour starts at the first city, and a city comes before every city that was k or more positions after
it. So a state is the first unvisited position, which of the next k - 1 are visited, and the last one
visited, which is within k of it. Each has at most k successors: O(k^2 2^k n) in all.
"""

from __future__ import annotations

import numpy as np

from permopt.core.compile import kernel
from permopt.core.intrinsics import lowest_bit
from permopt.core.types import INFINITY, Array, Ints

DEFAULT_K = 6


def table_bytes(size: int, k: int) -> float:
    return 9 * size * 2.0 ** min(k, size, 1000) * min(k, size)


@kernel
def _shortest(costs: Ints, order: Ints, best: Ints, previous: Array, tour: Ints) -> None:
    """`best[gap, ahead, last - gap + k]`, where bit b of `ahead` is the position gap + 1 + b."""
    size, k = len(order), best.shape[2] // 2
    best[1, 0, k - 1] = 0
    for gap in range(1, size):
        for ahead in range(best.shape[1]):
            for last in range(2 * k):
                so_far = best[gap, ahead, last]
                for step in range(min(k, size - gap) if so_far < INFINITY else 0):
                    if ahead << 1 >> step & 1:
                        continue
                    visited = ahead << 1 | 1 << step
                    shift = lowest_bit(~visited)
                    state = (gap + shift, visited >> shift >> 1, step - shift + k)
                    total = so_far + costs[order[gap + last - k], order[gap + step]]
                    if total < best[state]:
                        best[state], previous[state] = total, last
    shortest, position = INFINITY, 0
    for end in range(max(size - k, 1), size):
        total = best[size, 0, end - size + k] + costs[order[end], order[0]]
        if total < shortest:
            shortest, position = total, end
    gap, ahead = size, 0
    for slot in range(size - 1, 0, -1):
        tour[slot], last = order[position], previous[gap, ahead, position - gap + k]
        if position > gap:
            ahead ^= 1 << (position - gap - 1)
        else:
            gap, ahead = position, (ahead << (gap - position)) | ((1 << (gap - position - 1)) - 1)
        position = gap + last - k


def balas(costs: Ints, order: Ints, k: int = DEFAULT_K) -> Ints:
    k = min(k, len(order) - 1)
    shape, tour = (len(order) + 1, 1 << (k - 1), 2 * k), order.copy()
    _shortest(costs, order, np.full(shape, INFINITY), np.zeros(shape, dtype=np.int8), tour)
    return tour
