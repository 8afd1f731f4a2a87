"""A graph as adjacency lists in three arrays (compressed sparse rows)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel
from permopt.core.types import Flags, Ints


class Adjacency(NamedTuple):
    """Each of a node's `slots` holds a neighbour, and the number of the edge that leads there."""

    starts: Ints
    neighbours: Ints
    edges: Ints


def directed(nodes: int, tails: Ints, heads: Ints) -> Adjacency:
    edges = np.argsort(tails, kind="stable")
    return Adjacency(np.searchsorted(tails[edges], np.arange(nodes + 1)), heads[edges], edges)


def lists_of(table: Flags, keys: Ints | None = None) -> Adjacency:
    """Each row's columns, by rising key."""
    rows, columns = np.nonzero(table)
    order = slice(None) if keys is None else np.argsort(keys[rows, columns], kind="stable")
    return directed(len(table), rows[order].copy(), columns[order].copy())


def undirected(nodes: int, tails: Ints, heads: Ints) -> Adjacency:
    """Each edge has a slot at both ends. Separators call this every round, so it does not sort."""
    starts = np.zeros(nodes + 2, dtype=np.int64)
    neighbours, edges = np.empty((2, 2 * len(tails)), dtype=np.int64)
    _fill_slots(np.ascontiguousarray(tails), np.ascontiguousarray(heads), starts, neighbours, edges)
    return Adjacency(starts[:-1], neighbours, edges)


@kernel
def _fill_slots(tails: Ints, heads: Ints, starts: Ints, neighbours: Ints, edges: Ints) -> None:
    for edge in range(len(tails)):
        starts[tails[edge] + 2] += 1
        starts[heads[edge] + 2] += 1
    for node in range(2, len(starts)):
        starts[node] += starts[node - 1]
    for edge in range(len(tails)):
        for node, other in ((tails[edge], heads[edge]), (heads[edge], tails[edge])):
            neighbours[starts[node + 1]], edges[starts[node + 1]] = other, edge
            starts[node + 1] += 1


@inline
def slots(graph: Any, node: int) -> range:
    """For an `Adjacency`, or any record with its `starts`."""
    return range(graph.starts[node], graph.starts[node + 1])


@inline
def degree(graph: Any, node: int) -> int:
    return graph.starts[node + 1] - graph.starts[node]
