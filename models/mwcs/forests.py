"""The spanning forest of a solution, from which the formulations take their starts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.types import Ints
from permopt.instances.mwcs import Mwcs


class Forest(NamedTuple):
    """By node. Those outside the solution have depth and load 0."""

    parents: list[int]  # -1 at a start, and outside
    depths: list[int]  # 1 at a start
    loads: list[int]  # the nodes in the subtree


def arcs_of(instance: Mwcs) -> list[tuple[int, int]]:
    return [(tail, head) for tail, head in np.vstack([instance.edges, instance.edges[:, ::-1]]).tolist()]


def possible_starts(instance: Mwcs, is_open: bool) -> list[int]:
    """With no roots, a best set holds a positive node if there is one; an open model keeps all sets."""
    positive = [] if is_open else np.flatnonzero(instance.weights > 0).tolist()
    return instance.roots.tolist() or positive or list(range(instance.size))


def spanning_forest(instance: Mwcs, nodes: Ints, starts: list[int]) -> Forest:
    """Each chosen root is a start; with no roots, one node is. A set with no start gives way to a better."""
    if not np.isin(starts, nodes).any():
        nodes = instance.best_single()
    chosen, size = instance.flags(nodes), instance.size
    neighbours: list[list[int]] = [[] for _ in range(size)]
    for tail, head in instance.edges[chosen[instance.edges].all(axis=1)].tolist():
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    forest = Forest([-1] * size, [0] * size, chosen.astype(int).tolist())
    queue = [node for node in starts if chosen[node]][: max(1, len(instance.roots))]
    for start in queue:
        forest.depths[start] = 1
    for node in queue:
        for other in neighbours[node]:
            if not forest.depths[other]:
                forest.parents[other], forest.depths[other] = node, forest.depths[node] + 1
                queue.append(other)
    for node in reversed(queue):
        if forest.parents[node] >= 0:
            forest.loads[forest.parents[node]] += forest.loads[node]
    return forest
