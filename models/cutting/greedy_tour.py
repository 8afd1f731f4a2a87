"""Builds a tour from the arcs that an LP likes best."""

from __future__ import annotations

import numpy as np

from permopt.core.compile import kernel
from permopt.core.types import INFINITY, Ints


def greedy_tour(matrix: Ints, tails: Ints, heads: Ints, *, directed: bool) -> Ints | None:
    """Take the arcs in turn where they fit, then chain the paths by nearest end. None at a dead end."""
    size = len(matrix)
    order, far_end, sides = np.empty(size, dtype=np.int64), np.arange(size), np.full((size, 2), -1)
    return order if _build(matrix, tails, heads, directed, sides, far_end, order) else None


@kernel
def _build(
    matrix: Ints, tails: Ints, heads: Ints, directed: bool, sides: Ints, far_end: Ints, order: Ints
) -> bool:
    """`sides[city]` holds its neighbours: on directed paths, the next and then the one before."""
    for arc in range(len(tails)):
        tail, head = tails[arc], heads[arc]
        out = 0 if directed or sides[tail, 0] < 0 else 1
        into = 1 if directed or sides[head, 1] < 0 else 0
        if sides[tail, out] < 0 and sides[head, into] < 0 and far_end[tail] != head:
            sides[tail, out], sides[head, into] = head, tail
            left, right = far_end[tail], far_end[head]
            far_end[left], far_end[right] = right, left
    count = 0
    while count < len(order):
        city, least = -1, INFINITY
        for end in range(len(order)):
            if far_end[end] >= 0 and (sides[end, 1] < 0 or (sides[end, 0] < 0 and not directed)):
                cost = matrix[order[count - 1], end] if count else 0
                if cost < least:
                    city, least = end, cost
        if city < 0:
            return False
        while city >= 0:
            order[count], far_end[city] = city, -1
            count += 1
            ahead, behind = sides[city, 0], sides[city, 1]
            city = ahead if ahead >= 0 and far_end[ahead] >= 0 else -1
            if behind >= 0 and far_end[behind] >= 0:
                city = behind
    return matrix[order[count - 1], order[0]] < INFINITY
