"""The tour's assignment model with subtour cuts, and a ceiling `longest` on the arcs at each city."""

from __future__ import annotations

import math

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.instances.tsp import Tsp
from permopt.models.bottleneck.arcs import arcs_worth_modelling
from permopt.models.tsp import assignment_cuts
from permopt.models.tsp.rows import by_city, row


class AssignmentCuts(assignment_cuts.AssignmentCuts):
    """`longest` is a rank among the distinct costs in `levels`, so the size of the costs does not matter."""

    def as_tsp(self, search: Search) -> Tsp:
        return arcs_worth_modelling(self.instance, search)

    def add_objective(self) -> None:
        model, cities = self.pyomo, range(self.tour.size)
        self.levels = np.unique(self.tour.costs.clip(min=self.instance.simple_bound()))
        ranks = np.searchsorted(self.levels, self.tour.costs).tolist()
        terms = {arc: rank * x for rank, (arc, x) in zip(ranks, self.x.items(), strict=True) if rank}
        leaving, entering = by_city(self.tour.size, terms)
        model.longest = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, max(ranks, default=0)))
        model.over_leaving = pyo.Constraint(
            cities, rule=lambda _, i: row(pyo.quicksum(leaving[i]) <= model.longest)
        )
        model.over_entering = pyo.Constraint(
            cities, rule=lambda _, j: row(pyo.quicksum(entering[j]) <= model.longest)
        )
        model.cost = pyo.Objective(expr=model.longest)

    def cost_bound(self, objective: float, margin: float, search: Search) -> int:
        if not math.isfinite(objective):
            return -INFINITY
        rank = min(max(math.ceil(objective - margin), 0), len(self.levels) - 1)
        return min(int(self.levels[rank]), search.cost)

    def encode(self, solution: Ints) -> None:
        super().encode(solution)
        self.pyomo.longest.set_value(int(np.searchsorted(self.levels, self.instance.cost(solution))))
