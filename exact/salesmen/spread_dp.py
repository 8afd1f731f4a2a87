"""Dynamic programming for the spread, where a longer route can be better: each set's lengths, then the split.

Two rules of dominance keep it small. A route that is longer than any on the other cities is best as
short as it can be. And of a set's lengths, one of the two next to the shortest other route's is best.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from permopt.core.intrinsics import count_bits
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL, Array, Ints
from permopt.exact.schemes.depth_first import depth_first, new_walk
from permopt.instances.salesmen import Salesmen

_BYTES_OF_A_SET, _BYTES_OF_A_STATE = 600, 50

Paths = tuple[Ints, Array]  # their lengths and last cities, from the depot through one set


class Split(NamedTuple):
    """A letter is a route: a place in `lengths`. Sets are chosen in the order of their size and number."""

    lengths: Ints  # set after set, each rising
    starts: Ints  # [set], whose bit b stands for city b + 1
    sets: Ints  # [letter]
    sizes: Ints  # [depth], or 0 where it is free
    chosen: Ints  # [depth, (the cities left, the last set, the shortest route, the longest)]

    def alphabet(self, depth: int, letters: Ints) -> int:
        left, before, shortest = self.chosen[depth, 0], self.chosen[depth, 1], self.chosen[depth, 2]
        routes, count, part = len(self.sizes) - depth, 0, left
        while part:
            size, first, end = count_bits(part), self.starts[part], self.starts[part + 1]
            fits = size == self.sizes[depth] if self.sizes[depth] else size * routes <= count_bits(left)
            if fits and size + (part > before) > count_bits(before):
                low, high = first, end if depth else first
                while low < high:
                    middle = (low + high) // 2
                    low, high = (middle + 1, high) if self.lengths[middle] < shortest else (low, middle)
                for letter in range(max(first, low - 1), min(end, low + 1) if depth else end):
                    letters[count], count = letter, count + 1
            part = (part - 1) & left if routes > 1 else 0
        return count

    def enter(self, depth: int, letter: int, upper: int) -> int:
        old, new, length = self.chosen[depth], self.chosen[depth + 1], self.lengths[letter]
        new[0], new[1] = old[0] ^ self.sets[letter], self.sets[letter]
        new[2], new[3] = min(old[2], length), max(old[3], length)
        return new[3] - new[2]


def _lengths_to(salesmen: Salesmen, paths: Paths, city: int, cap: int) -> Ints:
    """Rising and distinct, with only the first of those above `cap`."""
    lengths = paths[0] + salesmen.renumbered.matrix[:, city].take(paths[1])
    lengths.sort()
    lengths = lengths[: min(lengths.searchsorted(cap, "right") + 1, lengths.searchsorted(MAX_TOTAL, "right"))]
    return np.append(lengths[:1], lengths[1:][lengths[1:] > lengths[:-1]])


def _nearest(lengths: Ints, others: Ints) -> Ints:
    """The lengths next below and above each of the others."""
    places = np.add.outer((-1, 0), lengths.searchsorted(others))
    return np.unique(lengths.take(places, mode="clip")) if len(lengths) > places.size else lengths


def _tables(salesmen: Salesmen, search: Search) -> tuple[dict[int, Paths], list[Ints]]:
    """The paths through each set, and the lengths of its routes. Small sets come first and thin the large."""
    everyone, way_back = 2 ** (salesmen.size - 1) - 1, salesmen.shortest_ways[1].tolist()
    most = max(salesmen.sizes or [salesmen.size - salesmen.salesmen])
    paths = {0: (np.zeros(1, np.int64), np.zeros(1, np.int8))}
    routes = [np.zeros(0, np.int64)] * (everyone + 1)
    within = {0: np.array([-MAX_TOTAL])}  # the lengths of the routes on any part of a small set
    for cities in (each for size in range(most) for each in combinations(range(1, salesmen.size), size + 1)):
        subset = sum(1 << city - 1 for city in cities)
        rests = {city: subset ^ 1 << city - 1 for city in cities}
        states, others = sum(len(paths[rest][0]) for rest in rests.values()), within.get(everyone ^ subset)
        search.reserve(_BYTES_OF_A_STATE * states, "the lengths of the paths through each set of cities")
        search.count("states", states)
        search.check()
        cap = -MAX_TOTAL if salesmen.salesmen == 1 else MAX_TOTAL if others is None else int(others[-1])
        ends = {city: _lengths_to(salesmen, paths[rests[city]], city, cap - way_back[city]) for city in rests}
        if len(rests) == most and others is not None:  # these paths can only go home
            ends = {city: _nearest(ends[city], others - salesmen.renumbered.matrix[city, 0]) for city in ends}
        lasts = np.array([*ends], np.int8).repeat([*map(len, ends.values())])
        paths[subset] = np.concatenate([*ends.values()]), lasts
        found = _lengths_to(salesmen, paths[subset], 0, cap)
        routes[subset] = found if others is None else _nearest(found, others)
        if others is None:
            within[subset] = np.unique(np.concatenate([found, *(within[rest] for rest in rests.values())]))
    return paths, routes


def solve(salesmen: Salesmen, search: Search) -> None:
    search.prove_root(0)
    search.check()
    search.reserve(_BYTES_OF_A_SET * 2.0 ** min(salesmen.size - 1, 1000), "the table of all sets of cities")
    paths, routes = _tables(salesmen, search)
    counts, sets, count = np.array([*map(len, routes)]), np.arange(len(routes)), salesmen.salesmen
    letters = max(int(counts[np.bitwise_count(sets) * count < salesmen.size].sum()), 2 * len(routes))
    search.reserve(16 * counts.sum() + 8 * count * letters, "the lengths of all routes")
    chosen = np.tile([len(routes) - 1, 0, INFINITY, -INFINITY], (count + 1, 1))
    starts, sizes = np.append(0, counts.cumsum()), np.sort(salesmen.sizes or [0] * count)
    split = Split(np.concatenate(routes), starts, sets.repeat(counts), sizes, chosen)

    def route(letter: int) -> Ints:
        order, subset, length = [0], int(split.sets[letter]), split.lengths[letter]
        while subset:
            lengths, lasts = paths[subset]
            place = np.argmax(lengths + salesmen.renumbered.matrix[lasts, order[-1]] == length)
            order.append(int(lasts[place]))
            subset, length = subset ^ 1 << order[-1] - 1, lengths[place]
        return salesmen.depot_first[order[:0:-1]]

    with search.link(count, lambda word: [*map(route, word)]) as link:
        depth_first(search, split, new_walk(count, letters), link)
