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
    size, copies = salesmen.size, range(salesmen.size, salesmen.size + salesmen.salesmen - 1)
    original = np.append(np.arange(size), np.zeros(len(copies), dtype=np.int64))
    matrix = salesmen.matrix[np.ix_(original, original)]  # depot to depot is forbidden: no route is empty
    steps = 1 + np.cumsum(np.sort(salesmen.sizes or []) + 1, dtype=np.int64)
    tour = Tsp(MatrixCosts(matrix, salesmen.scale), fix=list(zip(copies, steps, strict=False)))

    def lift(order: Ints) -> list[Ints]:
        walk = original[rotated(order, 0)]
        return [route[1:] for route in np.split(walk, np.flatnonzero(walk == 0)[1:])]

    def lower(routes: list[Ints]) -> Ints:
        led = zip([0, *copies], sorted(routes, key=len), strict=True)
        return np.concatenate([np.append(depot, route) for depot, route in led])

    return Reduction(tour, lift, lower)
