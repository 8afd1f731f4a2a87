"""Branch and cut for a tour without restrictions."""

from __future__ import annotations

import numpy as np

from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.instances.tsp import Tsp
from permopt.models.cutting.greedy_tour import greedy_tour
from permopt.models.cutting.pool import Point
from permopt.models.cutting.tours import TourRelaxation
from permopt.models.cutting.tree import branch_and_cut

BYTES_PER_ARC = 160
_NEIGHBOURS = 6


class TspRelaxation(TourRelaxation):
    node_progress = 0.15

    def __init__(self, tsp: Tsp, search: Search, likely: tuple[Ints, Ints] | None = None) -> None:
        """`likely` are the tails and heads of allowed arcs to start from, in place of the cheapest."""
        search.reserve(BYTES_PER_ARC * tsp.size**2 / (1 + tsp.symmetric), "the list of arcs")
        self.tsp = tsp
        allowed = tsp.matrix < INFINITY
        tails, heads = (ends.copy() for ends in np.nonzero(np.triu(allowed) if tsp.symmetric else allowed))
        cost = tsp.matrix[tails, heads]
        super().__init__(tsp.size, tails, heads, cost, directed=not tsp.symmetric, rng=search.rng)
        if self.directed:  # the trees are small, and a round of cuts costs as much as a node
            self.root_patience, self.root_progress = 3, 0.15
        self._keys = tails * tsp.size + heads
        self.ones = self.columns_of(*tsp.fixed_edges.T)
        self.core = self.columns_of(*(likely or self._near_arcs()))
        if search.best is not None:
            self.backbone = self.columns_of(search.best, np.roll(search.best, -1))
            self.core = np.union1d(self.core, self.backbone)

    def columns_of(self, tails: Ints, heads: Ints) -> Ints:
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return np.unique(np.searchsorted(self._keys, tails * self.size + heads))

    def _near_arcs(self) -> tuple[Ints, Ints]:
        """Each city's cheapest arcs, with ties broken at random so that they do not all go one way."""
        cost = np.full((self.size, self.size), np.inf, dtype=np.float32)
        cost[self.tails, self.heads] = self.cost + self.rng.random(len(self.cost), dtype=np.float32)
        count = min(_NEIGHBOURS, self.size - 1)
        cities = np.repeat(np.arange(self.size), count)
        if self.directed:
            after, before = (np.argpartition(side, count)[:, :count].ravel() for side in (cost, cost.T))
            tails, heads = np.concatenate((cities, before)), np.concatenate((after, cities))
        else:
            cost = np.minimum(cost, cost.T)
            tails, heads = cities, np.argpartition(cost, count)[:, :count].ravel()
        usable = cost[tails, heads] < np.inf
        return tails[usable], heads[usable]

    def tour_near(self, point: Point) -> Ints | None:
        columns = np.concatenate((self.ones, point.columns[np.argsort(-point.values, kind="stable")]))
        return greedy_tour(self.tsp.matrix, self.tails[columns], self.heads[columns], directed=self.directed)

    def round(self, point: Point, depth: int, search: Search) -> None:
        if (tour := self.tour_near(point)) is not None:
            search.improve(tour)


def solve(tsp: Tsp, search: Search) -> None:
    branch_and_cut(TspRelaxation(tsp, search), search)
