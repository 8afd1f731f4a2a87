"""Depth-first branch and bound for the quadratic assignment problem, on the dual bound of `ascent`.

A placing is ruled out at a node once no solution there that has it can beat the cutoff: by its reduced
cost, or because its branch is done. That statement also holds for its images under the symmetries that
keep the node, whatever else has been ruled out. A branch that another thread is still searching counts
as done, since it relies only on the branches before it.
"""

from __future__ import annotations

import threading
from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import Ints
from permopt.exact.qap.bounding import Bounder, bound_node, new_bounder
from permopt.exact.qap.branching import Branching, choose_line, new_branching, next_child, rule_out
from permopt.exact.qap.path import Path, new_path, path_bytes, place
from permopt.exact.qap.symmetry import find_symmetry
from permopt.exact.qap.terms import cost_step, free_terms, without_potentials
from permopt.instances.qap import Qap

_FEW_FACILITIES = 16  # with no more, threads share out the root's children; with more, its grandchildren


class _Tree(NamedTuple):
    bounder: Bounder
    branching: Branching
    path: Path
    nodes: Ints


def solve(qap: Qap, search: Search) -> None:
    size = qap.size - len(qap.fix)
    search.reserve(path_bytes(size), "the multipliers")
    threads = max(1, min(search.threads, search.budget.memory_left() // path_bytes(size) - 1))
    terms = free_terms(qap)
    symmetries = find_symmetry(terms.flow, terms.linear), find_symmetry(terms.distance, terms.linear.T)
    step, terms = cost_step(terms), without_potentials(terms)

    def new_tree() -> _Tree:
        return _Tree(
            new_bounder(terms, step), new_branching(*symmetries), new_path(terms), np.zeros(1, np.int64)
        )

    trunk, lock = new_tree(), threading.Lock()
    floor = 0 if threads == 1 else size - (1 if size <= _FEW_FACILITIES else 2)
    resume_at, more = size, True

    def take_branches() -> None:
        nonlocal resume_at, more
        tree = new_tree() if floor else trunk
        with search.link(size, qap.completed) as link:
            while True:
                with lock:
                    more = more and _explore(trunk, size, floor, resume_at, not trunk.nodes[0], link)
                    if not more:
                        break
                    resume_at = floor + 1
                    for own, shared in zip(tree.path, trunk.path, strict=True):
                        own[floor] = shared[floor]
                _explore(tree, floor, 0, floor, True, link)
        search.count("nodes", tree.nodes[0] if floor else 0)

    search.in_parallel([take_branches] * threads)
    search.count("nodes", trunk.nodes[0])
    search.prove_root(min(int(trunk.path.bound[size]), search.cost))
    search.exhausted()


@kernel
def _explore(tree: _Tree, top: int, floor: int, m: int, fresh: bool, link: Link) -> bool:
    """Search below node `top`, going on from node m. Returns True, early, on making node `floor`."""
    bounder, branching, path, nodes = tree
    while m <= top and not stopped(link):
        if fresh:
            if m == floor:
                return True
            nodes[0] += 1
            gap = bound_node(bounder, path, m, link)
            if gap < 0 or m == 1:  # the bound has tried the one completion
                m, fresh = m + 1, False
                continue
            choose_line(branching, bounder.terms, path, m, gap)
        facility, site = next_child(branching, path, m)
        fresh = facility >= 0
        if fresh:
            place(bounder.terms, path, m, facility, site)
            rule_out(branching, path, m, facility, site)
        m += -1 if fresh else 1
    return False
