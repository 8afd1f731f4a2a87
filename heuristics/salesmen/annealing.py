"""Annealing of the salesmen's giant tour, for any of the three objectives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints, Reals
from permopt.exact.salesmen.giant_tour import giant_tour
from permopt.exact.tsp.course import course_of
from permopt.heuristics.salesmen.splitting import split
from permopt.heuristics.tsp.annealing import anneal, nearest_first, soft_costs
from permopt.instances.salesmen import Salesmen

# The weights of the total, the longest and the shortest route: in the objective, and in the energy.
# Shortening any route makes room for the longest, so its energy counts the total too.
_WEIGHTS = {
    "total": ((1, 0, 0), (1, 0, 0)),
    "longest": ((0, 1, 0), (0.5, 1, 0)),
    "spread": ((0, 1, -1), (0, 1, -1)),
}


class RouteRules(NamedTuple):
    cost: Reals
    penalty: float
    cities: int  # the copies of the depot are numbered from here
    weights: Reals

    def judge(self, tour: Ints) -> tuple[float, float]:
        total, longest, shortest, length, broken, last = 0.0, -np.inf, np.inf, 0.0, 0, tour[0]
        for index in range(1, len(tour) + 1):
            stop = tour[index] if index < len(tour) else 0
            arc, last = self.cost[last, stop], stop
            broken += arc == self.penalty
            length += 0.0 if arc == self.penalty else arc
            if stop == 0 or stop >= self.cities:
                total, longest, shortest, length = total + length, max(longest, length), min(shortest, length), 0.0
        worth, energy = self.weights[0], self.weights[1]
        return (
            broken * self.penalty + energy[0] * total + energy[1] * longest + energy[2] * shortest,
            broken * self.penalty + worth[0] * total + worth[1] * longest + worth[2] * shortest,
        )


def solve(salesmen: Salesmen, search: Search, *, coolings: int = 3) -> None:
    search.reserve(56 * (salesmen.size + salesmen.salesmen) ** 2, "the table of arcs")
    tour, lift, lower = giant_tour(salesmen)
    routes = search.best or split(salesmen, nearest_first(salesmen.matrix, 0))
    weights = np.array(_WEIGHTS[salesmen.objective], dtype=np.float64)
    rules = RouteRules(*soft_costs(tour.matrix), salesmen.size, weights)
    anneal(search, course_of(tour), rules, lower(routes), lift, coolings)
