"""What the Pyomo and CP-SAT models of several salesmen share."""

from __future__ import annotations

import numpy as np

from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.instances.salesmen import Salesmen
from permopt.models.formulation import Encoding, Formulation, Values
from permopt.models.tsp.arcs import Arc, arcs_along, small_weights


class RouteArcs:
    """Each route has its own layer of arcs, unless nothing tells the routes apart: then all share one."""

    def __init__(self, salesmen: Salesmen, search: Search, bytes_per_arc: int, is_open: bool) -> None:
        self.size, self.sizes, count = salesmen.size, salesmen.sizes, salesmen.salesmen
        self.depot, self.cities = salesmen.start, salesmen.depot_first[1:].tolist()
        self.shared = salesmen.objective == "total" and not self.sizes
        self.layers = range(1 if self.shared else count)
        self.routes_a_layer = count if self.shared else 1
        search.reserve(bytes_per_arc * len(self.layers) * self.size**2, "the model")
        tails, heads = np.nonzero(salesmen.matrix < INFINITY)
        self.arcs: list[Arc] = list(zip(tails.tolist(), heads.tolist(), strict=True))
        costs = salesmen.matrix[tails, heads]
        if salesmen.objective == "total":
            self.weights, self.offset, self.unit = small_weights(costs, self.size - 1 + count)
        else:  # routes differ in their numbers of arcs, so nothing can be taken off each
            self.unit, self.offset = max(1, int(np.gcd.reduce(costs))), 0
            self.weights = (costs // self.unit).tolist()
        # Routes that could change places are numbered by their lowest cities. So a city can be on the
        # later of two such routes only if a lower city is on the earlier.
        self._kinds = self.sizes or [0] * len(self.layers)
        earlier = {
            later: [r for r in range(later) if self._kinds[r] == self._kinds[later]] for later in self.layers
        }
        self.alike = [(same[-1], later) for later, same in earlier.items() if same and not is_open]

    def below(self, city: int) -> list[int]:
        return [lower for lower in self.cities if lower < city]

    def by_layer(self, routes: list[Ints]) -> list[set[Arc]]:
        """The arcs of each layer."""
        if self.shared:
            return [set().union(*(arcs_along([self.depot, *route]) for route in routes))]
        if self.alike:
            ranked = sorted(routes, key=lambda route: (len(route) if self.sizes else 0, route.min()))
            routes = [ranked[rank] for rank in np.argsort(np.argsort(self._kinds, kind="stable"))]
        return [arcs_along([self.depot, *route]) for route in routes]


class RouteModel(Formulation):
    """x[r, i, j]: route r goes from i to j. y[r, i]: it visits i. `longest` and `shortest` bound every
    route's length. For a total without sizes there is only r = 0, which each salesman takes."""

    choices = ("x",)
    routes: RouteArcs

    def encode(self, solution: list[Ints]) -> Encoding:
        used, lengths = self.routes.by_layer(solution), self.instance.lengths(solution)
        visited = [{tail for tail, _ in arcs} for arcs in used]
        lengths = lengths / self.unit if isinstance(self.unit, float) else lengths // self.unit
        return {
            "x": lambda r, *arc: arc in used[r],
            "y": lambda r, city: city in visited[r],
            "step": {city: step for route in solution for step, city in enumerate(route.tolist(), 1)}.get,
            "longest": lengths.max,
            "shortest": lengths.min,
        }

    def decode(self, values: Values) -> list[Ints]:
        successor = {tail: head for _, tail, head in values("x")}
        routes = [[head] for _, tail, head in values("x") if tail == self.routes.depot]
        for route in routes:
            while successor[route[-1]] != self.routes.depot:
                route.append(successor[route[-1]])
        return [np.array(route) for route in routes]
