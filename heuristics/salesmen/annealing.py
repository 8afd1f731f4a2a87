"""Annealing of the salesmen's giant tour, for any of the three objectives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints, Reals
from permopt.exact.salesmen.giant_tour import giant_tour
from permopt.exact.tsp.restrictions import restrictions_of
from permopt.heuristics.salesmen.splitting import split
from permopt.heuristics.tsp.annealing import anneal, nearest_first, soft_costs
from permopt.instances.salesmen import OBJECTIVES, Salesmen

_TOTAL, _LONGEST, _SPREAD = range(3)


class RouteRules(NamedTuple):
    cost: Reals
    penalty: float
    cities: int  # the copies of the depot are numbered from here
    objective: int
    aim: float  # a bound on the objective

    def judge(self, tour: Ints) -> tuple[float, float]:
        total, longest, shortest, length, broken, last = 0.0, -np.inf, np.inf, 0.0, 0, tour[0]
        excess = 0.0
        for index in range(1, len(tour) + 1):
            stop = tour[index] if index < len(tour) else 0
            arc, last = self.cost[last, stop], stop
            broken += arc == self.penalty
            length += 0.0 if arc == self.penalty else arc
            if stop == 0 or stop >= self.cities:
                longest, shortest = max(longest, length), min(shortest, length)
                total, excess, length = total + length, excess + max(length - self.aim, 0.0), 0.0
        worth = broken * self.penalty
        if self.objective == _LONGEST:  # shortening any route makes room for the longest
            return worth + 0.6 * longest + 0.5 * excess + 0.15 * total, worth + longest
        worth += total if self.objective == _TOTAL else longest - shortest
        return worth, worth


def solve(salesmen: Salesmen, search: Search, *, coolings: int = 3) -> None:
    search.reserve(56 * (salesmen.size + salesmen.salesmen) ** 2, "the table of arcs")
    tour, lift, lower = giant_tour(salesmen)
    routes = search.best or split(salesmen, nearest_first(salesmen.matrix, salesmen.start))
    objective, aim = OBJECTIVES.index(salesmen.objective), float(max(search.bound, 0))
    rules = RouteRules(*soft_costs(tour.matrix), salesmen.size, objective, aim)
    anneal(search, restrictions_of(tour), rules, lower(routes), lift, coolings)
