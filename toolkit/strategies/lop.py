"""`auto` for linear ordering: in each strong component, local search and a prover take turns."""

from __future__ import annotations

from collections.abc import Callable

from permopt.core.clock import load
from permopt.core.errors import TooLarge
from permopt.core.search import Search
from permopt.exact.lop.components import by_components, by_scores, is_sparse
from permopt.instances.lop import Lop

_KICKS_A_NODE = 10
_EFFORT_IF_SPARSE = 16  # at first, since the simplex method is slow to reach the first node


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
def _prove(instance: Lop, search: Search) -> None:
    try:
        explore, nodes = _prover(instance, search), 1
    except TooLarge:
        load("permopt.heuristics.lop.annealing:solve")(instance, search)
        search.stop("memory")
        return
    solved = -1
    while solved < (solved := search.stats.get("nodes", 0)):  # a prover may give up on an unsolvable LP
        explore(nodes)
        search.check()
        polish(instance, search, nodes)
        nodes *= 2


def solve(instance: Lop, search: Search) -> None:
    """The whole order is improved first, since the proof of one component may use up the time."""
    if search.best is None:
        search.offer(by_scores(instance))
    with search.phase() as phase:
        phase.check()
        polish(instance, phase, _EFFORT_IF_SPARSE if is_sparse(instance) else 1)
    search.check()
    _prove(instance, search)
