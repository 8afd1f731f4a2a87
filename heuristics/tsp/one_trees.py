"""Held and Karp's ascent on spanning trees, over a sparse graph, to rank edges as Helsgaun (2000) does."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import Ints, Reals

_FIRST_STEP, _LAST_STEP = 3.0, 0.01  # in units of the spacing of the cities
_MOST_ROUNDS, _MOST_WORK = 200, 3_000_000  # the second is rounds times cities


class Tree(NamedTuple):
    parent: Ints
    depth: Ints  # -1 for a city that is not yet in the tree
    weight: Reals  # of the edge to the parent
    heap: Ints
    slot: Ints  # where a city is in the heap, or -1


def ascend(search: Search, tails: Ints, heads: Ints, costs: Ints, spacing: float) -> tuple[Reals, Reals]:
    """Potentials that make the shortest 1-tree most like a tour, and what forcing each edge adds to it.

    The graph is connected and lists each edge both ways, sorted by tail.
    """
    size = int(tails[-1]) + 1
    first = np.searchsorted(tails, np.arange(size + 1))
    parent, depth, heap, slot = np.zeros((4, size), dtype=np.int64)
    weight, potential, drift, degree = np.zeros((4, size))
    tree, lengths = Tree(parent, depth, weight, heap, slot), costs.astype(np.float64)
    steps = spacing * np.geomspace(_FIRST_STEP, _LAST_STEP, min(_MOST_ROUNDS, 20 + size, _MOST_WORK // size))
    with search.link() as link:
        _ascend(first, heads, lengths, steps, tree, potential, drift, degree, link)
    lengths += potential[tails] + potential[heads]
    _subtract_longest_on_path(tails, heads, lengths, parent, depth, weight)
    return potential, lengths


@kernel
def _ascend(
    first: Ints,
    heads: Ints,
    lengths: Reals,
    steps: Reals,
    tree: Tree,
    potential: Reals,
    drift: Reals,
    degree: Reals,
    link: Link,
) -> None:
    """Each round moves the potentials by the last tree's degrees less two, then grows Prim's tree."""
    parent, depth, weight, heap, slot = tree
    for step in steps:
        for city in range(len(parent)):
            drift[city] = 0.7 * degree[city] + 0.3 * drift[city]
            potential[city] += step * drift[city]
            depth[city], slot[city], weight[city], degree[city] = -1, -1, np.inf, -2.0
        city, count, depth[0] = 0, 0, 0
        while True:
            for edge in range(first[city], first[city + 1]):
                head = np.uint64(heads[np.uint64(edge)])
                length = lengths[np.uint64(edge)] + potential[city] + potential[head]
                if (length < weight[head]) & (depth[head] < 0):
                    parent[head], weight[head], hole = city, length, slot[head]
                    if hole < 0:
                        hole, count = count, count + 1
                    while hole > 0 and weight[heap[(hole - 1) >> 1]] > length:
                        above = heap[(hole - 1) >> 1]
                        heap[hole], slot[above], hole = above, hole, (hole - 1) >> 1
                    heap[hole], slot[head] = head, hole
            if count == 0:
                break
            city, count, hole = heap[0], count - 1, 0
            last = heap[count]
            while 2 * hole + 1 < count:
                child = 2 * hole + 1 + (weight[heap[2 * hole + 2]] < weight[heap[2 * hole + 1]])
                if weight[heap[child]] >= weight[last]:
                    break
                heap[hole], slot[heap[child]], hole = heap[child], hole, child
            heap[hole], slot[last] = last, hole
            depth[city] = depth[parent[city]] + 1
            degree[city] += 1
            degree[parent[city]] += 1
        leaf, other, longest = 0, 0, -np.inf  # the 1-tree's last edge: the dearest of the leaves' second ones
        for city in range(1, len(parent)):
            if degree[city] < 0:
                second, shortest = city, np.inf
                for edge in range(first[city], first[city + 1]):
                    if heads[edge] != parent[city] and lengths[edge] + potential[heads[edge]] < shortest:
                        second, shortest = heads[edge], lengths[edge] + potential[heads[edge]]
                if shortest + potential[city] > longest:
                    leaf, other, longest = city, second, shortest + potential[city]
        degree[leaf] += 1
        degree[other] += 1
        if stopped(link):
            return


@kernel
def _subtract_longest_on_path(
    tails: Ints, heads: Ints, lengths: Reals, parent: Ints, depth: Ints, weight: Reals
) -> None:
    for edge in range(len(tails)):
        low, high, longest = tails[edge], heads[edge], -np.inf
        while low != high:
            if depth[low] < depth[high]:
                low, high = high, low
            low, longest = parent[low], max(longest, weight[low])
        lengths[edge] -= longest
