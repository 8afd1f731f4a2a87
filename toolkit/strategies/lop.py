"""`auto` for linear ordering: in each strong component, local search and a prover take turns."""

from __future__ import annotations

from collections.abc import Callable

from permopt.core.clock import load
from permopt.core.errors import TooLarge
from permopt.core.search import Search
from permopt.exact.lop.components import by_components, is_sparse
from permopt.instances.lop import Lop

_KICKS_A_NODE = 10
_EFFORT_BEFORE_THE_ROOT = 20  # where the root is slow


def polish(instance: Lop, search: Search, effort: int = 0) -> None:
    """Local search from the incumbent, by the means that suit the instance. One effort is about a node's."""
    if is_sparse(instance):
        load("permopt.heuristics.lop.annealing:solve")(instance, search, sweeps=_KICKS_A_NODE * effort)
    else:
        load("permopt.heuristics.lop.insertion:improve")(instance, search, rounds=_KICKS_A_NODE * effort)


def _prover(instance: Lop, search: Search) -> Callable[[int], None]:
    """A function that solves so many more nodes."""
    if is_sparse(instance):
        relaxation = load("permopt.models.lop.cycles:Cycles")(instance, search)
        return load("permopt.models.cutting.tree:BranchAndCut")(relaxation, search).run
    return load("permopt.exact.lop.lagrangian:Tree")(instance, search).explore


@by_components
def _improve(instance: Lop, search: Search) -> None:
    with search.phase() as phase:
        polish(instance, phase, _EFFORT_BEFORE_THE_ROOT if is_sparse(instance) else 1)


@by_components
def _prove(instance: Lop, search: Search) -> None:
    try:
        explore, nodes = _prover(instance, search), 1
    except TooLarge:
        load("permopt.heuristics.lop.annealing:solve")(instance, search)
        search.stop("memory")
        return
    while True:
        explore(nodes)
        search.check()
        polish(instance, search, nodes)
        nodes *= 2


def solve(instance: Lop, search: Search) -> None:
    _improve(instance, search)  # every component first, since one proof may use up the time
    search.check()
    _prove(instance, search)
