"""`auto` for sequential ordering.

Tight precedences go straight to the DP. Otherwise the LP's cuts bound the DP's beams, which widen in
turn with the branching and the ant colony, all measured out by counts of work.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from permopt.core.clock import load
from permopt.core.errors import TooLarge
from permopt.core.search import Search
from permopt.core.types import INFINITY
from permopt.exact.sop.dp import Beams
from permopt.exact.sop.network import Network
from permopt.exact.sop.twins import with_twins_ordered
from permopt.instances.sop import Sop
from permopt.instances.travel_costs import MatrixCosts
from permopt.instances.tsp import Tsp

_LARGE, _HURRY = 300, 3.0  # with more nodes or fewer seconds, a path comes before even the first beam
_WIDTH_FOR_TWO_THREADS = 5000
_QUICK_PROGRESS = 0.6  # the most of the gap that a beam may leave, for the next to come before the LP
_SHARE_WHEN_AHEAD, _SHARE_WHEN_BEHIND, _SHARE_OF_ANTS = 3.0, 0.1, 0.1
_QUICK_STATES, _FEW_STATES = 2e6, 2e7
# In the unit of `Beams`: a branch for each node, a generation for each arc, and the first colony in all.
_BRANCH_WORK, _GENERATION_WORK, _FIRST_COLONY_WORK = 5000, 4, 150_000


def solve(instance: Sop, search: Search) -> None:
    if instance.size > _LARGE or search.seconds_left < _HURRY:
        load("permopt.heuristics.sop.three_exchange:solve")(instance, search)
    network = with_twins_ordered(Network.of(instance, search))
    beams = Beams(network)
    if beams.all_states < _FEW_STATES:
        if beams.all_states > _QUICK_STATES:  # the full pass has no path until its end
            _widen_while_quick(beams, search)
        with search.phase() as dp:
            beams.run_in_full(dp)
    elif not instance.has_precedences:
        _solve_as_tour(instance, search)
        return
    _widen_while_quick(beams, search)
    _send_ants(instance, search, _FIRST_COLONY_WORK)

    def try_duals(*duals: Any) -> None:
        with search.phase() as dp:
            beams.bound_by(*duals)
            _widen_while_quick(beams, dp)

    tree = None
    with suppress(TooLarge):
        tree = load("permopt.models.sop.branch_and_cut:SopTree")(network, search)
        tree.solve_root(try_duals)
    _take_turns(instance, search, beams, tree)
    if tree:
        tree.run()
    _send_ants(instance, search, 100 * _GENERATION_WORK * instance.size**2)
    load("permopt.exact.sop.lexisearch:solve")(instance, search)


def _widen_while_quick(beams: Beams, search: Search) -> None:
    with search.phase() as dp:
        while not dp.stopped:
            bound = dp.bound
            beams.widen(dp)
            bound = max(bound, dp.root_bound or bound)
            if dp.cost - beams.bound > _QUICK_PROGRESS * (dp.cost - bound):
                break


def _take_turns(instance: Sop, search: Search, beams: Beams, tree: Any) -> None:
    """Until the DP runs out of memory. The branching gets more turns while its bound is as good."""
    with search.phase() as dp:
        while not dp.stopped:
            if tree and search.threads > 1 and beams.width >= _WIDTH_FOR_TWO_THREADS:
                _widen_beside(tree, beams, dp, search)
            else:
                beams.widen(dp)
            share = _SHARE_WHEN_AHEAD if tree and tree.bound >= beams.bound else _SHARE_WHEN_BEHIND
            _send_ants(instance, search, _SHARE_OF_ANTS * (1 + share) * beams.work)
            if tree:
                tree.run(int(share * beams.work / (_BRANCH_WORK * instance.size)))


def _widen_beside(tree: Any, beams: Beams, dp: Search, search: Search) -> None:
    finished = False

    def widen() -> None:
        nonlocal finished
        try:
            beams.widen(dp)
        finally:
            finished = True

    def branch() -> None:
        while not (finished or search.stopped or tree.is_finished()):
            tree.run(1)

    search.in_parallel([widen, branch])


def _send_ants(instance: Sop, search: Search, work: float) -> None:
    search.check()
    if generations := int(work / (_GENERATION_WORK * instance.size**2)):
        with search.phase() as phase:
            load("permopt.heuristics.sop.ant_colony:solve")(instance, phase, generations)
        search.check()


def _solve_as_tour(instance: Sop, search: Search) -> None:
    """With no precedences, the first and the last node can be one city of a closed tour."""
    search.reserve(24 * instance.size**2, "the matrix of the tour")
    matrix = instance.matrix[:-1, :-1].copy()
    matrix[:, 0] = instance.matrix[:-1, -1]
    tour = Tsp(MatrixCosts(matrix))

    def lift(order: Any) -> Any:
        return np.append(order, instance.size - 1)

    if tour.contradiction():
        search.prove(INFINITY)
        return
    with search.subproblem(tour, lift=lift, lift_bound=lambda bound: bound) as closed:
        closed.stats = search.stats
        if search.best is not None:
            closed.offer(search.best[:-1])
        load("permopt.strategies.tsp:solve")(tour, closed)
    if closed.stopped_by == "memory":
        search.stop("memory")
