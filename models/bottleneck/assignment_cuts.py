"""The tour's assignment model with subtour cuts, and a ceiling `longest` on the arcs at each city."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.instances.tsp import Tsp
from permopt.models.bottleneck.arcs import arcs_worth_modelling
from permopt.models.tsp import assignment_cuts
from permopt.models.tsp.rows import by_city, row

_LARGEST_IN_A_ROW, _DIVIDED_DOWN_TO = 100_000, 1000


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

    def cost_bound(self, objective: float, margin: float) -> int:
        rank = min(max(math.ceil(objective - margin), 0), len(self.levels) - 1)
        return int(self.levels[rank])

    def in_own_units(self) -> Any:
        """A rank is not linear in the costs, so this adds the longest arc's excess over the shortest."""
        least, block = int(self.tour.costs.min()), self.new_block()
        excess = self.tour.costs - least
        unit = max(1, int(np.gcd.reduce(excess)))
        is_whole = excess.max() // unit <= _LARGEST_IN_A_ROW
        step = unit if is_whole else int(excess.max()) / _DIVIDED_DOWN_TO
        weights = (excess // unit if is_whole else excess / step).tolist()
        block.excess = pyo.Var(domain=pyo.Integers if is_whole else pyo.Reals, bounds=(0, max(weights)))
        terms = {arc: weight * x for weight, (arc, x) in zip(weights, self.x.items(), strict=True)}
        legs = [pyo.quicksum(each) for each in by_city(self.tour.size, terms)[0]]
        block.over = pyo.Constraint(range(len(legs)), rule=lambda _, i: legs[i] <= block.excess)
        self.tie_to_largest(block.excess, legs, max(weights))
        return self.own_number(least) + self.own_number(step) * block.excess

    def encode(self, solution: Ints) -> None:
        super().encode(solution)
        self.pyomo.longest.set_value(int(np.searchsorted(self.levels, self.instance.cost(solution))))
