"""A binary heap of nodes whose keys can fall, for the shortest-path searches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import subroutine
from permopt.core.types import INFINITY, Ints


class NodeHeap(NamedTuple):
    keys: Ints  # by node; a key stays after its node has left the heap
    nodes: Ints  # from place 1; place 0 holds their number
    places: Ints  # by node, or 0 if it is not in the heap


def new_heap(size: int) -> NodeHeap:
    return NodeHeap(
        np.full(size, INFINITY), np.zeros(size + 1, dtype=np.int64), np.zeros(size, dtype=np.int64)
    )


@subroutine
def push(heap: NodeHeap, node: int, key: int) -> None:
    """Add a node, or lower its key."""
    keys, nodes, places = heap
    place = places[node]
    if place == 0:
        place = nodes[0] = nodes[0] + 1
    while place > 1 and keys[nodes[place >> 1]] > key:
        nodes[place] = nodes[place >> 1]
        places[nodes[place]] = place
        place >>= 1
    keys[node], nodes[place], places[node] = key, node, place


@subroutine
def pop(heap: NodeHeap) -> int:
    keys, nodes, places = heap
    top, node, count, place = nodes[1], nodes[nodes[0]], nodes[0] - 1, 1
    while 2 * place <= count:
        child = 2 * place
        child += child < count and keys[nodes[child + 1]] < keys[nodes[child]]
        if keys[nodes[child]] >= keys[node]:
            break
        nodes[place], places[nodes[child]] = nodes[child], place
        place = child
    nodes[0], nodes[place], places[node] = count, node, place
    places[top] = 0
    return top


@subroutine
def clear(heap: NodeHeap) -> None:
    """Empty the heap, and forget the keys of the nodes that were still in it."""
    for node in heap.nodes[1 : heap.nodes[0] + 1]:
        heap.keys[node], heap.places[node] = INFINITY, 0
    heap.nodes[0] = 0
