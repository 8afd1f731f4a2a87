"""Lexisearch for several salesmen (Ramesh 1997, 4.3), over the words of their giant tour.

The same routes are spelt one way only: the smallest first (4.4), those that could change places by
their first city, and on symmetric costs each from its lower end.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from permopt.core.containers.bit_sets import flip_bit
from permopt.core.containers.records import record_type
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL, Array, Ints
from permopt.exact.salesmen.giant_tour import giant_tour
from permopt.exact.schemes.depth_first import alphabet, value
from permopt.exact.schemes.lexisearch import lexisearch
from permopt.exact.tsp.lexisearch import default_bound
from permopt.exact.tsp.restrictions import restrictions_of
from permopt.exact.tsp.words import TourWords, enter_city, tour_words
from permopt.instances.salesmen import OBJECTIVES, Salesmen

_TOTAL, _LONGEST, _SPREAD = range(3)
_KNOWN = record_type(
    "route",
    "began",  # the index at which this route left the depot
    "began_before",
    "longest",  # of the finished routes
    "shortest",
    "is_strict",  # whether the rules of spelling hold
)


class RouteWords(NamedTuple):
    words: TourWords
    objective: int
    cities: int  # the copies of the depot are numbered from here
    symmetric: bool
    follows_its_like: Ints  # [route]: whether it could change places with the one before
    way_back: Ints
    known: Array  # [index]

    def alphabet(self, depth: int, letters: Ints) -> int:
        """The rules of spelling can lead into long dead ends, so they wait for a first solution."""
        tour, known, count = self.words.tour, self.known[depth], 0
        route, at_depot, strict = known.route, known.began == depth, known.is_strict
        lowest = tour[known.began_before + 1] if strict and at_depot and self.follows_its_like[route] else 0
        may_return = not at_depot and not (strict and self.symmetric and tour[depth] < tour[known.began + 1])
        may_go_on = self.cities - 1 - depth + route >= len(self.follows_its_like) - route  # none stays empty
        for rank in range(alphabet(self.words, depth, letters)):
            stop = letters[count] = letters[rank]
            is_city = stop < self.cities
            count += (may_go_on and stop > lowest) if is_city else may_return and stop == self.cities + route
        return count

    def value(self, depth: int, letter: int) -> int:
        return value(self.words, depth, letter) if self.objective == _TOTAL else -INFINITY

    def enter(self, depth: int, stop: int, upper: int) -> int:
        """The routes still open share what is left of the total, so a limit on each is one on the total."""
        words, known = self.words, self.known[depth]
        route, began, began_before = known.route, known.began, known.began_before
        most, least = known.longest, known.shortest
        spent = words.spent[depth] + words.rules.cost[words.tour[depth], stop]
        finished = words.spent[began]
        if stop >= self.cities:
            most, least = max(most, spent - finished), min(least, spent - finished)
            route, began, began_before, finished = route + 1, depth + 1, began, spent
        known = self.known[depth + 1]
        known.route, known.began, known.began_before = route, began, began_before
        known.longest, known.shortest, known.is_strict = most, least, upper < INFINITY
        open_routes, base = len(self.follows_its_like) - route, least if self.objective == _SPREAD else 0
        limit = upper
        if self.objective != _TOTAL:
            most = max(most, spent - finished + self.way_back[stop])
            if most - base >= upper:
                flip_bit(words.visited, stop)
                return most - base
            has_limit = abs(upper + base) <= MAX_TOTAL // open_routes
            limit = finished + open_routes * (upper + base - 1) + 1 if has_limit else INFINITY
        total = enter_city(words, depth, stop, limit)
        if self.objective == _TOTAL or total > MAX_TOTAL:
            return total
        most = max(most, -((finished - total) // open_routes))
        if self.objective == _SPREAD and depth + 2 == words.rules.length:
            return most - min(least, total - finished)
        return most if self.objective == _LONGEST else max(0, most - least)

    def leave(self, depth: int, letter: int) -> None:
        flip_bit(self.words.visited, letter)


def solve(salesmen: Salesmen, search: Search, bound: str | None = None, **options: Any) -> None:
    search.reserve(48 * (salesmen.size + salesmen.salesmen) ** 2, "the alphabet table and the bounds")
    tour, lift, _ = giant_tour(salesmen)
    rules, objective = restrictions_of(tour), OBJECTIVES.index(salesmen.objective)
    rules.tied[salesmen.size :] = True
    sizes = np.sort(salesmen.sizes or [0] * salesmen.salesmen)
    alike = np.append(0, sizes[1:] == sizes[:-1])
    way_back = salesmen.shortest_ways[1].take(np.arange(tour.size).clip(max=salesmen.size), mode="wrap")
    known = np.zeros(tour.size, _KNOWN)
    known[0].longest, known[0].shortest = -INFINITY, INFINITY
    names = [salesmen.labels[city] for city in [*salesmen.depot_first, *[salesmen.start] * salesmen.salesmen]]
    # The total says little of the spread, so the cheapest bound on it is the best.
    bound = bound or ("thesis" if objective == _SPREAD else default_bound(salesmen.size, "nodes" in options))
    with search.link() as link:
        aim = min(search.cost * (1 if objective == _TOTAL else salesmen.salesmen), INFINITY)
        make_words, root = tour_words(
            rules, tour.symmetric, search, link, bound, aim, shortens=objective != _SPREAD
        )
        search.prove_root(min(max(salesmen.bound_from_total(root), salesmen.simple_bound()), search.cost))
        search.check()
        fixed = objective, salesmen.size, tour.symmetric, alike, way_back

        def make_routes() -> RouteWords:
            return RouteWords(make_words(), *fixed, known.copy())

        options |= {"decode": lambda word: lift(np.append(0, word)), "name_letter": names.__getitem__}
        lexisearch(salesmen, search, make_routes, tour.size - 1, tour.size, **options)
