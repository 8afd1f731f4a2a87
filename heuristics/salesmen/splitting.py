"""Route first, cluster second: one good tour, cut into the salesmen's routes. It needs no matrix."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from permopt.core.errors import InputError
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.instances.cities import rotated
from permopt.instances.salesmen import Salesmen
from permopt.instances.tsp import Tsp


def split(salesmen: Salesmen, order: Ints) -> list[Ints]:
    """Routes from a tour that begins at the depot. They may take forbidden arcs."""
    depot, cities, cuts = salesmen.start, order[1:], salesmen.salesmen - 1
    if salesmen.sizes:
        return np.split(cities, np.cumsum(salesmen.sizes)[:-1])
    legs = salesmen.legs(cities, closed=False).astype(np.float64)
    if salesmen.objective == "total":
        detours = salesmen.arc_costs(cities[:-1], depot) + salesmen.arc_costs(depot, cities[1:]) - legs
        return np.split(cities, np.sort(np.argsort(detours, kind="stable")[:cuts]) + 1)
    along = np.cumsum(np.where(legs < INFINITY, legs - legs.min(initial=0), 0))
    even = np.searchsorted(along, np.linspace(0, along.max(initial=0), cuts + 2)[1:-1])
    spare = np.maximum.accumulate(even - np.arange(cuts)).clip(0, len(cities) - 1 - cuts)  # none is empty
    return np.split(cities, spare + np.arange(1, cuts + 1))


def solve(salesmen: Salesmen, search: Search) -> None:
    def offer_split(order: Ints) -> None:
        for way in (order, order[::-1]):
            with suppress(InputError):
                search.offer(salesmen.check(split(salesmen, rotated(way, salesmen.start))))

    tsp = Tsp(salesmen.costs)
    if not tsp.contradiction():
        from permopt.heuristics.tsp import lin_kernighan

        with search.subproblem(tsp, lift=offer_split) as touring:
            lin_kernighan.solve(tsp, touring, kicks=tsp.size)
