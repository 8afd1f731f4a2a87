"""Constructions that grow a tour one city at a time (Ramesh 1997, 3.6.2), each in about n² steps."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Ints
from permopt.heuristics.tsp.arcs import arc, arcs_of, offer_tour
from permopt.heuristics.tsp.fixed_paths import with_fixed_paths
from permopt.instances.tsp import Tsp

_NEAREST_ADDITION, _NEAREST_INSERTION, _CHEAPEST_INSERTION = range(3)


class _Growth(NamedTuple):
    cities: Ints  # those on the tour come first
    following: Ints
    preceding: Ints
    key: Ints  # of a city off the tour: its distance from the tour, or a bound on the cost of inserting it
    anchor: Ints  # the city on the tour that gives the key; -1 if the key is only a bound


@inline
def _detour(arcs: Any, growth: _Growth, tail: int, city: int) -> int:
    head = growth.following[tail]
    return arc(arcs, tail, city) + arc(arcs, city, head) - (arc(arcs, tail, head) if head != tail else 0)


@inline
def _cheapest_place(arcs: Any, growth: _Growth, count: int, city: int) -> tuple[int, int]:
    best, least = 0, INFINITY
    for tail in growth.cities[:count]:
        detour = _detour(arcs, growth, tail, city)
        if detour < least:
            best, least = tail, detour
    return best, least


@inline
def _update_keys(arcs: Any, growth: _Growth, count: int, added: int, rule: int) -> None:
    key, anchor, before = growth.key, growth.anchor, growth.preceding[added]
    for city in growth.cities[count:]:
        tail, value = added, min(arc(arcs, city, added), arc(arcs, added, city))
        if rule == _CHEAPEST_INSERTION:
            value, other = _detour(arcs, growth, added, city), _detour(arcs, growth, before, city)
            if other < value:
                tail, value = before, other
            if anchor[city] == before:  # that edge is gone
                anchor[city] = -1
        if value < key[city]:
            key[city], anchor[city] = value, tail


@kernel
def _grow(arcs: Any, growth: _Growth, rule: int, link: Link) -> None:
    """After a stop, the rest go in anywhere. At the end `cities` holds the tour."""
    cities, following, preceding, key, anchor = growth
    for count in range(1, len(cities)):
        tail = cities[count - 1]
        if not stopped(link):
            _update_keys(arcs, growth, count, tail, rule)
            while True:
                chosen, least = count, INFINITY
                for index in range(count, len(cities)):
                    if key[cities[index]] < least:
                        chosen, least = index, key[cities[index]]
                city = cities[chosen]
                if anchor[city] >= 0 and rule != _NEAREST_INSERTION:
                    break
                anchor[city], key[city] = _cheapest_place(arcs, growth, count, city)
                if rule == _NEAREST_INSERTION or stopped(link):
                    break
            cities[chosen], cities[count], tail = cities[count], city, anchor[city]
            if rule == _NEAREST_ADDITION:
                if _detour(arcs, growth, preceding[tail], city) < _detour(arcs, growth, tail, city):
                    tail = preceding[tail]
        city, head = cities[count], following[tail]
        following[tail], following[city], preceding[head], preceding[city] = city, head, city, tail
    for place in range(1, len(cities)):
        cities[place] = following[cities[place - 1]]


def _build(tsp: Tsp, search: Search, rule: int) -> None:
    cities, (key, anchor) = np.arange(tsp.size), np.full((2, tsp.size), INFINITY)
    growth = _Growth(
        np.roll(cities, search.rng.integers(tsp.size)), cities.copy(), cities.copy(), key, anchor
    )
    with search.link() as link:
        _grow(arcs_of(tsp, search), growth, rule, link)
    offer_tour(tsp, search, with_fixed_paths(tsp, growth.cities))


nearest_addition = partial(_build, rule=_NEAREST_ADDITION)
nearest_insertion = partial(_build, rule=_NEAREST_INSERTION)
cheapest_insertion = partial(_build, rule=_CHEAPEST_INSERTION)
