"""Branch and bound on pairs, with the Lagrangian bound of the 3-cycle relaxation.

A child starts from its parent's multipliers and point, so a few sweeps over the rows settle it.
"""

from __future__ import annotations

import heapq
import itertools
import threading
from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel
from permopt.core.link import Link
from permopt.core.primitives import fill, random_state
from permopt.core.search import Search
from permopt.core.types import INFINITY, Array, Ints, Reals
from permopt.exact.lop.components import by_components
from permopt.exact.lop.relaxation import (
    BYTES_PER_CELL,
    FREE,
    Effort,
    Relaxation,
    ascend,
    new_relaxation,
    step_sizes,
)
from permopt.instances.lop import Lop

_AT_ROOT = Effort(first_violation=1.0, patience=12, progress=0.05, violation=0.02, duality_gap=0.05)
_AT_NODE = Effort(first_violation=0.05, patience=4, progress=0.1, violation=0.1, duality_gap=0.3)
_POLISH_EVERY = 8  # nodes
_NODES_ALONE = 16  # before further threads pay
_QUEUE_BYTES = 1 << 28  # past this, subtrees are searched depth first


class _Node(NamedTuple):
    bound: int
    serial: int
    before: Array  # before[i, j]: the branches put i before j. Closed under transitivity
    centre: Array
    rows: Array
    duals: Reals


@kernel
def _branching_cell(lp: Relaxation, count: int, pressure: Reals) -> int:
    """The free pair that is most fractional under the heaviest multipliers, or -1 if none is free."""
    fill(pressure, 1e-3)
    for row in range(count):
        for corner in range(3):
            pressure[lp.rows[row, corner]] += abs(lp.duals[row])
    best, best_score = -1, -1.0
    for i in range(lp.size):
        for cell in range(i * lp.size + i + 1, (i + 1) * lp.size):
            score = (min(lp.centre[cell], 1 - lp.centre[cell]) + 1e-6) * pressure[cell]
            if lp.fixed[cell] == FREE and (best < 0 or score > best_score):
                best, best_score = cell, score
    return best


def order_near(point: Reals) -> Ints:
    """The items by how many others they precede, where `point[i, j]` for i < j says that i is first."""
    upper = np.triu(point, 1)
    return np.argsort(upper.sum(axis=0) - upper.sum(axis=1) - np.arange(len(point)), kind="stable")


class Tree:
    """The open nodes of one search, which `explore` can leave and take up again."""

    def __init__(self, instance: Lop, search: Search) -> None:
        size = instance.size
        search.reserve(BYTES_PER_CELL * size**2 * search.threads, "the 3-cycle relaxation")
        self.instance, self.search = instance, search
        self.unit = int(np.gcd.reduce(instance.preferences.weights))
        self.cost = np.triu(instance.margins.T, 1) // self.unit
        self.offset = instance.cost(np.arange(size)[::-1])  # the cost where x is zero
        self.steps = step_sizes(self.cost)
        rank = np.argsort(np.asarray(search.best))
        centre = np.triu(rank[:, None] < rank, 1).ravel()
        nothing = np.zeros((size, size), dtype=bool)
        self.queue = [_Node(search.bound, 0, nothing, centre, np.zeros((0, 3), np.uint32), np.zeros(0))]
        self.dives: dict[int, int] = {}  # the bound of each node that a thread has taken, by serial
        self.serials = itertools.count(1)
        self.nodes = 0
        self.changed = threading.Condition()

    def explore(self, nodes: int) -> None:
        """Solve about so many more nodes, those of least bound first."""
        limit = self.nodes + nodes
        self._work(limit if self.search.threads == 1 else min(limit, _NODES_ALONE))
        if self.queue and self.nodes < limit and not self.search.stopped:
            self.search.in_parallel([lambda: self._work(limit)] * self.search.threads)

    def _work(self, limit: int) -> None:
        search = self.search
        lp = new_relaxation(self.cost, random_state(search.rng))
        with search.link() as link:
            while node := self._take(limit):
                stack = self._branch(node, lp, link)
                while stack and self._is_crowded(stack[0]):
                    stack += self._branch(stack.pop(), lp, link)
                with self.changed:
                    for child in stack:
                        heapq.heappush(self.queue, child)
                    del self.dives[node.serial]
                    least = [*self.dives.values(), *(top.bound for top in self.queue[:1])]
                    search.prove(min([*least, search.cost]))
                    self.changed.notify_all()

    def _take(self, limit: int) -> _Node | None:
        with self.changed:
            while not self.queue and self.dives and not self.search.stopped:
                self.changed.wait(0.02)
            if not self.queue or self.nodes >= limit or self.search.stopped:
                return None
            node = heapq.heappop(self.queue)
            self.dives[node.serial] = node.bound
            return node

    def _is_crowded(self, node: _Node) -> bool:
        stored = len(self.queue) * sum(array.nbytes for array in node[2:])
        return stored > min(_QUEUE_BYTES, self.search.budget.memory // 4)

    def _branch(self, node: _Node, lp: Relaxation, link: Link) -> list[_Node]:
        """Bound a node and return its children, if it may still hold a better order."""
        search, size = self.search, lp.size
        if node.bound >= search.cost:
            return []
        self.nodes += 1
        search.count("nodes")
        count = len(node.duals)
        lp.rows[:count], lp.duals[:count], lp.centre[:] = node.rows, node.duals, node.centre
        lp.fixed[:] = (FREE + 2 * node.before + node.before.T).ravel()
        bound, incumbent = node.bound, INFINITY
        while search.cost < incumbent and bound < search.cutoff:  # a better incumbent is a nearer goal
            incumbent, goal = search.cost, -((self.offset - search.cutoff) // self.unit)
            effort = _AT_NODE if node.serial else _AT_ROOT
            whole, count = ascend(lp, count, self.steps, goal, effort, link)
            bound = max(bound, self.offset + self.unit * whole)
            if not node.serial:
                search.prove_root(min(bound, search.cost))
            search.check()
            if bound < search.cutoff:
                report = search.improve if self.nodes % _POLISH_EVERY == 1 else search.offer
                report(order_near(lp.centre.reshape(size, size)))
        cell = _branching_cell(lp, count, lp.target)
        if bound >= search.cutoff or cell < 0:
            return []
        inherited = lp.centre.astype(np.float32), lp.rows[:count].copy(), lp.duals[:count].copy()
        i, j = divmod(cell, size)
        sides = (_with_pair(node.before, *pair) for pair in ((i, j), (j, i)))
        return [_Node(bound, -next(self.serials), before, *inherited) for before in sides]


def _with_pair(before: Array, first: int, second: int) -> Array:
    earlier, later = before[:, first].copy(), before[second].copy()
    earlier[first] = later[second] = True
    return before | (earlier[:, None] & later)


@by_components
def solve(instance: Lop, search: Search) -> None:
    Tree(instance, search).explore(INFINITY)
