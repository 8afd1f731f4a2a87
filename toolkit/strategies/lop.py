"""`auto` for linear ordering."""

from __future__ import annotations

from permopt.core.search import Search
from permopt.exact.lop.components import by_components
from permopt.exact.lop.lagrangian import Tree
from permopt.heuristics.lop.insertion import improve
from permopt.instances.lop import Lop


@by_components
def solve(instance: Lop, search: Search) -> None:
    improve(instance, search, rounds=10)
    tree, nodes = Tree(instance, search), 1
    while True:
        tree.explore(nodes)
        search.check()
        improve(instance, search, rounds=10 * nodes)
        nodes *= 2
