"""Branch, bound and remember (Sewell and Jacobson 2012), for the fewest stations or bins.

A node is what remains after some loads; its children take one more. The search visits the depths
in turn and expands the most promising node of each, so it dives at once and yet never stays under one
early choice. A state that was reached before with no more loads is dropped.

A node may have millions of loads. Its first expansion makes only a few of the fullest; the node
then queues behind those children, and returns with four times the effort, until it has made them all.
A problem supplies a NamedTuple with the method `branch`. The state of all zeros is the goal.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel, step, subroutine
from permopt.core.containers.records import Record, extended, new_record, record_type
from permopt.core.containers.state_table import (
    MOST_ROWS,
    StateTable,
    find_or_add,
    grown,
    new_table,
    table_bytes,
)
from permopt.core.link import Link, new_link
from permopt.core.search import Search
from permopt.core.signals import cutoff, stopped
from permopt.core.types import INFINITY, Array, Ints, Solution

_BATCH = 3  # children, before a first expansion asks for fuller loads
_STEPS = 500  # of enumeration, in a first expansion

_NODE = record_type(
    "row",  # of its state in the table
    "parent",
    "depth",
    "key",  # the least is the most promising
    "mark",  # the problem's own
    "effort",
    "left",  # in its skew heap
    "right",
)
_EXPANSION = record_type("node", "idle_cap", "work_cap", "children", "worst_idle", "best_idle", "worst_key")
_PAUSED, _EXHAUSTED, _SWEPT = range(3)


class Tree(NamedTuple):
    table: StateTable  # from a state to the shallowest node that has it
    nodes: Array  # node 0 stands for none
    heaps: Ints  # for each depth, the root of a skew heap
    debts: Ints  # a depth that took long sits out some turns
    tally: Record
    expansion: Record  # the one under way
    link: Link


@step
def branch(space: Any, tree: Tree, state: Ints, mark: int, depth: int, spare: int) -> None:
    """Call `add_child` for enough loads that one starts a packing in `spare` loads, if there is any.

    Loads that leave more idle room than `idle_cap` may be skipped. Call `spend` at every step.
    """


@inline
def idle_cap(tree: Tree) -> int:
    """The most idle room that is still wanted in a load. Below zero, the expansion is over."""
    return tree.expansion.idle_cap


@inline
def spend(tree: Tree, steps: int) -> None:
    tree.tally.work += steps
    if tree.tally.work > tree.expansion.work_cap or stopped(tree.link):
        tree.expansion.idle_cap = -1


@inline
def charge(tree: Tree, steps: int) -> None:
    """Count work that comes before the enumeration, without taking it from its allowance."""
    tree.tally.work += steps
    tree.expansion.work_cap += steps


@subroutine
def _merged(nodes: Array, first: int, second: int) -> int:
    """The root of the union of two skew heaps. Among equal keys the older node is first."""
    last = 0
    while first and second:
        if (nodes[second].key, second) < (nodes[first].key, first):
            first, second = second, first
        nodes[last].left, last = first, first
        first, nodes[last].right = nodes[last].right, nodes[last].left
    nodes[last].left = first + second
    return nodes[0].left


@inline
def _queue(nodes: Array, heaps: Ints, level: int, node: int) -> None:
    nodes[node].left = nodes[node].right = 0
    heaps[level] = _merged(nodes, heaps[level], node)


@subroutine
def add_child(tree: Tree, state: Ints, key: int, mark: int, idle: int) -> None:
    nodes, tally, now = tree.nodes, tree.tally, tree.expansion
    parent, child = now.node, tally.nodes
    if child == len(nodes):
        tally.is_full, now.idle_cap = 1, -1
        return
    row, depth = find_or_add(tree.table, state), nodes[parent].depth + 1
    if tree.table.values[row] < INFINITY and nodes[tree.table.values[row]].depth <= depth:
        return
    tree.table.values[row], tally.nodes = child, child + 1
    nodes[child].row, nodes[child].parent, nodes[child].depth = row, parent, depth
    nodes[child].key, nodes[child].mark, nodes[child].effort = key, mark, 1
    remains = 0
    for word in state:
        remains |= word
    if not remains:
        tally.goal, now.idle_cap = child, -1
        return
    _queue(nodes, tree.heaps, depth, child)
    now.children += 1
    now.worst_key = max(now.worst_key, key)
    now.best_idle, now.worst_idle = min(now.best_idle, idle), max(now.worst_idle, idle)
    if now.children % (_BATCH * nodes[parent].effort) == 0:
        now.idle_cap = min(now.idle_cap, now.best_idle, (now.worst_idle - 1) // 2)
        now.worst_idle = 0


@inline
def _postpone(tree: Tree, is_beam: bool) -> None:
    """The node has more loads than it made."""
    nodes, now = tree.nodes, tree.expansion
    if tree.tally.is_full:
        _queue(nodes, tree.heaps, tree.tally.level, now.node)
    elif is_beam:
        tree.tally.is_lossy = 1
    else:
        if now.children:
            nodes[now.node].key = now.worst_key + 1
        nodes[now.node].effort *= 4
        _queue(nodes, tree.heaps, nodes[now.node].depth + 1, now.node)


@kernel
def _cycle(space: Any, tree: Tree, work_limit: int, beam: int) -> int:
    """Expand one node at each depth, round and round; or `beam` nodes at each, in one sweep."""
    nodes, tally, now, empty_levels, most = tree.nodes, tree.tally, tree.expansion, 0, 0
    while tally.work < work_limit and not (tally.goal or tally.is_full or stopped(tree.link)):
        if empty_levels == 0:  # another thread may lower the cutoff, but a count needs one set of levels
            most = min(cutoff(tree.link), len(tree.heaps)) - 1
        level = tally.level
        if level > most:
            if beam:
                return _SWEPT if tally.is_lossy else _EXHAUSTED
            level = tally.level = 0
        node = tree.heaps[level]
        empty_levels = 0 if node else empty_levels + 1
        if empty_levels > most and not beam:
            return _EXHAUSTED
        if node and (beam or tree.debts[level] <= 0):
            tree.heaps[level] = _merged(nodes, nodes[node].left, nodes[node].right)
            row, depth, before = nodes[node].row, nodes[node].depth, tally.work
            if tree.table.values[row] != node or depth >= most:
                continue
            now.node, now.work_cap = node, tally.work + _STEPS * nodes[node].effort
            now.idle_cap = now.best_idle = INFINITY
            now.children = now.worst_idle = now.worst_key = 0
            tally.expanded += 1
            branch(space, tree, tree.table.keys[row], nodes[node].mark, depth, most - depth)
            if now.idle_cap < INFINITY:
                _postpone(tree, beam > 0)
            tree.debts[level] = (tally.work - before) // (2 * _STEPS)
            tally.taken += 1
            if tally.taken < beam or tally.is_full:
                continue
        else:
            tree.debts[level] -= 1
        if beam and tree.heaps[level]:
            tally.is_lossy = 1
        tally.level, tally.taken = level + 1, 0
    return _PAUSED


class CyclicSearch:
    """One tree, which can be searched a little at a time.

    `decode` makes a solution from the states and marks on a path from the root to the goal.
    """

    def __init__(self, space: Any, root: Ints, most_loads: int, decode: Callable[[Ints, Ints], Solution]):
        self._space, self._decode, self.is_exhausted = space, decode, False
        rows = 1 << 12
        table, nodes = new_table(rows, len(root)), np.zeros(rows, _NODE)
        heaps, debts = np.zeros((2, most_loads + 1), dtype=np.int64)
        table.keys[0], table.values[0], table.used[0], nodes[1].effort, heaps[0] = root, 1, 1, 1, 1
        tally = new_record(nodes=2, work=0, expanded=0, level=0, taken=0, goal=0, is_full=0, is_lossy=0)
        self._tree = Tree(
            grown(table, rows), nodes, heaps, debts, tally, np.zeros(1, _EXPANSION)[0], new_link()
        )

    def run(self, search: Search, work: int = INFINITY, beam: int = 0) -> None:
        """Go on for about `work` steps of enumeration."""
        tally = self._tree.tally
        limit = tally.work + work
        with search.link() as link:
            while tally.work < limit and not search.stopped:
                if tally.is_full:
                    self._grow(search)
                outcome = _cycle(self._space, self._tree._replace(link=link), limit, beam)
                search.count("nodes", tally.expanded)
                goal, tally.goal, tally.expanded = tally.goal, 0, 0
                if goal:
                    search.offer(self._solution(goal))
                if outcome == _EXHAUSTED:
                    self.is_exhausted = True
                    search.exhausted()
                if outcome != _PAUSED:
                    return

    def _grow(self, search: Search) -> None:
        old = self._tree
        rows, width = 2 * len(old.nodes), old.table.keys.shape[1]
        if rows > MOST_ROWS or not search.fits(table_bytes(rows, width) + rows * _NODE.itemsize):
            search.stop("memory")
        search.check()
        self._tree = old._replace(nodes=extended(old.nodes, rows), table=grown(old.table, rows))
        old.tally.is_full = 0

    def _solution(self, goal: int) -> Solution:
        path, parents = [goal], self._tree.nodes["parent"]
        while parents[path[-1]]:
            path.append(parents[path[-1]])
        nodes = self._tree.nodes[path[::-1]]
        return self._decode(self._tree.table.keys[nodes["row"]], nodes["mark"])


def take_turns(search: Search, trees: Sequence[CyclicSearch], work: int) -> None:
    """Give each tree `work` more steps, side by side as far as there are threads."""

    def run_each(share: Sequence[CyclicSearch]) -> None:
        for tree in share:
            tree.run(search, work)

    threads = min(search.threads, len(trees))
    search.in_parallel([partial(run_each, trees[first::threads]) for first in range(threads)])


def widening_beams(search: Search, makers: Sequence[Callable[[], CyclicSearch]], width: int | None) -> None:
    """Sweep fresh trees with beams of 1, 2, 4, ... nodes, up to `width` or else for all the time."""
    widest, beam = width or min(search.rounds(32), 1 << 20), 0
    while beam < widest and not search.stopped:
        beam = min(max(1, 2 * beam), widest)
        for make_tree in makers:
            make_tree().run(search, beam=beam)
