"""The graph of a fractional tour, with its long paths of whole edges shrunk."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel
from permopt.core.types import Flags, Ints, Reals


class Graph(NamedTuple):
    """Undirected. Node u meets `others[k]` by the edge `edges[k]`, for k in `starts[u]:starts[u + 1]`."""

    starts: Ints
    others: Ints
    edges: Ints


class Support(NamedTuple):
    graph: Graph
    tails: Ints
    heads: Ints
    values: Reals
    node_of: Ints  # the node that holds each city


def new_graph(nodes: int, tails: Ints, heads: Ints) -> Graph:
    starts = np.zeros(nodes + 2, dtype=np.int64)
    others, edges = np.empty((2, 2 * len(tails)), dtype=np.int64)
    _index_edges(tails, heads, starts, others, edges)
    return Graph(starts[:-1], others, edges)


@kernel
def _index_edges(tails: Ints, heads: Ints, starts: Ints, others: Ints, edges: Ints) -> None:
    for edge in range(len(tails)):
        starts[tails[edge] + 2] += 1
        starts[heads[edge] + 2] += 1
    for node in range(2, len(starts)):
        starts[node] += starts[node - 1]
    for edge in range(len(tails)):
        for node, other in ((tails[edge], heads[edge]), (heads[edge], tails[edge])):
            others[starts[node + 1]], edges[starts[node + 1]] = other, edge
            starts[node + 1] += 1


def support_of(node_of: Ints, tails: Ints, heads: Ints, values: Reals) -> Support:
    """Arcs between cities, summed into edges between their nodes."""
    nodes = int(node_of.max()) + 1
    tails, heads = node_of[tails], node_of[heads]
    apart = tails != heads
    pairs = np.minimum(tails, heads)[apart] * nodes + np.maximum(tails, heads)[apart]
    pairs, merged = np.unique(pairs, return_inverse=True)
    tails, heads = np.divmod(pairs, nodes)
    sums = np.bincount(merged, values[apart], len(pairs)).astype(float)
    return Support(new_graph(nodes, tails, heads), tails, heads, sums, node_of)


def shrunk(support: Support, rng: np.random.Generator) -> Support:
    """Each path of edges at 1 becomes one such edge, which keeps a violated subtour cut if there is one."""
    node_of = np.full(len(support.graph.starts) - 1, -1)
    _merge_paths(support.graph, np.abs(support.values - 1) < 1e-7, rng.permutation(len(node_of)), node_of)
    smaller = support_of(node_of, support.tails, support.heads, support.values)
    return smaller._replace(node_of=node_of[support.node_of])


@kernel
def _merge_paths(graph: Graph, whole: Flags, order: Ints, node_of: Ints) -> None:
    """The first end met stays alone, and the rest of its path becomes one node. Cycles stay as they are."""
    count = 0
    for sweep in range(2):
        for first in order:
            degree = 0
            for index in range(graph.starts[first], graph.starts[first + 1]):
                degree += whole[graph.edges[index]]
            if node_of[first] >= 0 or (sweep == 0 and degree != 1):
                continue
            node_of[first] = count
            count += 1
            city = first if sweep == 0 else -1
            while city >= 0:
                here, city = city, -1
                for index in range(graph.starts[here], graph.starts[here + 1]):
                    if whole[graph.edges[index]] and node_of[graph.others[index]] < 0:
                        city = graph.others[index]
                if city >= 0:
                    count += here == first
                    node_of[city] = count - 1


def components(graph: Graph) -> Ints:
    """A number from 0 for each node's component."""
    labels, stack = np.full((2, len(graph.starts) - 1), -1)
    _label_components(graph, labels, stack)
    return labels


@kernel
def _label_components(graph: Graph, labels: Ints, stack: Ints) -> None:
    count = 0
    for root in range(len(labels)):
        if labels[root] < 0:
            labels[root], stack[0], height = count, root, 1
            while height:
                height -= 1
                node = stack[height]
                for other in graph.others[graph.starts[node] : graph.starts[node + 1]]:
                    if labels[other] < 0:
                        labels[other], stack[height] = count, other
                        height += 1
            count += 1
