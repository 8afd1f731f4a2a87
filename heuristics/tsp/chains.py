"""Lin and Kernighan's descent, with chains of 3-opt moves, and the kicks that restart it.

A chain makes the move that leaves the most in hand, takes its closing edge away again, and goes on
until some move closes with a gain. With asymmetric costs, only the moves that reverse nothing are used.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel, subroutine
from permopt.core.link import Link
from permopt.core.primitives import copy, random_below, random_unit, sort_by
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Array, Ints
from permopt.heuristics.tsp.arcs import arc
from permopt.heuristics.tsp.array_tour import (
    ArrayTour,
    city_at,
    new_tour,
    place_of,
    reverse_order_of_stretches,
    two_opt,
    undo,
)
from permopt.heuristics.tsp.candidates import Lists, Terrain
from permopt.heuristics.tsp.locality import SHIFT, TWO_OPT, TWO_OPT_TWICE, along, search_locality

_DEEPEST = 10  # moves in a chain
_LONGEST_WALK = 50
_KIND, _T3, _T4, _T5, _T6, _GAIN, _CLOSING, _CHAIN, _HEAD, _WAITING = range(10)


class Chains(NamedTuple):
    arcs: Any
    lists: Lists
    symmetric: bool
    tour: ArrayTour
    state: Ints  # the best move met, the number of the chain, and the queue's head and length
    touched: Ints  # the last chain that gave each city a new edge
    trail: Ints  # the cities of this chain
    queue: Ints  # the cities whose don't-look bits are off
    waiting: Array
    cuts: Ints

    def meet(self, kind: int, t3: int, t4: int, t5: int, t6: int, gain: int, closing: int) -> bool:
        state = self.state
        if gain <= closing:
            if gain <= state[_GAIN] or kind == TWO_OPT:
                return False
            if self.touched[t5] == state[_CHAIN] and self.touched[t6] == state[_CHAIN]:
                return False  # a chain does not remove what it added
        state[_KIND], state[_T3], state[_T4], state[_T5], state[_T6] = kind, t3, t4, t5, t6
        state[_GAIN], state[_CLOSING] = gain, closing
        return gain > closing


def new_chains(terrain: Terrain, order: Ints, awake: Ints) -> Chains:
    """The first descent starts at the cities that are `awake`."""
    state, trail, cuts = (np.zeros(length, dtype=np.int64) for length in (10, 5 * _DEEPEST, 4))
    (touched, queue), waiting = np.zeros((2, len(order)), dtype=np.int64), np.zeros(len(order), dtype=bool)
    queue[: len(awake)], waiting[awake], state[_WAITING] = awake, True, len(awake)
    return Chains(*terrain, new_tour(order, 3 * _DEEPEST), state, touched, trail, queue, waiting, cuts)


@inline
def _wake(chains: Chains, city: int) -> None:
    if not chains.waiting[city]:
        end = chains.state[_HEAD] + chains.state[_WAITING]
        chains.queue[end - len(chains.queue) if end >= len(chains.queue) else end] = city
        chains.waiting[city] = True
        chains.state[_WAITING] += 1


@inline
def _make_move(tour: ArrayTour, state: Ints, cuts: Ints, t1: int, t2: int, direction: int) -> None:
    kind, t3, t4, t5, t6 = state[_KIND], state[_T3], state[_T4], state[_T5], state[_T6]
    if kind == SHIFT:
        a, b, c = (t2, t6, t4) if direction > 0 else (t3, t5, t1)
        cuts[0], cuts[1], cuts[2] = place_of(tour, a), place_of(tour, b), place_of(tour, c)
        reverse_order_of_stretches(tour, cuts[:3])
    elif kind <= TWO_OPT_TWICE:
        two_opt(tour, t1, t2, t4, t3)
        if kind == TWO_OPT_TWICE:
            two_opt(tour, t1, t4, t6, t5)
    else:
        two_opt(tour, t1, t2, t6, t5)
        two_opt(tour, t2, t5, t3, t4)


@subroutine
def _run_chain(chains: Chains, t1: int, t2: int) -> int:
    """Improve the tour by a chain that starts by removing t1-t2, or leave it as it was; returns the gain."""
    tour, state = chains.tour, chains.state
    tour.log[0], gain = 0, 0
    state[_CHAIN] += 1
    for depth in range(_DEEPEST):
        direction = 1 if city_at(tour, place_of(tour, t1) + 1) == t2 else -1
        if depth == 0:
            gain = along(chains.arcs, t1, t2, direction)
        state[_GAIN] = -INFINITY
        improves = search_locality(chains, t1, t2, direction, gain)
        if not improves:
            side = 1 if direction > 0 and not chains.symmetric else 0
            if depth + 1 == _DEEPEST or state[_GAIN] <= chains.lists.costs[side, state[_T6], 0]:
                break
        _make_move(tour, state, chains.cuts, t1, t2, direction)
        chains.trail[5 * depth] = t2
        for end in range(_T3, _T6 + 1):
            chains.trail[5 * depth + end] = state[end]
        if improves:
            for city in chains.trail[: 5 * depth + 5]:
                _wake(chains, city)
            _wake(chains, t1)
            return state[_GAIN] - state[_CLOSING]
        for city in chains.trail[5 * depth : 5 * depth + 4]:
            chains.touched[city] = state[_CHAIN]
        t2, gain = state[_T6], state[_GAIN]
    undo(tour)
    return 0


@inline
def _descend(chains: Chains, link: Link, back: int) -> int:
    state, tour, gain = chains.state, chains.tour, 0
    while state[_WAITING] > 0 and not stopped(link):
        t1 = chains.queue[state[_HEAD]]
        state[_HEAD] = 0 if state[_HEAD] + 1 == len(chains.queue) else state[_HEAD] + 1
        state[_WAITING] -= 1
        chains.waiting[t1] = False
        for direction in range(-1, 2, 2):
            gain += _run_chain(chains, t1, city_at(tour, place_of(tour, t1) + direction))
        if gain == back:  # the kick is undone, most likely
            for index in range(state[_WAITING]):
                chains.waiting[chains.queue[(state[_HEAD] + index) % len(chains.queue)]] = False
            state[_WAITING] = 0
    return gain


@inline
def _kick(chains: Chains, random: Ints) -> int:
    """A double bridge among cities a short random walk apart, or now and then at
    long edges anywhere; returns what it adds to the length."""
    tour, cuts, size = chains.tour, chains.cuts, len(chains.tour.order)
    city, steps = 0, 1 + random_below(random, _LONGEST_WALK)
    draws = 1 << random_below(random, 6)
    scattered = random_below(random, 8) == 0
    for cut in range(4):
        place, longest = 0, -INFINITY
        for _ in range(draws if cut == 0 or scattered else 0):  # long edges are the likeliest to be wrong
            drawn = random_below(random, size)
            length = arc(chains.arcs.plain, city_at(tour, drawn - 1), city_at(tour, drawn))
            if length > longest:
                place, longest = drawn, length
        if longest == -INFINITY:
            for _ in range(steps):
                rank = random_below(random, chains.lists.costs.shape[2])
                if chains.lists.costs[0, city, rank] < INFINITY:
                    city = np.int64(chains.lists.cities[0, city, rank])
                else:
                    city = city_at(tour, place_of(tour, city) + 2 * random_below(random, 2) - 1)
            place = place_of(tour, city)
        city, earlier = city_at(tour, place - random_below(random, 2)), 0
        while earlier < cut:
            place, earlier = ((place + 1) % size, 0) if cuts[earlier] == place else (place, earlier + 1)
        cuts[cut] = place
    sort_by(cuts, chains.trail, 4)
    added = 0
    for cut in range(4):
        tail, head = city_at(tour, cuts[cut] - 1), city_at(tour, cuts[cut])
        added += arc(chains.arcs, tail, city_at(tour, cuts[cut ^ 2])) - arc(chains.arcs, tail, head)
        _wake(chains, tail)
        _wake(chains, head)
    reverse_order_of_stretches(tour, cuts)
    return added


@kernel
def kick_and_descend(chains: Chains, kept: ArrayTour, kicks: int, heat: float, random: Ints, link: Link) -> int:
    """Descend from the cities that are awake, then kick so many times; returns how many it did.

    A worse tour is kept as in annealing, at a temperature that falls from `heat` to zero.
    """
    tour, worse, done = chains.tour, 0, 0
    while True:
        worse -= _descend(chains, link, worse if done else -1)
        keep = worse <= 0 or worse < -heat * (1 - done / kicks) * math.log(1 - random_unit(random))
        source, target = (tour, kept) if keep else (kept, tour)
        copy(source.order, target.order)
        copy(source.place, target.place)
        if done >= kicks or stopped(link):
            return done
        worse, done = _kick(chains, random), done + 1
