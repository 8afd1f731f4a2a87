"""Dynamic programming over partitions (Held and Karp 1962, 1.4): each set's best route, then the split."""

from __future__ import annotations

import numpy as np

from permopt.core.compile import kernel
from permopt.core.intrinsics import count_bits
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Ints
from permopt.exact.salesmen import spread_dp
from permopt.exact.tsp.dp import best_order, subset_table, table_bytes
from permopt.exact.tsp.restrictions import restrictions_of
from permopt.instances.salesmen import Salesmen
from permopt.instances.tsp import Tsp


@kernel
def _add_route(
    before: Ints, routes: Ints, after: Ints, adds: bool, leads: bool, size: int, link: Link
) -> None:
    """after(S + T) = min of before(S) and route(T), added or else the greater, for T outside S. O(3ⁿ).

    With `leads`, T holds the lowest city outside S. A `size` other than 0 is the number of cities in T.
    """
    everyone = len(routes) - 1
    for served in range(everyone):
        if before[served] >= INFINITY:
            continue
        if stopped(link):
            return
        left = everyone ^ served
        leader = left & -left if leads else 0
        others = part = left ^ leader
        while True:
            cost = routes[part | leader]
            if cost < INFINITY and (size == 0 or count_bits(part | leader) == size):
                cost = before[served] + cost if adds else max(before[served], cost)
                after[served | part | leader] = min(after[served | part | leader], cost)
            if part == 0:
                break
            part = (part - 1) & others


def _drop_hopeless(salesmen: Salesmen, layer: Ints, tours: Ints, routes: int, upper: int) -> None:
    """The routes that serve the other cities, joined by arcs that skip the depot, are a tour of them."""
    matrix = salesmen.renumbered.matrix
    if upper == INFINITY or not salesmen.costs.complete:
        return
    joins = (matrix[1:, 1:] - matrix[1:, :1] - matrix[0, 1:])[~np.eye(salesmen.size - 1, dtype=bool)]
    least_total = tours[::-1] - (routes - 1) * int(joins.max())
    if salesmen.objective == "total":
        layer[layer + least_total >= upper] = INFINITY
    else:
        layer[least_total // routes >= upper] = INFINITY


def solve(salesmen: Salesmen, search: Search) -> None:
    if salesmen.objective == "spread":
        spread_dp.solve(salesmen, search)
        return
    count, adds = salesmen.salesmen, salesmen.objective == "total"
    layers_bytes = 4 * (count + 4) * 2.0 ** min(salesmen.size, 1000)
    search.reserve(table_bytes(salesmen.size) + layers_bytes, "the table of all sets of cities")
    rules = restrictions_of(Tsp(salesmen.renumbered))
    table = subset_table(rules, search)
    routes = table.tours if adds else np.where(table.tours < search.cost, table.tours, INFINITY)
    sizes = sorted(salesmen.sizes or [0] * count, reverse=True)  # the largest first leaves least to split
    layers = np.full((count, len(routes)), INFINITY)  # by the number of routes that serve a set
    layers[0][0] = 0 if adds else -INFINITY
    with search.link() as link:
        for route in range(count - 1):
            _drop_hopeless(salesmen, layers[route], table.tours, count - route, search.cost)
            leads = sizes[route] == sizes[-1]  # the routes still to come are alike
            _add_route(layers[route], routes, layers[route + 1], adds, leads, sizes[route], link)
    search.check()
    subsets, left, found = np.arange(len(routes)), len(routes) - 1, []
    for before, size in zip(layers[::-1], sizes[::-1], strict=True):
        parts = np.flatnonzero((subsets & ~left == 0) & (routes < INFINITY))
        parts = parts[np.bitwise_count(parts) == size] if size else parts
        parts = parts[before[left ^ parts] < INFINITY]
        if not len(parts):
            break
        part = int(parts[(np.add if adds else np.maximum)(before[left ^ parts], routes[parts]).argmin()])
        found.append(salesmen.depot_first[best_order(rules, table, part)])
        left ^= part
    else:
        search.offer(found)
    search.exhausted()
