"""Karp's patching (1979): the cycles of an optimal assignment, joined into a tour."""

from __future__ import annotations

import numpy as np

from permopt.core.compile import kernel
from permopt.core.types import INFINITY, Flags, Ints


def patched_tour(matrix: Ints, successor: Ints) -> Ints:
    order = np.empty(len(matrix), dtype=np.int64)
    _patch(matrix, successor.copy(), np.zeros(len(matrix), dtype=bool), order)
    return order


@kernel
def _patch(matrix: Ints, successor: Ints, joined: Flags, order: Ints) -> None:
    """Grow the cycle of city 0: a city on it and one off it swap successors, at the least cost."""
    while True:
        city, count = 0, 0
        while count == 0 or city != 0:
            order[count], joined[city] = city, True
            city, count = successor[city], count + 1
        if count == len(order):
            return
        inner, outer, least = 0, 0, INFINITY
        for other in range(len(order)):
            if not joined[other]:
                for city in order[:count]:
                    added = matrix[city, successor[other]] + matrix[other, successor[city]]
                    added -= matrix[city, successor[city]] + matrix[other, successor[other]]
                    if added < least:
                        inner, outer, least = city, other, added
        successor[inner], successor[outer] = successor[outer], successor[inner]
