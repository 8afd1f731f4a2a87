"""An assignment model for each route, with subtour cuts added as they are broken."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.models.formulation import Values
from permopt.models.pyomo_model import BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation
from permopt.models.salesmen.arcs import RouteArcs, RouteModel
from permopt.models.tsp.rows import by_city, cut_off_sets, inside

_LARGEST_IN_A_ROW = 100_000
_DIVIDED_DOWN_TO = 1000
_WIDEST_SPAN = 10**9  # past this, dividing sinks the smallest weights into the solver's tolerances


class RouteCuts(RouteModel, PyomoFormulation):
    complete = False

    def build(self, search: Search) -> None:
        model, bytes_per_arc = self.pyomo, BYTES_PER_VARIABLE + 4 * BYTES_PER_TERM
        routes = self.routes = RouteArcs(self.instance, search, bytes_per_arc, self.is_open)
        layers, stops, cities = routes.layers, range(routes.size), routes.cities
        model.x = pyo.Var([(r, *arc) for r in layers for arc in routes.arcs], domain=pyo.Binary)
        model.y = pyo.Var(layers, cities, domain=pyo.Binary)
        search.check()
        self.x = [{arc: model.x[r, *arc] for arc in routes.arcs} for r in layers]
        leaving, entering = zip(*(by_city(routes.size, x) for x in self.x), strict=True)
        visits = {
            (r, i): routes.routes_a_layer if i == routes.depot else model.y[r, i]
            for r in layers
            for i in stops
        }
        model.leave = self.for_all(visits, lambda r, i: pyo.quicksum(leaving[r][i]) == visits[r, i])
        model.enter = self.for_all(visits, lambda r, j: pyo.quicksum(entering[r][j]) == visits[r, j])
        model.once = self.for_all(cities, lambda i: sum(model.y[r, i] for r in layers) == 1)
        if sizes := routes.sizes:
            model.size = self.for_all(layers, lambda r: sum(model.y[r, i] for i in cities) == sizes[r])
        model.in_order = self.for_all(
            [(*pair, i) for pair in routes.alike for i in cities],
            lambda r, later, i: model.y[later, i] <= sum(model.y[r, j] for j in routes.below(i)),
        )
        self._add_objective()

    def _add_objective(self) -> None:
        model, routes, objective = self.pyomo, self.routes, self.instance.objective
        weights: list[Any] = routes.weights
        self.offset, self.unit = routes.offset, routes.unit
        largest = max(map(abs, weights))
        smallest = min(filter(None, map(abs, weights)), default=1)
        if objective != "total" and _LARGEST_IN_A_ROW < largest <= _WIDEST_SPAN * smallest:
            divisor = largest / _DIVIDED_DOWN_TO
            self.unit, weights = routes.unit * divisor, [weight / divisor for weight in weights]
        self.lengths = [
            pyo.quicksum(w * x for w, x in zip(weights, xs.values(), strict=True)) for xs in self.x
        ]
        if objective == "total":
            model.cost = pyo.Objective(expr=pyo.quicksum(self.lengths))
            return
        domain = pyo.Reals if isinstance(self.unit, float) else pyo.Integers
        most = self._most = (routes.size + 1) * max(map(abs, weights))
        model.longest = pyo.Var(domain=domain, bounds=(-most, most))
        model.under_longest = self.for_all(routes.layers, lambda r: self.lengths[r] <= model.longest)
        if objective == "spread":
            model.shortest = pyo.Var(domain=domain, bounds=(-most, most))
            model.over_shortest = self.for_all(routes.layers, lambda r: self.lengths[r] >= model.shortest)
        model.cost = pyo.Objective(expr=model.longest - (model.shortest if objective == "spread" else 0))

    def tighten(self) -> None:
        model, objective = self.pyomo, self.instance.objective
        if objective != "total":
            self.tie_to_largest(model.longest, self.lengths, 2 * self._most)
        if objective == "spread":
            self.tie_to_largest(-model.shortest, [-length for length in self.lengths], 2 * self._most)

    def separate(self, values: Values) -> Iterator[Any]:
        """A set without the depot holds fewer arcs than cities: of all routes together, then of each."""
        visits, flows = values("y"), [Counter[Any]() for _ in self.x]
        for (r, i, j), value in values("x").items():
            flows[r][i, j] = value
        for members, _ in cut_off_sets(sum(flows, Counter()), np.ones(self.routes.size), self.routes.depot):
            yield sum(inside(x, members) for x in self.x) <= int(members.sum()) - 1
        for r in () if self.routes.shared else self.routes.layers:
            needs = np.array([visits[r, stop] for stop in range(self.routes.size)], dtype=float)
            for members, city in cut_off_sets(flows[r], needs, self.routes.depot):
                others = [member for member in np.flatnonzero(members).tolist() if member != city]
                yield inside(self.x[r], members) <= sum(self.pyomo.y[r, other] for other in others)
