"""Looks for a tour in a graph by rotations (Pósa 1976), which move the loose end of a path.

The order always holds every city; a gap is a pair of neighbours in it that is no arc. The loose end
heads for the nearest gap, and a city grows less attractive each time that it is the end, so the walk
spreads out where it is stuck.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel, subroutine
from permopt.core.link import Link
from permopt.core.primitives import fill, random_below, random_state
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Ints
from permopt.exact.bottleneck.short_arcs import ShortArcs, reversed_arcs

_BLIND_MOVES = 4  # most gaps close in so few that distances are not worth computing


class Rotor(NamedTuple):
    ways: tuple[ShortArcs, ShortArcs]  # the graph, and the graph with its arcs turned round
    backwards: Ints  # one entry: whether the order is a path of the second
    symmetric: bool
    order: Ints
    place: Ints
    gap: Ints  # [place]: whether no arc leads to the next place
    aversion: Ints  # [city]
    queue: Ints
    random: Ints


@inline
def _arcs_of(arcs: ShortArcs, city: int) -> range:
    return range(arcs.first[city], arcs.first[city + 1])


@subroutine
def _reverse(rotor: Rotor, first: int, last: int) -> None:
    """With the gaps inside the stretch."""
    order, gap = rotor.order, rotor.gap
    while first < last:
        order[first], order[last] = order[last], order[first]
        rotor.place[order[first]], rotor.place[order[last]] = first, last
        gap[first], gap[last - 1] = gap[last - 1], gap[first]
        first, last = first + 1, last - 1


@subroutine
def _swap_blocks(rotor: Rotor, first: int, second: int, gap_between: int) -> None:
    """The cities from `second` on go in front of those from `first`."""
    _reverse(rotor, first, second - 1)
    _reverse(rotor, second, len(rotor.order) - 1)
    rotor.gap[second - 1] = gap_between
    _reverse(rotor, first, len(rotor.order) - 1)


@subroutine
def _first_order(rotor: Rotor) -> None:
    """Go on to the city that has fewest ways in left, as Warnsdorff's knight does."""
    (leaving, entering), ways, size = rotor.ways, rotor.aversion, len(rotor.order)
    for city in range(size):
        ways[city], rotor.place[city] = len(_arcs_of(entering, city)), -1
    city, unvisited = random_below(rotor.random, size), 0
    for place in range(size):
        rotor.order[place], rotor.place[city], fewest = city, place, INFINITY
        for arc in _arcs_of(leaving, city):
            other = leaving.heads[arc]
            ways[other] -= 1
            if rotor.place[other] < 0 and ways[other] < fewest:
                city, fewest = other, ways[other]
        rotor.gap[place] = fewest == INFINITY
        while rotor.place[city] >= 0 and unvisited < size:
            city, unvisited = unvisited, unvisited + 1


@subroutine
def _aim_at_gaps(rotor: Rotor) -> None:
    """Each city's aversion becomes its number of arcs from a city that follows a gap."""
    entering, size, count = rotor.ways[1 - rotor.backwards[0]], len(rotor.order), 0
    fill(rotor.aversion, size)
    for place in range(size):
        if place == 0 or rotor.gap[place - 1]:
            rotor.queue[count], rotor.aversion[rotor.order[place]], count = rotor.order[place], 0, count + 1
    for done in range(size):
        if count in (done, size):
            break
        city = rotor.queue[done]
        for arc in _arcs_of(entering, city):
            other = entering.heads[arc]
            if rotor.aversion[other] == size:
                rotor.queue[count], rotor.aversion[other], count = other, rotor.aversion[city] + 1, count + 1


@inline
def _score(rotor: Rotor, cut: int, closes_a_gap: int) -> int:
    return -1 if closes_a_gap else 64 * rotor.aversion[rotor.order[cut - 1]] + random_below(rotor.random, 96)


@subroutine
def _rotate(rotor: Rotor) -> bool:
    """Join the loose end to another city, which frees a new end. Returns whether that closed a gap.

    An undirected path turns round from there. A directed one has a cycle there, which it enters anew.
    """
    size, best, first, second = len(rotor.order), INFINITY, 0, 0
    leaving = rotor.ways[rotor.backwards[0]]
    rotor.aversion[rotor.order[-1]] += 1
    for arc in _arcs_of(leaving, rotor.order[-1]):
        other = leaving.heads[arc]
        place = rotor.place[other]
        if place == 0:
            rotor.gap[-1] = 0
            return True
        if rotor.symmetric and place < size - 2:
            score = _score(rotor, place + 2, rotor.gap[place])
            if score < best:
                best, first = score, place + 1
        elif not rotor.symmetric and best >= 0:
            for onward in _arcs_of(leaving, rotor.order[place - 1]):
                entry = leaving.heads[onward]
                cut = rotor.place[entry]
                score = _score(rotor, cut, rotor.gap[place - 1] | rotor.gap[cut - 1]) if cut > place else best
                if score < best:
                    best, first, second = score, place, cut
    if first:
        rotor.gap[first - 1] = 0
        if rotor.symmetric:
            _reverse(rotor, first, size - 1)
        else:
            _swap_blocks(rotor, first, second, 0)
    return best < 0


@subroutine
def _open_a_gap(rotor: Rotor) -> bool:
    """Turn the tour so that some gap, from either side, is the loose end. False if there is none."""
    size = len(rotor.order)
    offset = random_below(rotor.random, size)
    for step in range(size):
        place = (offset + step) % size
        if rotor.gap[place]:
            if place < size - 1:
                _swap_blocks(rotor, 0, place + 1, rotor.gap[-1])
            rotor.gap[-1] = 1
            if random_below(rotor.random, 2):
                rotor.backwards[0] ^= 1
                _reverse(rotor, 0, size - 1)
            return True
    return False


@kernel
def _close_gaps(rotor: Rotor, patience: int, link: Link) -> bool:
    """Returns whether all were closed, with at most `patience` moves for any one. O(n + degree²) a move."""
    _first_order(rotor)
    idle = 0
    while _open_a_gap(rotor):
        for move in range(30 + idle // 4):
            if move == _BLIND_MOVES:
                _aim_at_gaps(rotor)
            if idle > patience or stopped(link):
                return False
            idle += 1
            if _rotate(rotor):
                idle = 0
                break
    return True


def find_tour(arcs: ShortArcs, symmetric: bool, patience: int, search: Search) -> Ints | None:
    order, place, gap, aversion, queue = np.zeros((5, len(arcs.first) - 1), dtype=np.int64)
    ways, backwards = (arcs, arcs if symmetric else reversed_arcs(arcs)), np.zeros(1, dtype=np.int64)
    rotor = Rotor(ways, backwards, symmetric, order, place, gap, aversion, queue, random_state(search.rng))
    with search.link() as link:
        found = _close_gaps(rotor, patience, link)
    return order[:: -1 if backwards[0] else 1] if found else None
