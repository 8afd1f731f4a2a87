"""What the three touring problems share: cities, and the cost of travel between them."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array, Ints, Reals
from permopt.instances.base import Instance
from permopt.instances.distances import Rule
from permopt.instances.frames import announce, is_table, labels_of, square_of, values_of
from permopt.instances.graphs import connected_parts, edges_of, with_graph_warnings
from permopt.instances.numbers import MAX_SPARSE_ITEMS
from permopt.instances.scales import Unrounded
from permopt.instances.travel_costs import GraphCosts, MatrixCosts, PointCosts, TravelCosts, costs_from_data


class Cities(Instance):
    item = "city"
    most_items = MAX_SPARSE_ITEMS
    path = False  # there is no return to the first city

    def __init__(
        self, matrix: Any, labels: Iterable[Any] | None, name: str | None, more_digits: int = 0
    ) -> None:
        if isinstance(matrix, TravelCosts):
            super().__init__(matrix.size, labels, name)
            self.costs = matrix
        else:
            values, labels = square_of(matrix, "costs", labels)
            super().__init__(len(values), labels, name)
            self.costs = MatrixCosts.of(values, self.labels)
        if more_digits and not self.costs.scale.exact:
            self.costs = self.costs.refined(more_digits)
        self.scale = self.costs.scale
        self.symmetric = self.costs.symmetric
        self.points: Reals | None = getattr(self.costs, "points", None)
        self.rule: Rule | None = getattr(self.costs, "rule", None)
        self.display: Reals | None = None  # where to draw cities that have no points

    @classmethod
    def from_points(cls, points: Any, distance: str | None = None, **keywords: Any) -> Self:
        """One row of coordinates a city; other keywords are the constructor's.

        `distance` is `euclidean`, `great-circle` (kilometres, from latitude and longitude in degrees)
        or one of TSPLIB's rounded rules, such as `EUC_2D`. The default is `euclidean`, except for a data
        frame with the columns `lat` and `lon`.
        """
        if not is_table(points):
            keywords["labels"] = labels_of(points, labels=keywords.get("labels"))
            return cls(PointCosts(values_of(points), distance or "euclidean"), **keywords)
        from permopt.instances.formats.cities import points_of  # the readers import the problems

        values, distance, labels, account = points_of(points, distance, keywords.get("start"))
        keywords["labels"] = labels if keywords.get("labels") is None else keywords["labels"]
        instance = cls(PointCosts(values, distance or "euclidean"), **keywords)
        account.close(instance)
        announce(account.warnings)
        return instance

    @classmethod
    def from_graph(cls, graph: Any, weight: str = "weight", **keywords: Any) -> Self:
        """From a networkx graph, directed or not. A missing edge is forbidden; a missing weight is 1."""
        ends, edges = edges_of(graph), list(graph.edges(data=weight, default=1))
        for tail, head, value in edges:
            if value != value and tail != head:
                raise InputError(f"the edge from {tail} to {head}: found NaN; expected a number")
        values = [value for _, _, value in edges]
        if not graph.is_directed():
            ends, values = np.vstack([ends, ends[:, ::-1]]), values * 2
        costs = GraphCosts(len(graph), ends[:, 0], ends[:, 1], values)
        keywords = {"labels": list(graph), "name": graph.name or None} | keywords
        return with_graph_warnings(cls(costs, **keywords), graph, edge=weight)

    @classmethod
    def random(cls, size: int, rng: np.random.Generator, **keywords: Any) -> Self:
        """Cities spread evenly over a square."""
        points = rng.integers(0, 1000 if size <= 1000 else 100_000, (size, 2))
        return cls.from_points(points, "EUC_2D", **keywords)

    @property
    def matrix(self) -> Ints:
        """All arcs in cost units, INFINITY where forbidden and on the diagonal. Shared: never write to it."""
        return self.costs.matrix

    @property
    def arcs(self) -> tuple[Ints, Ints, Ints] | None:
        """The tails, heads and costs of a sparse graph, sorted by tail; None for a matrix or points."""
        costs = self.costs
        return (costs.tails, costs.heads, costs.costs) if isinstance(costs, GraphCosts) else None

    def arc_costs(self, tails: Any, heads: Any) -> Ints:
        """`matrix[tails, heads]`, without building the matrix."""
        return self.costs.between(np.asarray(tails, dtype=np.int64), np.asarray(heads, dtype=np.int64))

    def legs(self, order: Ints, closed: bool = True) -> Ints:
        """The cost of each arc along `order`, and of the return if it is closed."""
        return self.arc_costs(*_ends(order, closed))

    def true_legs(self, order: Ints) -> Array:
        """The `legs` of a solution, with nothing rounded."""
        return self.costs.unrounded(*_ends(order, not self.path))

    def bound_of_legs(self, bound: int, legs: int) -> Unrounded:
        """The `true_bound` of an objective that adds up at most so many legs."""
        lowered = super().true_bound(bound) - legs * self.costs.most_over
        return lowered if self.points is None else max(lowered, 0)

    def check_legs(self, order: Ints) -> None:
        if not self.costs.complete:
            self.costs.check_arcs(*_ends(order, not self.path), self.labels)

    def twin_solutions(self, solution: Any) -> Iterator[Any]:
        """A tour may be read backwards."""
        yield solution
        with suppress(InputError):
            if self.cost(backwards := self.check(solution[::-1])) == self.cost(solution):
                yield backwards

    def columns(self, solution: Any) -> dict[str, list[Any]]:
        """The cost of going on from each city."""
        onward: list[Any] = self.scale.restore(self.true_legs(solution)).tolist()
        return {"to next": onward + [None] * (len(solution) - len(onward))}

    def plugin_fields(self) -> dict[str, Any]:
        return self.costs.plugin_fields()

    def to_data(self) -> dict[str, Any]:
        return self.costs.to_data()

    @classmethod
    def from_data(cls, data: Mapping[str, Any], labels: list[str], name: str) -> Self:
        fields = ChainMap({"matrix": costs_from_data(data)}, data)  # type: ignore[arg-type]
        return super().from_data(fields, labels, name)

    def contradiction(self) -> str | None:
        """Why the allowed arcs plainly hold no tour, path or routes through all cities."""
        if self.costs.complete or self.size == 1:
            return None
        closed, (tails, heads) = not self.path, self.costs.allowed_arcs()
        leaving, entering = (np.bincount(ends, minlength=self.size) for ends in (tails, heads))
        faults = [(leaving == 0, "no arc leaves", 1), (entering == 0, "no arc enters", 1)]
        if self.symmetric and self.size > 2 and self.solution_key == "order":
            faults.append((leaving == 1, "only one edge meets", 2))
        for stranded, fault, ends_of_path in faults:
            if stranded.sum() > (0 if closed else ends_of_path):
                names = [self.labels[city] for city in np.flatnonzero(stranded)[: 1 if closed else 3]]
                return f"{fault} city {', or city '.join(names)}"
        count, part = connected_parts(self.size, tails, heads, "strong" if closed else "weak")
        if count > 1:
            other = self.labels[int((part != part[0]).argmax())]
            return f"no {'round trip' if closed else 'route'} joins the cities {self.labels[0]} and {other}"
        return None


def _ends(order: Ints, closed: bool) -> tuple[Ints, Ints]:
    heads = np.concatenate([order[1:], order[: int(closed and len(order) > 1)]])
    return order[: len(heads)], heads


def rotated(order: Ints, first: int) -> Ints:
    step = int((order == first).argmax())
    return np.concatenate([order[step:], order[:step]])
