"""The linear assignment problem by shortest augmenting paths, one row at a time.

Searches that change a few costs or drop a row and column keep the duals and augment again, in O(n²).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel
from permopt.core.types import INFINITY, Ints


class Assignment(NamedTuple):
    """Invariant: cost[i, j] >= row_dual[i] + column_dual[j] for assigned rows i, with equality at
    their own columns. Raising a cost keeps it, once the row that used that cell is unassigned."""

    row_dual: Ints
    column_dual: Ints
    column_of: Ints  # -1 for an unassigned row
    row_of: Ints
    distance: Ints
    previous: Ints
    queue: Ints


def new_assignment(size: int) -> Assignment:
    assignment = Assignment(*np.zeros((7, size), dtype=np.int64))
    assignment.column_of[:] = assignment.row_of[:] = -1
    return assignment


@kernel
def augment(assignment: Assignment, cost: Ints, columns: Ints, row: int) -> bool:
    """Assign one more row, among `columns`; cells at INFINITY are forbidden. False if it cannot be."""
    row_dual, column_dual, column_of, row_of, distance, previous, queue = assignment
    count = len(columns)
    for place in range(count):
        queue[place] = columns[place]
        distance[columns[place]] = INFINITY
    settled, current, base, reached, column = 0, row, 0, 0, -1
    while current >= 0:
        nearest, reached = -1, INFINITY
        for place in range(settled, count):
            column = queue[place]
            if cost[current, column] < INFINITY:
                through = base + cost[current, column] - column_dual[column]
                if through < distance[column]:
                    distance[column], previous[column] = through, current
            if distance[column] < reached or (distance[column] == reached < INFINITY and row_of[column] < 0):
                nearest, reached = place, distance[column]
        if nearest < 0:
            return False
        column = queue[nearest]
        queue[nearest], queue[settled] = queue[settled], column
        settled += 1
        current = row_of[column]
        if current >= 0:
            base = reached - row_dual[current]
    for place in range(settled - 1):
        passed = queue[place]
        column_dual[passed] -= reached - distance[passed]
        row_dual[row_of[passed]] += reached - distance[passed]
    row_dual[row] = reached
    while column >= 0:
        current = previous[column]
        row_of[column] = current
        column, column_of[current] = column_of[current], column
    return True


def solve_assignment(cost: Ints) -> Assignment | None:
    """An optimal assignment of a square matrix with its duals, or None if there is none."""
    assignment, columns = new_assignment(len(cost)), np.arange(len(cost))
    return assignment if all(augment(assignment, cost, columns, row) for row in range(len(cost))) else None
