"""The three ways to hold the costs of travel: a matrix, points with a rule, or a sparse graph."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from permopt.core.clock import setting_up
from permopt.core.errors import InputError, TooLarge
from permopt.core.types import INFINITY, MAX_TOTAL, Array, Ints
from permopt.instances.distances import EARTH_RADIUS, RULES, Rule
from permopt.instances.grids import choose_scale
from permopt.instances.numbers import MAX_DENSE_ITEMS, MAX_SPARSE_ITEMS, as_numbers, check_size, require
from permopt.instances.rationals import DOUBT
from permopt.instances.scales import Amounts, Scale

_FEW_POINTS = 400  # for which a matrix is quicker than a k-d tree
_BLOCK = 1 << 18  # cells of a matrix worked on at once


class TravelCosts(ABC):
    """The cost of each arc in cost units: INFINITY where it is forbidden, and from a city to itself."""

    size: int
    scale = Scale()
    symmetric = True
    complete = True  # no arc is forbidden
    # How far an arc's cost can be over its unrounded value, and under it
    most_over: Fraction | int = 0
    most_under: Fraction | int = 0

    @abstractmethod
    def between(self, tails: Ints, heads: Ints) -> Ints:
        """The two arrays of cities broadcast."""

    def own(self, tails: Ints, heads: Ints) -> Array:
        """The costs of arcs that are allowed, in the user's own numbers."""
        return self.scale.restore(self.between(tails, heads))

    @abstractmethod
    def to_data(self) -> dict[str, Any]: ...

    @abstractmethod
    def refined(self, more_digits: int) -> TravelCosts:
        """The same on a finer grid, as far as there is room. Only for costs that were rounded."""

    def own_matrix(self) -> Array:
        """In the user's numbers, and in the form that `MatrixCosts.of` takes."""
        tails, heads = self.allowed_arcs()
        values = self.own(tails, heads)
        matrix = np.full(self.matrix.shape, np.inf if values.dtype.kind == "f" else INFINITY, values.dtype)
        matrix[tails, heads] = values
        return matrix

    def plugin_fields(self) -> dict[str, Any]:
        return ({} if isinstance(self, MatrixCosts) else self.to_data()) | {"matrix": self._plugin_matrix}

    def _plugin_matrix(self) -> Array:
        matrix = self.own_matrix()
        matrix = matrix if self.complete else np.where(self.matrix == INFINITY, np.inf, matrix)
        np.fill_diagonal(matrix, 0)
        return matrix

    def unrounded(self, tails: Ints, heads: Ints) -> Array:
        """`between` for arcs that are allowed, with nothing rounded."""
        if self.scale.exact:
            return self.between(tails, heads)
        return self.scale.unrounded(self.own(tails, heads))

    @cached_property
    def matrix(self) -> Ints:
        if self.size > MAX_DENSE_ITEMS:
            raise TooLarge(f"a matrix of {self.size:,} cities is past the limit of {MAX_DENSE_ITEMS:,}")
        cities = np.arange(self.size)
        matrix = np.empty((self.size, self.size), dtype=np.int64)
        for rows in self._blocks():
            matrix[rows] = self.between(cities[rows, None], cities)
        return matrix

    @cached_property
    def two_cheapest(self) -> Ints:
        """Lower bounds on the cheapest and the next cheapest arc out of each city."""
        if self.size == 1:
            return np.full((1, 2), INFINITY)
        blocks = (np.partition(self.matrix[rows], 1, axis=1) for rows in self._blocks())
        return np.vstack([block[:, :2].copy() for block in blocks])

    def check_arcs(self, tails: Ints, heads: Ints, labels: Sequence[str]) -> None:
        for arc in np.flatnonzero(self.between(tails, heads) == INFINITY):
            raise InputError(f"the arc from {labels[tails[arc]]} to {labels[heads[arc]]} is forbidden")

    def allowed_arcs(self) -> tuple[Ints, ...]:
        return np.nonzero(self.matrix < INFINITY)

    def _blocks(self) -> list[slice]:
        rows = max(1, _BLOCK // self.size)
        return [slice(first, first + rows) for first in range(0, self.size, rows)]


class MatrixCosts(TravelCosts):
    def __init__(self, matrix: Ints, scale: Scale | None = None, given: Array | None = None) -> None:
        """Takes over a matrix that is in cost units already, and if those are rounded, the one `given`."""
        self.matrix = np.ascontiguousarray(matrix, dtype=np.int64)
        np.fill_diagonal(self.matrix, INFINITY)
        self.size, self.scale, self._given = len(matrix), scale or Scale(), given
        self.symmetric = bool(np.array_equal(self.matrix, self.matrix.T))
        self.complete = int(np.count_nonzero(self.matrix == INFINITY)) == self.size

    @classmethod
    def of(cls, values: Array, labels: Sequence[str] | None = None, more_digits: int = 0) -> MatrixCosts:
        """From a square array in the user's units, whose diagonal plays no part."""
        forbidden = values == (np.inf if values.dtype.kind == "f" else INFINITY)
        np.fill_diagonal(forbidden, True)
        finite = np.where(forbidden, 0, values)
        require(np.isfinite(finite), finite, "costs", "a number, or inf for a forbidden arc", labels)
        scale = choose_scale(finite, what="costs", terms=2 * len(values), more_digits=more_digits)
        amounts = Amounts(finite, scale)
        matrix = amounts.scaled
        matrix[forbidden] = INFINITY
        if scale.exact:
            return cls(matrix, scale)
        penalised = np.array_equal(matrix, matrix.T) and _keep_asymmetry(matrix, finite, finite.T)
        costs = cls(matrix, scale, finite)
        costs.most_under = amounts.most_rounding() + penalised
        return costs

    def refined(self, more_digits: int) -> MatrixCosts:
        cities = np.arange(self.size)
        values = self.own(cities[:, None], cities)
        return self.of(np.where(self.matrix == INFINITY, np.inf, values), None, more_digits)

    def between(self, tails: Ints, heads: Ints) -> Ints:
        return self.matrix[tails, heads]

    def own(self, tails: Ints, heads: Ints) -> Array:
        return super().own(tails, heads) if self._given is None else self._given[tails, heads]

    def to_data(self) -> dict[str, Any]:
        values = self.scale.restore(self.matrix) if self._given is None else self._given
        return {"matrix": np.where(self.matrix == INFINITY, np.array(None), values).tolist()}


class PointCosts(TravelCosts):
    def __init__(self, points: Any, distance: str, more_digits: int = 0) -> None:
        if not isinstance(distance, str) or distance not in RULES:
            raise InputError(f"no distance is named {distance!r}; choose from {', '.join(RULES)}")
        if hasattr(points, "__len__"):
            check_size(len(points), "points", MAX_SPARSE_ITEMS)
        self.points = np.array(as_numbers(points, "points", 2), dtype=np.float64, order="C")
        self.size, found = self.points.shape
        if not found or RULES[distance][1] not in (0, found):
            raise InputError(f"found {found} coordinates a point; {distance} takes {RULES[distance][1] or 2}")
        require(np.abs(self.points) < 1e100, self.points, "points", "a finite number of ordinary size")
        if distance == "great-circle":
            expected = "a latitude within 90 and a longitude within 360 degrees of zero"
            require(np.abs(self.points) <= (90, 360), self.points, "points", expected)
        rule = Rule(distance)
        reach = float(rule.lengths(self.points[0], self.points).max())  # no arc is over twice as long
        self.scale = self._choose_scale(rule, reach, more_digits)
        self.rule = Rule(distance, float(self.scale.factor))
        if not self.scale.exact:  # the rule rounds to the nearest, in floating point
            self.most_over = self.most_under = Fraction(0.5 + DOUBT * self.rule.factor * reach)

    def _choose_scale(self, rule: Rule, reach: float, more_digits: int) -> Scale:
        longest = 4 * EARTH_RADIUS if rule.metric == "geo" else 2 * reach + rule.name.isupper()
        most = MAX_TOTAL // (2 * self.size)
        if rule.name.isupper() or not reach:
            if longest > most:
                raise InputError(f"points: totals of distances as large as {reach:g} could overflow 64 bits")
            return Scale()
        if self.size <= _FEW_POINTS and longest < 1e12:
            lengths = rule.lengths(self.points[:, None], self.points)
            scale = choose_scale(lengths, what="distances", terms=2 * self.size)
            if scale.exact and lengths.max() * float(scale.factor) * DOUBT < 0.5:  # the rule works in floats
                return scale
        # A tour is at least `reach` long, so on this grid its arcs average eight digits or more.
        wanted = math.ceil(8 + math.log10(self.size) - math.log10(reach)) + more_digits
        places = min(wanted, math.floor(math.log10(most) - math.log10(longest)), 300)
        return Scale(Fraction(10) ** places, exact=False)

    def flat_points(self) -> Array:
        """Where they stand on a map."""
        if self.rule.on_globe:
            north, east = self.rule.radians(self.points).T
            return np.column_stack([east * np.cos(north.mean()), north])
        return np.pad(self.points, ((0, 0), (0, 1)))[:, :2]

    def refined(self, more_digits: int) -> PointCosts:
        return PointCosts(self.points, self.rule.name, more_digits)

    def own(self, tails: Ints, heads: Ints) -> Array:
        if self.scale.exact:
            return super().own(tails, heads)
        return self.rule.lengths(self.points[tails], self.points[heads])

    def between(self, tails: Ints, heads: Ints) -> Ints:
        costs = self.rule.costs(self.points.take(tails, 0), self.points.take(heads, 0))
        return np.where(tails == heads, INFINITY, costs)

    @cached_property
    def two_cheapest(self) -> Ints:
        if self.size <= _FEW_POINTS:
            return super().two_cheapest
        places, first, place, copies = np.unique(
            self.rule.embed(self.points), axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        if len(places) < 3:
            return np.zeros((self.size, 2), dtype=np.int64)
        with setting_up():
            from scipy.spatial import KDTree

        near = first[KDTree(places).query(places, k=3, p=self.rule.norm)[1][:, 1:]]
        costs = np.sort(self.rule.costs(self.points[first, None], self.points[near]), axis=1)
        costs[copies > 1] = 0
        return np.maximum(costs[place.ravel()] - 1, 0)  # the tree's arithmetic may break a near tie otherwise

    def to_data(self) -> dict[str, Any]:
        return {"points": self.points.tolist(), "distance": self.rule.name}


class GraphCosts(TravelCosts):
    def __init__(self, size: int, tails: Ints, heads: Ints, values: Any, more_digits: int = 0) -> None:
        """Arcs in the user's units. Of parallel arcs the cheapest counts; loops play no part."""
        check_size(size, "nodes", MAX_SPARSE_ITEMS)
        values = as_numbers(values, "arc weights", 1)
        kept = np.flatnonzero((tails != heads) & (values != np.inf))
        kept = kept[np.lexsort((values[kept], heads[kept], tails[kept]))]
        self.scale = choose_scale(values[kept], what="arc weights", terms=2 * size, more_digits=more_digits)
        keys, first = np.unique(tails[kept] * size + heads[kept], return_index=True)
        self.size, self._values = size, values[kept[first]]
        self.tails, self.heads = np.divmod(keys, size)  # sorted by tail, then head
        amounts = Amounts(self._values, self.scale)
        self.costs, self.most_under = amounts.scaled, amounts.most_rounding()
        self._keys, self._costs = np.append(keys, size * size), np.append(self.costs, INFINITY)
        self.symmetric = bool(np.array_equal(self.between(self.heads, self.tails), self.costs))
        if self.symmetric and not self.scale.exact:
            self.symmetric = not _keep_asymmetry(self.costs, self._values, self.own(self.heads, self.tails))
            self._costs[:-1], self.most_under = self.costs, self.most_under + (not self.symmetric)
        self.complete = len(keys) == size * (size - 1)

    def refined(self, more_digits: int) -> GraphCosts:
        return GraphCosts(self.size, self.tails, self.heads, self._values, more_digits)

    def between(self, tails: Ints, heads: Ints) -> Ints:
        keys = tails * self.size + heads
        place = np.searchsorted(self._keys, keys)
        return np.where(self._keys[place] == keys, self._costs[place], INFINITY)

    def own(self, tails: Ints, heads: Ints) -> Array:
        return self._values[np.searchsorted(self._keys, tails * self.size + heads)]

    @cached_property
    def two_cheapest(self) -> Ints:
        rank = np.arange(len(self.tails)) - np.searchsorted(self.tails, self.tails)
        ranked = self.costs[np.lexsort((self.costs, self.tails))]
        cheapest = np.full((self.size, 2), INFINITY)
        cheapest[self.tails[rank < 2], rank[rank < 2]] = ranked[rank < 2]
        return cheapest

    def allowed_arcs(self) -> tuple[Ints, Ints]:
        return self.tails, self.heads

    def to_data(self) -> dict[str, Any]:
        arcs = zip(self.tails.tolist(), self.heads.tolist(), self._values.tolist(), strict=True)
        return {"size": self.size, "arcs": [list(arc) for arc in arcs]}


def _keep_asymmetry(scaled: Ints, forth: Array, back: Array) -> bool:
    """If rounding made unlike directions equal, take a unit off one: fixed edges depend on the symmetry."""
    cheaper = forth < back
    cheaper[cheaper] = ~np.isclose(forth[cheaper], back[cheaper], rtol=1e-9, atol=0)
    scaled.flat[cheaper.argmax()] -= cheaper.any()
    return bool(cheaper.any())


def costs_from_data(data: Mapping[str, Any]) -> Any:
    """The inverse of `to_data`, as the first argument of a constructor."""
    if "points" in data:
        return PointCosts(data["points"], data["distance"])
    if "arcs" in data:
        ends = np.array([arc[:2] for arc in data["arcs"]], dtype=np.int64).reshape(-1, 2)
        require((ends >= 0) & (ends < data["size"]), ends, "arcs", "the position of a city")
        return GraphCosts(data["size"], ends[:, 0], ends[:, 1], [arc[2] for arc in data["arcs"]])
    whole = not any(isinstance(cell, float) for row in data["matrix"] for cell in row)
    forbidden = INFINITY if whole else np.inf
    return [[forbidden if cell is None else cell for cell in row] for row in data["matrix"]]
