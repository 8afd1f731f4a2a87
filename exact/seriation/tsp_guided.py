"""Little's search on the tour that counts gaps, with the path bound (Laporte 1987, 4(i)).

The tour charges each gap the least that one can cost. A gap that lies within a path of chosen arcs is
known, and pays the difference; on a whole tour that makes the true cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.primitives import fill
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.seriation.gaps import Marks, cells_of, entries, entries_bytes, gap_cost, marks_of
from permopt.exact.seriation.reduction import on_reduced_parts
from permopt.exact.tsp.little import little_search
from permopt.instances.seriation import Seriation


class PathGaps(NamedTuple):
    """City 0 is the empty row, where paths are cut, and city i + 1 is row i."""

    marks: Marks
    least: Ints  # for each column
    seen_at: Ints
    left_at: Ints

    def surcharge(self, successor: Ints, predecessor: Ints) -> int:
        extra, step, time = 0, 0, 0
        fill(self.seen_at, -1)
        for head in range(1, len(successor)):
            city, first_step = head if predecessor[head] <= 0 else 0, step
            while city > 0:
                for column in self.marks.columns[cells_of(self.marks, city - 1)]:
                    if first_step <= self.seen_at[column] < step - 1:
                        cost = gap_cost(self.marks.pieces, time - self.left_at[column])
                        extra += self.marks.weights[column] * (cost - self.least[column])
                    self.seen_at[column], self.left_at[column] = step, time + self.marks.durations[city - 1]
                city, step, time = successor[city], step + 1, time + self.marks.durations[city - 1]
        return extra


@on_reduced_parts
def solve(table: Seriation, search: Search) -> None:
    search.reserve(4 * entries_bytes(table), "the reduced matrices")
    shortest = [table.durations[~marked].min(initial=table.durations.max()) for marked in table.present.T]
    least = np.array([table.gap.least(int(duration)) for duration in shortest])
    prices = least * table.weights
    cost = np.roll(entries(table, prices), 1, axis=(0, 1))
    cost[0] -= prices.sum()  # a column's first entry ends no gap
    np.fill_diagonal(cost, INFINITY)
    guide = PathGaps(marks_of(table), least, *np.zeros((2, len(least)), dtype=np.int64))
    little_search(search, cost, lambda tour: tour[1:] - 1, guide)
