"""Several routes as one tour, with a copy of the depot between each two (Ramesh 1997, 4.3)."""

from __future__ import annotations

import numpy as np

from permopt.core.types import Ints
from permopt.exact.tsp.reductions import Reduction
from permopt.instances.cities import rotated
from permopt.instances.salesmen import Salesmen
from permopt.instances.travel_costs import MatrixCosts
from permopt.instances.tsp import Tsp


def giant_tour(salesmen: Salesmen) -> Reduction:
    """The tour costs the routes' total. Prescribed sizes fix the copies' steps, smallest route first."""
    copies = range(salesmen.size, salesmen.size + salesmen.salesmen - 1)
    original = np.append(salesmen.depot_first, np.full(len(copies), salesmen.start))
    matrix = salesmen.matrix[np.ix_(original, original)]  # depot to depot is forbidden: no route is empty
    steps = 1 + np.cumsum(np.sort(salesmen.sizes or []) + 1, dtype=np.int64)
    tour = Tsp(MatrixCosts(matrix, salesmen.scale), fix=list(zip(copies, steps, strict=False)))

    def lift(order: Ints) -> list[Ints]:
        walk = original[rotated(order, 0)]
        return [route[1:] for route in np.split(walk, np.flatnonzero(walk == salesmen.start)[1:])]

    def lower(routes: list[Ints]) -> Ints:
        number = np.argsort(salesmen.depot_first)
        led = zip([0, *copies], sorted(routes, key=len), strict=True)
        return np.concatenate([np.append(depot, number[route]) for depot, route in led])

    return Reduction(tour, lift, lower)
