"""A CP-SAT circuit for each route, or one multiple circuit for a total without sizes."""

from __future__ import annotations

from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from permopt.core.search import Search
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation
from permopt.models.salesmen.arcs import RouteArcs, RouteModel


class Circuits(RouteModel, CpFormulation):
    def build(self, search: Search) -> None:
        model = self.cpsat
        routes = self.routes = RouteArcs(self.instance, search, BYTES_PER_VARIABLE, self.is_open)
        self.offset, self.unit = routes.offset, routes.unit
        self.x = [self.new_bools(f"x{r}", routes.arcs) for r in routes.layers]
        self.y: list[dict[int, Any]] = []
        if routes.shared:
            node = self.instance.depot_first.argsort().tolist()  # CP-SAT's depot is node 0
            model.add_multiple_circuit([(node[i], node[j], x) for (i, j), x in self.x[0].items()])
            model.add(
                sum(x for (tail, _), x in self.x[0].items() if tail == routes.depot) == routes.routes_a_layer
            )
        else:
            self._add_circuits()
        lengths = self.lengths = [LinearExpr.weighted_sum(list(x.values()), routes.weights) for x in self.x]
        self.longest = self.shortest = None
        if self.instance.objective == "total":
            model.minimize(sum(lengths))
            return
        most = routes.size * max(map(abs, routes.weights))
        self.longest = model.new_int_var(-most, most, "longest")
        if self.instance.objective == "spread":
            self.shortest = model.new_int_var(-most, most, "shortest")
            model.add(self.shortest <= self.longest)
        for length in lengths:
            model.add(length <= self.longest)
            if self.shortest is not None:
                model.add(length >= self.shortest)
        model.minimize(self.longest if self.shortest is None else self.longest - self.shortest)

    def tighten(self) -> None:
        if self.longest is not None:
            self.cpsat.add_max_equality(self.longest, self.lengths)
        if self.shortest is not None:
            self.cpsat.add_min_equality(self.shortest, self.lengths)

    def _add_circuits(self) -> None:
        model, routes, cities = self.cpsat, self.routes, self.routes.cities
        self.y = [self.new_bools(f"y{r}", cities) for r in routes.layers]
        for r, (xs, ys) in enumerate(zip(self.x, self.y, strict=True)):
            loops = [(city, city, ~y) for city, y in ys.items()]
            model.add_circuit([(*arc, x) for arc, x in xs.items()] + loops)
            if routes.sizes:
                model.add(sum(ys.values()) == routes.sizes[r])
        for city in cities:
            model.add_exactly_one(ys[city] for ys in self.y)
            for earlier, later in routes.alike:
                model.add_bool_or(
                    [~self.y[later][city], *(self.y[earlier][lower] for lower in routes.below(city))]
                )
