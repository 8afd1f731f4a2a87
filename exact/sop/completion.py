"""A lower bound on what a path still has to pay, for each node that could come next.

Weighted cuts and assignment duals split each arc's cost into a part that any path pays and a slack.
An unfinished path still owes the cuts that it has yet to cross, and the slack of an assignment of
the open nodes. That starts from the whole network's, so a few sparse augmenting paths complete it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline, subroutine
from permopt.core.intrinsics import lowest_bit
from permopt.core.primitives import pack_sets
from permopt.core.search import Search
from permopt.core.types import INFINITY, Flags, Ints
from permopt.exact.sop.crossings import Legs
from permopt.exact.sop.network import Network, assign_successors

_FINEST, _ROOM = 1 << 12, 1 << 50
_SOURCES, _TARGETS, _TAILS, _HEADS, _AVOIDED = range(5)
_FREE = -1
_START = 0  # as a tail it stands for the path so far


class Completion(NamedTuple):
    legs: Ints  # [leg, part, word]
    weights: Ints
    starts: Ints  # where each head's arcs begin in the next two, by rising slack
    tails: Ints
    slacks: Ints
    first_head: Ints  # the assignment of the whole network
    first_tail: Ints
    entry: Ints  # the caller's: the cost of the path up to each node as the next, else INFINITY
    head_of: Ints
    tail_of: Ints
    tail_dual: Ints  # never above zero, so a list by rising slack can be cut short
    head_dual: Ints
    distance: Ints
    via: Ints
    met: Ints  # the tails that have a distance, the settled ones first
    loose: Ints
    is_open: Flags


@dataclass(frozen=True)
class Prices:
    """A path's length in the network, times `scale`, is `base` plus its `steps`."""

    scale: int
    base: int
    steps: Ints
    completion: Completion

    def length_above(self, paid: int) -> int:
        return -(-(self.base + int(paid)) // self.scale)


def price(network: Network, legs: Legs, search: Search) -> Prices | None:
    """None if there is no path that beats the incumbent. Any weights give a valid bound, in integers."""
    size, usable = network.size, network.usable
    search.reserve(80 * size**2, "the DP's tables of arcs")
    span = network.longest + size * float(legs.weights.sum()) + 1
    scale = int(min(_FINEST, _ROOM // span)) if len(legs.weights) else 0
    weights = np.floor(legs.weights * scale).astype(np.int64)
    parts = [part[weights > 0] for part in legs[:4]]
    weights, scale = weights[weights > 0], max(scale, 1)
    tolls = ((parts[_TAILS].T * weights.astype(float)) @ parts[_HEADS]).astype(np.int64)  # exact below 2**53
    slack = np.where(usable, np.where(usable, network.cost, 0) * scale - tolls, INFINITY)
    assignment = assign_successors(slack, search)
    if assignment is None:
        return None
    slack -= np.where(usable, assignment.row_dual[:, None] + assignment.column_dual, 0)
    base = int(assignment.row_dual.sum() + assignment.column_dual.sum())
    gap = min(network.most_below(search.cost), network.longest) * scale - base - int(weights.sum())
    if gap < 0:
        return None
    usable = slack <= gap
    steps = np.where(usable, slack + tolls, INFINITY)
    heads, tails = np.nonzero(usable[1:].T)
    ranks = np.lexsort((slack[tails + 1, heads], heads))
    heads, tails = heads[ranks], tails[ranks] + 1
    sets = np.stack([pack_sets(part) for part in (*parts, ~(parts[_TAILS] | parts[_HEADS]))], axis=1)
    arcs = np.searchsorted(heads, np.arange(size + 1)), tails, slack[tails, heads]
    entry, distance = np.full((2, size), INFINITY)
    head_of, tail_of, tail_dual, head_dual, via, met, loose = np.zeros((7, size), dtype=np.int64)
    work = entry, head_of, tail_of, tail_dual, head_dual, distance, via, met, loose, np.zeros(size, dtype=bool)
    return Prices(scale, base, steps, Completion(sets, weights, *arcs, assignment.column_of, assignment.row_of, *work))


@subroutine
def owe_crossings(completion: Completion, remaining: Ints, ready: Ints) -> int:
    """The weight of the legs that lie wholly ahead. Those that only some next nodes owe go to `entry`.

    A path at a tail still has to cross if no target is visited, or if no avoided node is left and a head is.
    """
    owed, legs = 0, completion.legs
    for leg, weight in enumerate(completion.weights):
        sources = reached = heads = avoided = 0
        for word, left in enumerate(remaining):
            sources |= legs[leg, _SOURCES, word] & left
            reached |= legs[leg, _TARGETS, word] & ~left
            heads |= legs[leg, _HEADS, word] & left
            avoided |= legs[leg, _AVOIDED, word] & left
        if sources and not reached:
            owed += weight
        elif not reached or (heads and not avoided):
            for word in range(len(ready)):
                nodes = legs[leg, _TAILS, word] & ready[word]
                while nodes:
                    completion.entry[64 * word + lowest_bit(nodes)] += weight
                    nodes &= nodes - 1
    return owed


@inline
def _relax(completion: Completion, tail: int, head: int, distance: int, met: int) -> int:
    if distance < completion.distance[tail]:
        if completion.distance[tail] == INFINITY:
            completion.met[met] = tail
            met += 1
        completion.distance[tail], completion.via[tail] = distance, head
    return met


@subroutine
def _shortest_paths(completion: Completion, head: int, least: int, limit: int) -> tuple[int, int]:
    """Dijkstra's method from a head back to the tails, as far as `limit` or the nearest free tail.

    Returns how many tails it settled, and how many it met.
    """
    settled = met = reached = 0
    while True:
        base = reached - completion.head_dual[head]
        through = base + completion.entry[head] - least - completion.tail_dual[_START]
        if through <= limit and completion.is_open[_START]:
            met = _relax(completion, np.int64(_START), head, through, met)
            limit = through if completion.head_of[_START] == _FREE else limit
        for arc in range(completion.starts[head], completion.starts[head + 1]):
            if base + completion.slacks[arc] > limit:
                break
            tail = completion.tails[arc]
            through = base + completion.slacks[arc] - completion.tail_dual[tail]
            if completion.is_open[tail] and through <= limit:
                met = _relax(completion, tail, head, through, met)
                limit = through if completion.head_of[tail] == _FREE else limit
        if settled == met:
            return settled, met
        nearest, key = settled, 2 * INFINITY
        for place in range(settled, met):
            tail = completion.met[place]
            other = 2 * completion.distance[tail] + (completion.head_of[tail] != _FREE)
            if other < key:
                nearest, key = place, other
        tail = completion.met[nearest]
        completion.met[nearest], completion.met[settled] = completion.met[settled], tail
        settled += 1
        head, reached = completion.head_of[tail], completion.distance[tail]
        if head == _FREE:
            return settled, met


@inline
def _forget(completion: Completion, met: int) -> None:
    for tail in completion.met[:met]:
        completion.distance[tail] = INFINITY


@subroutine
def _augment(completion: Completion, head: int, least: int, limit: int) -> int:
    """Give a free head a tail, and return what that adds; INFINITY if it is more than `limit`."""
    settled, met = _shortest_paths(completion, head, least, limit)
    tail, added = completion.met[max(settled - 1, 0)], INFINITY
    if settled and completion.head_of[tail] == _FREE:
        added = completion.distance[tail]
        completion.head_dual[head] += added
        for passed in completion.met[: settled - 1]:
            completion.tail_dual[passed] -= added - completion.distance[passed]
            completion.head_dual[completion.head_of[passed]] += added - completion.distance[passed]
        while tail != _FREE:
            head = completion.head_of[tail] = completion.via[tail]
            completion.tail_of[head], tail = tail, completion.tail_of[head]
    _forget(completion, met)
    return added


@subroutine
def owe_assignment(completion: Completion, remaining: Ints, nexts: Ints, least: int, limit: int) -> None:
    """Add to each `entry` of `nexts` the least slack of an assignment of the remaining nodes from it.

    `least` is the smallest entry. One that would pass `limit` becomes INFINITY.
    """
    is_open, entry, loose = completion.is_open, completion.entry, 0
    for node in range(len(is_open)):
        is_open[node] = (remaining[node >> 6] >> (node & 63)) & 1
        completion.tail_dual[node] = completion.head_dual[node] = 0
    for node in range(1, len(is_open)):
        head, tail = completion.first_head[node], completion.first_tail[node]
        completion.head_of[node] = head if is_open[head] else _FREE
        completion.tail_of[node] = tail if is_open[tail] else _FREE
        completion.loose[loose] = node
        loose += is_open[node] and not is_open[tail]
    is_open[_START], completion.head_of[_START], total = True, _FREE, least
    for head in completion.loose[:loose]:
        total += _augment(completion, head, least, limit - total)
        if total > limit:
            for node in nexts:
                entry[node] = INFINITY
            return
    rivals, first = INFINITY, completion.head_of[_START]
    for node in nexts:
        entry[node] += total - least - completion.tail_dual[_START] - completion.head_dual[node]
        rivals = rivals if node == first else min(rivals, entry[node])
    is_open[_START], met = False, 0
    if rivals <= limit:
        met = _shortest_paths(completion, first, least, limit - rivals)[1]
    for node in nexts:
        if node != first:
            entry[node] = min(entry[node] + completion.distance[completion.tail_of[node]], INFINITY)
    _forget(completion, met)
