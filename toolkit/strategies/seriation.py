"""`auto` for seriation, and the reduction to a tour, which hands its work to the tours' `auto`."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from permopt.core.clock import load
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.seriation import consecutive_ones, dp, lexisearch
from permopt.exact.seriation.both_ends import LARGEST, Programme
from permopt.exact.seriation.column_groups import bound_by_groups
from permopt.exact.seriation.gaps import entries, entries_bytes
from permopt.exact.seriation.reduction import on_reduced_parts
from permopt.heuristics.seriation import dynasearch, exchanges
from permopt.instances.gap_costs import GapCost
from permopt.instances.seriation import Seriation

_QUICK_EXPANSIONS, _PATIENT_EXPANSIONS = 3000, 200_000
_FEW_ROWS = 12  # for which the DP from the left is quick with any objective
_BEAM_STATES = 50_000


def solve(instance: Seriation, search: Search) -> None:
    if search.best is None and instance.size > LARGEST:  # reducing takes a while
        search.offer(np.arange(instance.size))
    consecutive_ones.solve(instance, search)
    search.check()
    _solve_parts(instance, search)


@on_reduced_parts
def _solve_parts(table: Seriation, search: Search) -> None:
    if table.costs_length:
        _least_waiting(table, search)
    elif table.costs_count and table.size > _FEW_ROWS:
        _tour(table, search)
    else:
        _any_objective(table, search)


def _in_phase(search: Search, share: float, work: Callable[[Search], None]) -> None:
    with search.phase(share) as phase:
        work(phase)
    search.check()


def _least_waiting(table: Seriation, search: Search) -> None:
    """The DP in instalments. Between them, ever more effort goes to the incumbent and to a second bound."""
    size = table.size

    def improve(kicks: int, share: float) -> None:
        _in_phase(
            search, share, lambda phase: dynasearch.walk(table, phase, dynasearch.affordable(table, kicks))
        )

    def bound_apart(expansions: int) -> None:
        _in_phase(search, 0.4, lambda phase: bound_by_groups(table, phase, expansions))

    def go_deeper() -> None:
        improve(10 * size**2, 0.3)
        bound_apart(_PATIENT_EXPANSIONS)

    improve(size, 0.5)
    if max(table.present.shape) <= LARGEST:
        programme = Programme(table)

        def prove(expansions: int, share: float) -> None:
            _in_phase(search, share, lambda phase: programme.run(phase, expansions))

        prove(_QUICK_EXPANSIONS, 0.1)
        improve(size**2 // 4, 0.2)
        if 4 * search.bound < search.cost:  # the DP is far from a proof
            bound_apart(_QUICK_EXPANSIONS)
        if search.threads > 1:
            search.in_parallel([lambda: prove(INFINITY, 1), go_deeper])
        else:
            prove(_PATIENT_EXPANSIONS, 0.3)
            go_deeper()
            prove(INFINITY, 1)
    else:
        go_deeper()
    search.check()
    if search.seconds_left < math.inf:
        dynasearch.walk(table, search, INFINITY)
    search.stop("memory")


def _any_objective(table: Seriation, search: Search) -> None:
    if table.size > _FEW_ROWS:
        walk = dynasearch.walk if table.gap.linear else exchanges.walk
        _in_phase(search, 0.3, lambda phase: walk(table, phase, 5 * table.size))
        if table.gap.linear:
            _in_phase(search, 0.3, lambda phase: _bound_terms_apart(table, phase))
        if table.size > 2 * _FEW_ROWS and search.seconds_left < math.inf:  # a proof is unlikely
            _in_phase(search, 0.7, lambda phase: walk(table, phase, INFINITY))
    beam = max(1, min(_BEAM_STATES // table.size, table.size**2))
    _in_phase(search, 0.5, lambda phase: dp.from_the_left(table, phase, beam=beam))
    _in_phase(search, 1, lambda phase: dp.from_the_left(table, phase))
    lexisearch.solve(table, search)  # needs no memory


def _bound_terms_apart(table: Seriation, search: Search) -> None:
    """The least cost of the gaps' number plus the least cost of their length."""
    bound = 0
    for pieces in ([0, table.gap.per_gap, 0], [0, 0, table.gap.per_unit]):
        term = table.part(table.present, table.durations, table.weights)
        term.gap = GapCost([pieces])
        with search.subproblem(term, lift=lambda order: order, share=1 if pieces[-1] else 0.5) as inner:
            inner.offer(search.best)
            _solve_parts(term, inner)
        bound += max(inner.bound, 0)
        search.prove(bound)


def _tour(table: Seriation, search: Search) -> None:
    """A tour through the rows and an empty one is as long as the weight that moves in and out."""
    search.reserve(2 * entries_bytes(table), "the movements between rows")
    entering, size, arrivals = entries(table, table.weights), table.size, int(table.weights.sum())
    tsp = load("permopt.instances.tsp:Tsp")(entering + entering.T)

    def lift(tour: Ints) -> Ints:
        return np.roll(tour, -int(np.argmax(tour)))[1:]

    def lift_bound(length: int) -> int:
        return table.gap.per_gap * (-(-length // 2) - arrivals)

    with search.subproblem(tsp, lift=lift, lift_bound=lift_bound) as inner:
        inner.stats = search.stats
        if search.best is not None:
            inner.offer(np.append(search.best, size))
        load("permopt.strategies.tsp:solve")(tsp, inner)
    if inner.root_bound is not None:
        search.root_bound = lift_bound(inner.root_bound)
    if inner.stopped_by == "memory":
        search.stop("memory")


tsp_reduction = on_reduced_parts(_tour)
