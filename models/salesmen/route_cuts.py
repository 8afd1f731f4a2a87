"""An assignment model for each route, with subtour cuts added as they are broken.

x[r, i, j]: route r goes from i to j. y[r, i]: it visits i. For a total without sizes there is only r = 0,
which leaves the depot once for each salesman. `longest` and `shortest` bound every route's length.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.pyomo_model import BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation
from permopt.models.salesmen.arcs import RouteArcs, routes_of
from permopt.models.tsp.rows import by_city, cut_off_sets, inside, row, values_of

_LARGEST_IN_A_ROW = 100_000
_DIVIDED_DOWN_TO = 1000
_WIDEST_SPAN = 10**9  # past this, dividing sinks the smallest weights into the solver's tolerances


class RouteCuts(PyomoFormulation):
    choices = ("x",)
    complete = False

    def build(self, search: Search) -> None:
        model, bytes_per_arc = self.pyomo, BYTES_PER_VARIABLE + 4 * BYTES_PER_TERM
        routes = self.routes = RouteArcs(self.instance, search, bytes_per_arc, self.is_open)
        layers, stops, cities = routes.layers, range(routes.size), range(1, routes.size)
        model.x = pyo.Var([(r, *arc) for r in layers for arc in routes.arcs], domain=pyo.Binary)
        model.y = pyo.Var(layers, cities, domain=pyo.Binary)
        search.check()
        self.x = [{arc: model.x[r, *arc] for arc in routes.arcs} for r in layers]
        leaving, entering = zip(*(by_city(routes.size, x) for x in self.x), strict=True)

        def visits(r: int, stop: int) -> Any:
            search.check()
            return model.y[r, stop] if stop else routes.routes_a_layer

        model.leave = pyo.Constraint(
            layers, stops, rule=lambda _, r, i: pyo.quicksum(leaving[r][i]) == visits(r, i)
        )
        model.enter = pyo.Constraint(
            layers, stops, rule=lambda _, r, j: pyo.quicksum(entering[r][j]) == visits(r, j)
        )
        model.once = pyo.Constraint(cities, rule=lambda _, i: sum(model.y[r, i] for r in layers) == 1)
        if sizes := routes.sizes:
            model.size = pyo.Constraint(
                layers, rule=lambda _, r: sum(model.y[r, i] for i in cities) == sizes[r]
            )
        model.in_order = pyo.Constraint(
            [(*pair, i) for pair in routes.alike for i in cities],
            rule=lambda _, r, later, i: model.y[later, i] <= sum(model.y[r, j] for j in range(1, i)),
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
        model.under_longest = pyo.Constraint(
            routes.layers, rule=lambda _, r: row(self.lengths[r] <= model.longest)
        )
        if objective == "spread":
            model.shortest = pyo.Var(domain=domain, bounds=(-most, most))
            model.over_shortest = pyo.Constraint(
                routes.layers, rule=lambda _, r: row(self.lengths[r] >= model.shortest)
            )
        model.cost = pyo.Objective(expr=model.longest - (model.shortest if objective == "spread" else 0))

    def tighten(self) -> None:
        model, objective = self.pyomo, self.instance.objective
        if objective != "total":
            self.tie_to_largest(model.longest, self.lengths, 2 * self._most)
        if objective == "spread":
            self.tie_to_largest(-model.shortest, [-length for length in self.lengths], 2 * self._most)

    def separate(self) -> Iterator[Any]:
        """A set without the depot holds fewer arcs than cities: of all routes together, then of each."""
        arcs, y = self.routes.arcs, self.pyomo.y
        values = np.array([values_of(x.values()) for x in self.x])
        together = list(cut_off_sets(arcs, values.sum(axis=0), np.ones(self.routes.size), 0))
        for members, _ in together:
            yield sum(inside(x, members) for x in self.x) <= int(members.sum()) - 1
        for r in () if self.routes.shared else self.routes.layers:
            needs = np.append(0, values_of(y[r, city] for city in range(1, self.routes.size)))
            for members, city in cut_off_sets(arcs, values[r], needs, 0):
                others = [member for member in np.flatnonzero(members).tolist() if member != city]
                yield inside(self.x[r], members) <= sum(y[r, other] for other in others)

    def encode(self, solution: list[Ints]) -> None:
        model = self.pyomo
        for r, used in enumerate(self.routes.encode(solution)):
            for arc, x in self.x[r].items():
                x.set_value(int(arc in used))
            visited = {tail for tail, _ in used}
            for city in range(1, self.routes.size):
                model.y[r, city].set_value(int(city in visited))
        if self.instance.objective != "total":
            model.longest.set_value(max(map(pyo.value, self.lengths)))
        if self.instance.objective == "spread":
            model.shortest.set_value(min(map(pyo.value, self.lengths)))

    def decode(self) -> list[Ints]:
        return routes_of(arc for xs in self.x for arc, x in xs.items() if x.value > 0.5)
