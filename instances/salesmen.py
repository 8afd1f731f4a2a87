"""Several salesmen from one depot (Ramesh 1997, 4.2).

Input: the cost of travel between cities, of which one is the depot; and either the number of
salesmen or the number of cities for each.
Solution: a route for each salesman, without the depot. Every other city is on one, and none is empty.
Objective: the least total of the routes' costs, the least longest, or the least longest minus shortest.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from itertools import permutations, product
from typing import Any, Self

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import INFINITY, MAX_TOTAL, Array, Ints
from permopt.instances.cities import Cities
from permopt.instances.frames import takes_tables
from permopt.instances.precedences import as_position
from permopt.instances.scales import Unrounded
from permopt.instances.travel_costs import MatrixCosts, TravelCosts

OBJECTIVES = ("total", "longest", "spread")
_MOST_FOR_SHORTEST_PATHS = 2000


class Salesmen(Cities):
    """`matrix[i][j]` is the cost from city i to city j; an infinite cost forbids the arc.

    Give `salesmen`, a count, or `sizes`, the number of cities on each route. `start` is the depot's
    position or name, by default the first city.
    """

    problem = "salesmen"
    group = "route"
    solution_key = "groups"
    required_fields = ("objective",)

    @takes_tables
    def __init__(
        self,
        matrix: Any,
        *,
        salesmen: int | None = None,
        sizes: Iterable[int] | None = None,
        objective: str = "total",
        start: Any = None,
        labels: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        # A difference of lengths is small beside them, and their rounding errors are not.
        is_spread = isinstance(objective, str) and objective == "spread"
        super().__init__(matrix, labels, name, more_digits=2 if is_spread else 0)
        if not isinstance(objective, str) or objective not in OBJECTIVES:
            raise InputError(f"the objective is {objective!r:.60}; expected one of {', '.join(OBJECTIVES)}")
        if salesmen is None and sizes is None:
            raise InputError("give the number of salesmen (--salesmen) or each one's cities (--sizes)")
        self.objective, self.start = objective, 0 if start is None else as_position(self, start)
        self.sizes = None if sizes is None else _as_counts(sizes, "sizes")
        self.salesmen = len(self.sizes or ()) if salesmen is None else _as_counts([salesmen], "salesmen")[0]
        if self.sizes and len(self.sizes) != self.salesmen:
            raise InputError(f"found {len(self.sizes)} sizes for {self.salesmen} salesmen")
        if self.sizes and sum(self.sizes) != self.size - 1:
            raise InputError(
                f"the sizes add up to {sum(self.sizes)}; expected {self.size - 1}, without the depot"
            )

    def check(self, solution: Any) -> list[Ints]:
        routes = self.as_groups(solution)
        if len(routes) != self.salesmen or not all(map(len, routes)):
            filled = sum(len(route) > 0 for route in routes)
            raise InputError(f"found {len(routes)} routes, {filled} with cities; expected {self.salesmen}")
        if self.start in (cities := np.concatenate(routes)):
            raise InputError(f"a route lists the depot, {self.labels[self.start]}; leave it out")
        self.as_permutation(np.append(self.start, cities))
        if self.sizes:
            routes.sort(key=len)
            if (found := [len(route) for route in routes]) != sorted(self.sizes):
                raise InputError(f"the routes have {found} cities; expected {self.sizes}")
            routes = [routes[rank] for rank in np.argsort(np.argsort(self.sizes, kind="stable"))]
        self.check_legs(self._in_one_walk(routes))
        return routes

    def _in_one_walk(self, routes: list[Ints]) -> Ints:
        return np.concatenate([part for route in routes for part in ([self.start], route)])

    def lengths(self, routes: list[Ints]) -> Ints:
        walk = self._in_one_walk(routes)
        return np.add.reduceat(self.legs(walk), np.flatnonzero(walk == self.start))

    def true_lengths(self, routes: list[Ints]) -> Array:
        walk = self._in_one_walk(routes)
        return np.add.reduceat(self.true_legs(walk), np.flatnonzero(walk == self.start))

    def cost(self, solution: list[Ints]) -> int:
        return int(self._price(self.lengths(solution).tolist()))

    def true_cost(self, solution: list[Ints]) -> Unrounded:
        return self._price(self.true_lengths(solution).tolist())

    def _price(self, lengths: list[Unrounded]) -> Unrounded:
        if self.objective == "total":
            return sum(lengths)
        return max(lengths) - (min(lengths) if self.objective == "spread" else 0)

    def true_bound(self, bound: int) -> Unrounded:
        if self.objective == "total":
            return self.bound_of_legs(bound, self.size - 1 + self.salesmen)
        most_legs = max(self.sizes or [self.size - self.salesmen]) + 1  # of one route
        if self.objective == "longest":
            return self.bound_of_legs(bound, most_legs)
        # Each leg of the longest route may be priced too high, and each of the shortest too low.
        over, under = self.costs.most_over, self.costs.most_under
        legs_of_two = self.size + 3 - self.salesmen
        error = min(most_legs * (over + under), legs_of_two * max(over, under))
        return max(super().true_bound(bound) - error, 0)

    def twin_solutions(self, solution: list[Ints]) -> Iterator[list[Ints]]:
        for routes in permutations(solution):
            if not self.sizes or list(map(len, routes)) == self.sizes:
                yield from map(list, product(*map(self._directions, routes)))

    def twin_key(self, solution: list[Ints]) -> Hashable:
        return frozenset(min(tuple(way.tolist()) for way in self._directions(route)) for route in solution)

    def _directions(self, route: Ints) -> list[Ints]:
        forth, back = (sum(self.legs(np.append(self.start, way)).tolist()) for way in (route, route[::-1]))
        return [route, route[::-1]] if forth == back and len(route) > 1 else [route]

    @cached_property
    def depot_first(self) -> Ints:
        """The cities in the order in which engines number them."""
        return np.r_[self.start, : self.start, self.start + 1 : self.size]

    @cached_property
    def renumbered(self) -> TravelCosts:
        """The costs in that order, on the same grid."""
        order = self.depot_first
        return MatrixCosts(self.matrix[np.ix_(order, order)], self.scale) if self.start else self.costs

    @cached_property
    def shortest_ways(self) -> tuple[Ints, Ints]:
        """Lower bounds on any way from the depot to each city, and on any way back; `depot_first`."""
        if self.size > _MOST_FOR_SHORTEST_PATHS or self.matrix.min() < 0:
            unknown = np.full(self.size, -MAX_TOTAL // 2)
            return unknown, unknown
        return _from_first(self.renumbered.matrix), _from_first(self.renumbered.matrix.T)

    def bound_from_total(self, total: int) -> int:
        """What a bound on the routes' total says of the objective."""
        if total >= INFINITY or self.objective == "total":
            return min(total, INFINITY)
        return -(-total // self.salesmen) if self.objective == "longest" else 0

    def simple_bound(self) -> int:
        cheapest = self.costs.two_cheapest[self.depot_first, 0].tolist()
        bound = self.bound_from_total(sum(cheapest[1:]) + self.salesmen * cheapest[0])
        return max(bound, int(np.add(*self.shortest_ways).max())) if self.objective == "longest" else bound

    def contradiction(self) -> str | None:
        if self.salesmen >= self.size:
            return (
                f"{self.salesmen} salesmen need a city each, and there are {self.size - 1} beside the depot"
            )
        return super().contradiction()

    def trivial_candidates(self) -> Iterable[Any] | None:
        return [self.depot_first[1:, None]] if self.salesmen == self.size - 1 else None

    def details(self, solution: list[Ints]) -> dict[str, Any]:
        depot = {"depot": self.labels[self.start]} if self.start else {}
        return depot | {"route_lengths": self.scale.restore(self.true_lengths(solution)).tolist()}

    def columns(self, solution: list[Ints]) -> dict[str, list[Any]]:
        walk = self._in_one_walk(solution)
        onward = self.scale.restore(self.true_legs(walk)[walk != self.start]).tolist()
        return {"to next": onward} | (
            {"depot": [self.labels[self.start]] * len(onward)} if self.start else {}
        )

    def plugin_fields(self) -> dict[str, Any]:
        crew = {"salesmen": self.salesmen, "sizes": self.sizes, "start": self.start}
        return self.costs.plugin_fields() | crew | {"objective": self.objective}

    def to_data(self) -> dict[str, Any]:
        crew = {"sizes": self.sizes} if self.sizes else {"salesmen": self.salesmen}
        start = {"start": self.start} if self.start else {}
        return self.costs.to_data() | crew | {"objective": self.objective} | start

    @classmethod
    def random(cls, size: int, rng: np.random.Generator, **keywords: Any) -> Self:
        """Up to three salesmen. A route needs a city beside the depot."""
        return super().random(max(size, 2), rng, salesmen=min(3, 1 + size // 5))


def _as_counts(given: Any, what: str) -> list[int]:
    values = list(given) if isinstance(given, Iterable) else []
    if not values or not all(isinstance(value, int | np.integer) and value > 0 for value in values):
        raise InputError(f"{what}: found {given!r:.60}; expected whole numbers above zero")
    return [int(value) for value in values]


def _from_first(matrix: Ints) -> Ints:
    """Dijkstra's method."""
    distance, settled = np.full(len(matrix), INFINITY), np.zeros(len(matrix), dtype=bool)
    distance[0] = 0
    for _ in matrix:
        city = np.where(settled, 2 * INFINITY, distance).argmin()
        settled[city] = True
        np.minimum(distance, distance[city] + matrix[city], out=distance)
    return distance
