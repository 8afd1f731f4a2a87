"""The compact model of several routes: steps, as Miller, Tucker and Zemlin (1960) have, in place of cuts."""

from __future__ import annotations

import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.models.pyomo_model import BYTES_PER_ROW
from permopt.models.salesmen.route_cuts import RouteCuts


class Mtz(RouteCuts):
    """`step[i]` rises along each route, from 1 on."""

    complete = True

    def build(self, search: Search) -> None:
        search.reserve(BYTES_PER_ROW * self.instance.size**2, "the model")
        super().build(search)
        model, routes = self.pyomo, self.routes
        most = max(routes.sizes or [routes.size - self.instance.salesmen])  # cities on a route
        model.step = pyo.Var(routes.cities, bounds=(1, most))
        model.rises = self.for_all(
            (arc for arc in routes.arcs if routes.depot not in arc),
            lambda i, j: model.step[j] - model.step[i] >= 1 - most * (1 - sum(x[i, j] for x in self.x)),
        )
