"""Robust tabu search (Taillard 1991): make the best swap that does not undo a recent one.

`placing[i, j]` is the cost of facility i at site j, with all others where they are. A swap's change in
cost follows from it in O(1), and making a swap changes each of its entries in O(1).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel
from permopt.core.link import Link
from permopt.core.primitives import random_state, random_unit
from permopt.core.search import Search
from permopt.core.signals import post_solution, stopped
from permopt.core.types import INFINITY, Ints
from permopt.exact.qap.terms import Terms, free_terms, free_word, word_cost
from permopt.instances.qap import Qap

_MOVES_A_FACILITY, _MOST_WORK = 1000, 10**9  # the second is moves times entries
_TENURE = 8  # times the size, at most; most tenures are far shorter
_ASPIRATION = 5  # times the size squared: a placing that has been left alone so long is forced


class _Walk(NamedTuple):
    sites: Ints
    placing: Ints
    tabu_until: Ints  # for facility i to return to site j
    flow_both_ways: Ints
    distance_both_ways: Ints
    present: Ints  # placing[i, sites[i]]
    outward: Ints  # how much farther each site is to one swapped site than to the other, and from them
    inward: Ints


def solve(qap: Qap, search: Search, moves: int | None = None) -> None:
    search.reserve(80 * qap.size**2, "the table of swaps")
    terms = free_terms(qap)
    size = len(terms.flow)
    sites = search.rng.permutation(size) if search.best is None else free_word(qap, search.best)
    search.offer(qap.completed(sites))
    if moves is None:
        moves = search.rounds(min(_MOVES_A_FACILITY * size, max(_MOST_WORK // size**2, size)))
    tabu_until = -1 - search.rng.permutation(size * size).reshape(size, size)
    both_ways = (matrix + matrix.T for matrix in (terms.flow, terms.distance))
    walk = _Walk(sites, terms.linear.copy(), tabu_until, *both_ways, *np.zeros((3, size), dtype=np.int64))
    with search.link(size, qap.completed) as link:
        search.count("moves", _walk(terms, walk, moves, random_state(search.rng), link))


@inline
def _choose_swap(walk: _Walk, move: int, record: int) -> tuple[int, int, int]:
    """Aspired swaps come first: those that change the cost by less than `record`, and the long unused."""
    sites, placing, present, tabu_until = walk.sites, walk.placing, walk.present, walk.tabu_until
    stale = move - _ASPIRATION * len(sites) ** 2
    for i in range(len(sites)):
        present[i] = placing[i, sites[i]]
    first, second, least, aspired = -1, -1, INFINITY, False
    for i in range(1, len(sites)):
        here = np.uint64(sites[i])
        for k in range(i):
            there = np.uint64(sites[k])
            change = placing[i, there] + placing[k, here] - present[i] - present[k]
            change += walk.flow_both_ways[i, k] * walk.distance_both_ways[here, there]
            until = min(tabu_until[i, there], tabu_until[k, here])
            if change < least or until < stale:
                wanted = until < stale or change < record
                if (wanted and (change < least or not aspired)) or (until < move and not aspired):
                    first, second, least, aspired = i, k, change, wanted
    return first, second, least


@inline
def _swap(terms: Terms, walk: _Walk, first: int, second: int) -> None:
    flow, distance, here, there = terms.flow, terms.distance, walk.sites[first], walk.sites[second]
    walk.sites[first], walk.sites[second] = there, here
    for j in range(len(flow)):
        walk.outward[j] = distance[j, there] - distance[j, here]
        walk.inward[j] = distance[there, j] - distance[here, j]
    for i in range(len(flow)):
        sent, received = flow[i, first] - flow[i, second], flow[first, i] - flow[second, i]
        for j in range(len(flow)):
            walk.placing[i, j] += sent * walk.outward[j] + received * walk.inward[j]


@kernel
def _walk(terms: Terms, walk: _Walk, moves: int, random: Ints, link: Link) -> int:
    size, sites = len(walk.sites), walk.sites
    for i in range(size):
        if stopped(link):
            return 0
        for k in range(size):
            sent, received, site = terms.flow[i, k], terms.flow[k, i], sites[k]
            for j in range(size):
                walk.placing[i, j] += sent * terms.distance[j, site] + received * terms.distance[site, j]
    cost = best = word_cost(terms, sites)
    for move in range(moves):
        if stopped(link):
            return move
        first, second, change = _choose_swap(walk, move, best - cost)
        if first >= 0:
            for facility in (first, second):
                walk.tabu_until[facility, sites[facility]] = move + int(
                    random_unit(random) ** 3 * _TENURE * size
                )
            _swap(terms, walk, first, second)
            cost += change
            if cost < best:
                best = cost
                post_solution(link, sites, cost)
    return moves
