"""Branch and cut (Grötschel, Jünger and Reinelt 1984) on each strong component."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints, Reals
from permopt.exact.lop.components import by_components, is_sparse
from permopt.exact.lop.lagrangian import order_near
from permopt.instances.lop import Lop
from permopt.models.cutting.pool import Cuts, ListedPool, Point
from permopt.models.cutting.relaxation import Relaxation
from permopt.models.cutting.tree import branch_and_cut
from permopt.models.lop.cycles import Cycles
from permopt.models.lop.triangles import violated_triangles


class Triangles(Relaxation):
    """With the items renumbered along the incumbent, the column of i < j says that j comes first."""

    root_patience, root_progress = 10, 0.01
    row_age = 2
    highs_options = {"simplex_dual_edge_weight_strategy": 2}  # steepest edge halves the time here

    def __init__(self, instance: Lop, search: Search) -> None:
        size = instance.size
        search.reserve(400 * size**2, "the linear programme")
        self.search, self.items, self.pairs = search, np.array(search.best), np.triu_indices(size, 1)
        self.offset, self.unit = search.cost, int(np.gcd.reduce(instance.preferences.weights))
        self.cost = instance.margins[self.items[self.pairs[0]], self.items[self.pairs[1]]] // self.unit
        self._column = np.zeros((size, size), dtype=np.int64)
        self._column[self.pairs] = np.arange(len(self.cost))
        self._pool = ListedPool(len(self.cost))

    def _matrix(self, point: Point) -> Reals:
        x = np.zeros(self._column.shape)
        x[self.pairs] = point.dense()
        return x

    def separate(self, point: Point, depth: int) -> Sequence[Cuts]:
        i, j, k = violated_triangles(self._matrix(point), self.search).T
        columns = np.column_stack([self._column[i, j], self._column[j, k], self._column[i, k]]).ravel()
        signs = np.tile([1.0, 1.0, -1.0], len(i))
        return [self._pool.add(3 * np.arange(len(i) + 1), columns, signs, 0.0, 1.0)]

    def decode(self, point: Point) -> Ints:
        return self.items[order_near(1 - self._matrix(point))]

    def round(self, point: Point, depth: int, search: Search) -> None:
        search.improve(self.decode(point))


@by_components
def solve(instance: Lop, search: Search) -> None:
    branch_and_cut((Cycles if is_sparse(instance) else Triangles)(instance, search), search)
