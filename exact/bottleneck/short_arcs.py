"""The graph of the arcs that cost no more than a limit, and what it needs in order to hold a tour."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching
from scipy.spatial import KDTree

from permopt.core.compile import kernel
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL, Ints
from permopt.instances.bottleneck import Bottleneck

_FEW_POINTS = 400  # for which a matrix is quicker than a k-d tree
_BYTES_PER_ARC = 100


class ShortArcs(NamedTuple):
    """City c's arcs are first[c] to first[c + 1] - 1."""

    first: Ints
    heads: Ints
    costs: Ints


def _from_sorted(size: int, tails: Ints, heads: Ints, costs: Ints) -> ShortArcs:
    return ShortArcs(np.searchsorted(tails, np.arange(size + 1)), np.ascontiguousarray(heads), costs)


def _from_sparse(graph: Any) -> ShortArcs:
    return ShortArcs(*(part.astype(np.int64) for part in (graph.indptr, graph.indices, graph.data)))


def _as_sparse(arcs: ShortArcs) -> Any:
    return csr_array((np.ones_like(arcs.heads), arcs.heads, arcs.first), shape=(len(arcs.first) - 1,) * 2)


def tails_of(arcs: ShortArcs) -> Ints:
    return np.repeat(np.arange(len(arcs.first) - 1), np.diff(arcs.first))


def reversed_arcs(arcs: ShortArcs) -> ShortArcs:
    """Without their costs."""
    return _from_sparse(_as_sparse(arcs).T.tocsr())


def within(arcs: ShortArcs, limit: int) -> ShortArcs:
    kept = np.flatnonzero(arcs.costs <= limit)
    return ShortArcs(np.searchsorted(kept, arcs.first), arcs.heads[kept], arcs.costs[kept])


def short_arcs(bottleneck: Bottleneck, limit: int, search: Search) -> ShortArcs:
    size, points, rule = bottleneck.size, bottleneck.points, bottleneck.rule
    if bottleneck.arcs is not None:
        return within(_from_sorted(size, *bottleneck.arcs), limit)
    if points is None or rule is None or size <= _FEW_POINTS:
        short = bottleneck.matrix <= limit
        search.reserve(_BYTES_PER_ARC * np.count_nonzero(short), "the graph of short arcs")
        tails, heads = np.nonzero(short)
        return _from_sorted(size, tails, heads, bottleneck.matrix[short])
    tree, radius = KDTree(rule.embed(points)), rule.radius(limit)
    if not search.fits(_BYTES_PER_ARC * size**2):
        search.reserve(_BYTES_PER_ARC * tree.count_neighbors(tree, radius, rule.norm), "the graph of short arcs")
    left, right = tree.query_pairs(radius, rule.norm, output_type="ndarray").T
    search.check()
    costs = np.tile(bottleneck.arc_costs(left, right), 2)
    return within(_from_sparse(csr_array((costs, (np.append(left, right), np.append(right, left))), (size, size))), limit)


def wider_limit(bottleneck: Bottleneck, limit: int) -> int:
    """Half as far again from the cheapest arc. MAX_TOTAL, which admits every arc, comes in the end."""
    wider = limit + 1 + (limit - int(bottleneck.costs.two_cheapest.min())) // 2
    if bottleneck.points is not None:
        return min(wider, MAX_TOTAL)
    costs = bottleneck.matrix if bottleneck.arcs is None else bottleneck.arcs[2]
    return min(max(wider, int(costs.min(where=costs > limit, initial=INFINITY))), MAX_TOTAL)


@kernel
def _is_biconnected(arcs: ShortArcs, rank: Ints, low: Ints, stack: Ints, following: Ints) -> bool:
    """Hopcroft and Tarjan's search for a city whose loss would split an undirected graph. O(arcs)."""
    depth, reached, stack[0], rank[0], low[0] = 0, 1, 0, 1, 1
    while depth >= 0:
        city = stack[depth]
        if following[city] < arcs.first[city + 1]:
            other = arcs.heads[following[city]]
            following[city] += 1
            if rank[other]:
                low[city] = min(low[city], rank[other])
            else:
                depth, reached = depth + 1, reached + 1
                stack[depth], rank[other], low[other] = other, reached, reached
        elif depth <= 1:
            break  # the root must have one child, from which all else is reached
        elif low[city] >= rank[stack[depth - 1]]:
            return False
        else:
            depth -= 1
            low[stack[depth]] = min(low[stack[depth]], low[city])
    return reached == len(rank)


def could_hold_a_tour(arcs: ShortArcs, symmetric: bool) -> bool:
    """No one city splits the graph. If it is directed: all reach all, and each can have its own successor."""
    size = len(arcs.first) - 1
    if not symmetric:
        graph = _as_sparse(arcs)
        if connected_components(graph, connection="strong")[0] > 1 or maximum_bipartite_matching(graph).min() < 0:
            return False
        arcs = _from_sparse(graph + graph.T)
    return _is_biconnected(arcs, *np.zeros((3, size), dtype=np.int64), arcs.first.copy())


def connectivity_bound(bottleneck: Bottleneck, search: Search) -> int:
    """The least limit at which the short arcs could hold a tour, or INFINITY."""
    lowest = limit = bottleneck.simple_bound()
    while not could_hold_a_tour(arcs := short_arcs(bottleneck, limit, search), bottleneck.symmetric):
        if limit >= MAX_TOTAL:
            return INFINITY
        lowest, limit = limit + 1, wider_limit(bottleneck, limit)
        search.prove(lowest)
        search.check()
    levels = np.unique(arcs.costs[arcs.costs >= lowest])
    while len(levels) > 1:
        middle = (len(levels) - 1) // 2
        if could_hold_a_tour(fewer := within(arcs, levels[middle]), bottleneck.symmetric):
            arcs, levels = fewer, levels[: middle + 1]
        else:
            levels = levels[middle + 1 :]
        search.check()
    return int(levels[0])
