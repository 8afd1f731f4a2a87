"""Branch and bound on assignments (Eastman 1958; Ramesh 1997, 3.7.4).

A subtour is broken by forbidding each of its arcs in turn while those before it are kept, so that no
tour lies in two branches (Carpaneto and Toth 1980).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel, subroutine
from permopt.core.link import Link
from permopt.core.primitives import fill
from permopt.core.search import Search
from permopt.core.signals import cutoff, post_bound, post_solution, stopped
from permopt.core.types import INFINITY, Ints
from permopt.exact.assignment import augment
from permopt.exact.tsp.assignment_bound import COLUMN_OF, inherit, root_assignment, unassign
from permopt.exact.tsp.reductions import bare_matrix
from permopt.instances.tsp import Tsp

_KEPT = 4  # after the parts of an assignment: whether each city's arc is kept
_TOO_DEEP = -1


class SubtourTree(NamedTuple):
    cost: Ints
    levels: Ints  # [level, part, city]
    tails: Ints  # [level]: those of the free arcs of the subtour to break
    bounds: Ints  # [level, child]: INFINITY once the child has been entered
    counts: Ints  # [level]: the number of children
    forbidden: Ints  # [level]: (tail, cost) of the arc that the current child forbids
    scratch: Ints


@subroutine
def _shortest_subtour(tree: SubtourTree, level: int) -> int:
    """List the free arcs of the subtour that has fewest. Returns their number, or -1 for a whole tour."""
    successor, kept, seen = tree.levels[level, COLUMN_OF], tree.levels[level, _KEPT], tree.scratch[0]
    fill(seen, 0)
    fewest, city = INFINITY, 0
    for first in range(len(seen)):
        free, members, member = 0, 0, first
        while not seen[member]:
            seen[member], free, members = 1, free + 1 - kept[member], members + 1
            member = successor[member]
        if members == len(seen):
            return -1
        if members and free < fewest:
            fewest, city = free, first
    for child in range(fewest):
        while kept[city]:
            city = successor[city]
        tree.tails[level, child], city = city, successor[city]
    return fewest


@subroutine
def _enter(tree: SubtourTree, level: int, child: int) -> int:
    """Solve a child's assignment in the next level, by one augmentation, and return its cost."""
    assignment, kept = inherit(tree.levels, level, tree.scratch), tree.levels[level + 1, _KEPT]
    for earlier in range(child):
        kept[tree.tails[level, earlier]] = 1
    columns, count = tree.scratch[3], 0
    for city in range(len(kept)):
        columns[count] = assignment.column_of[city]
        count += 1 - kept[city]
    tail = tree.tails[level, child]
    tree.forbidden[level, 0], tree.forbidden[level, 1] = tail, tree.cost[tail, assignment.column_of[tail]]
    tree.cost[tail, assignment.column_of[tail]] = INFINITY
    unassign(assignment, tail)
    if not augment(assignment, tree.cost, columns[:count], tail):
        return INFINITY
    total = 0
    for city in range(len(kept)):
        total += tree.cost[city, assignment.column_of[city]]
    return total


@subroutine
def _leave(tree: SubtourTree, level: int) -> None:
    tail = tree.forbidden[level, 0]
    tree.cost[tail, tree.levels[level, COLUMN_OF, tail]] = tree.forbidden[level, 1]


@subroutine
def _expand(tree: SubtourTree, level: int, bound: int, link: Link) -> None:
    count = _shortest_subtour(tree, level)
    tree.counts[level] = max(count, 0)
    if count < 0:
        order = tree.scratch[0]
        order[0] = 0
        for step in range(1, len(order)):
            order[step] = tree.levels[level, COLUMN_OF, order[step - 1]]
        post_solution(link, order, bound)
    for child in range(count):
        tree.bounds[level, child] = bound
        if not stopped(link):
            tree.bounds[level, child] = _enter(tree, level, child)
            _leave(tree, level)


@subroutine
def _best_child(tree: SubtourTree, level: int) -> tuple[int, int]:
    best, least = 0, INFINITY
    for child in range(tree.counts[level]):
        if tree.bounds[level, child] < least:
            best, least = child, tree.bounds[level, child]
    return best, least


@kernel
def _branch(tree: SubtourTree, bound: int, link: Link) -> int:
    """Depth first, the cheapest child first. Returns the number of nodes."""
    level, nodes, fresh = 0, 0, True
    while level >= 0 and not stopped(link):
        if fresh:
            if level + 1 == len(tree.levels):
                return _TOO_DEEP
            _expand(tree, level, bound, link)
            nodes += 1
            if nodes % 64 == 1:
                for above in range(level + 1):
                    bound = min(bound, _best_child(tree, above)[1])
                post_bound(link, bound)
        child, bound = _best_child(tree, level)
        fresh = bound < cutoff(link)
        if fresh:
            tree.bounds[level, child] = INFINITY
            _enter(tree, level, child)
        elif level:
            _leave(tree, level - 1)
        level += 1 if fresh else -1
    return nodes


def solve(tsp: Tsp, search: Search) -> None:
    search.reserve(24 * tsp.size**2, "the matrix")
    cost, decode = bare_matrix(tsp)
    size, root = len(cost), root_assignment(cost, search)
    if root is None:
        search.exhausted()
        return
    bound = int(cost[np.arange(size), root[COLUMN_OF]].sum())
    search.prove_root(bound)
    depth, nodes = size, _TOO_DEEP
    while nodes == _TOO_DEEP:
        depth *= 2
        search.reserve(56 * depth * size, "the assignments along a branch")
        shapes = (depth, 5, size), (depth, size), (depth, size), depth, (depth, 2), (4, size)
        tree = SubtourTree(cost.copy(), *(np.zeros(shape, dtype=np.int64) for shape in shapes))
        tree.levels[0, :_KEPT] = root
        with search.link(size, decode) as link:
            nodes = _branch(tree, bound, link)
    search.count("nodes", nodes)
    search.exhausted()
