"""Matrices, digraphs and ballots, with the best of all their orders."""

from fractions import Fraction
from functools import cache
from itertools import permutations

import networkx as nx
import numpy as np

from permopt import Lop


@cache
def _ranks(size):
    return np.array(list(permutations(range(size))))


def best_total(weights):
    ranks = _ranks(len(weights))
    return ((ranks[:, :, None] < ranks[:, None, :]) * weights).sum(axis=(1, 2)).max().item()


def _matrix(rng, size):
    weights = rng.integers(0, rng.choice([2, 4, 100]), (size, size))
    kind = rng.choice(["plain", "negative", "offset", "decimal", "real", "spread"])
    if kind == "real":
        reals = rng.random((size, size))
        return Lop(reals), best_total(reals)
    if kind == "decimal":
        return Lop(weights / 100), float(Fraction(best_total(weights), 100))
    if kind == "spread":
        weights = weights * 10 ** rng.integers(0, 6, (size, size))
    weights = weights + {"negative": -50, "offset": 10**12}.get(kind, 0)
    return Lop(weights), best_total(weights)


def _digraph(rng, size):
    graph, weights = nx.MultiDiGraph(), np.zeros((size, size), dtype=np.int64)
    graph.add_nodes_from(range(size))
    for tail, head in rng.integers(size, size=(rng.integers(4 * size), 2)).tolist():
        weight = int(rng.integers(-1, 6))
        graph.add_edge(tail, head, weight=weight)
        weights[tail, head] += weight
    return Lop.from_graph(graph), best_total(weights)


def _ballots(rng, size):
    ballots, weights = [], np.zeros((size, size), dtype=np.int64)
    unranked = rng.choice(["ignored", "last"])
    counts = rng.integers(1, 4, rng.integers(1, 7))
    for count in counts:
        place = rng.integers(size + 1, size=size)  # the last place is off the ballot
        ballots.append([np.flatnonzero(place == level).tolist() for level in range(size)])
        weights += count * ((place[:, None] < place) & ((place < size) | (unranked == "last")))
    return Lop.from_rankings(ballots, counts, unranked=unranked, labels=range(size)), best_total(weights)


def draw(rng):
    size = int(rng.choice([1, 2, 3, 4, 5, 6, 6, 7, 7, 7, 7]))
    return [_matrix, _matrix, _digraph, _ballots][rng.integers(4)](rng, size)
