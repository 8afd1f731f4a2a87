"""`auto` for tours. A restricted tour goes to the engines of a plain one, or of `sop`, where it can."""

from __future__ import annotations

import numpy as np

from permopt.core.clock import load
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.tsp.reductions import closed_tour, facing_right, plain_tour
from permopt.instances.cities import rotated
from permopt.instances.tsp import Tsp

_FEW_CITIES = 40  # for which lexisearch is often done before an LP is set up
_QUICK_NODES = 100_000
_MOST_EXPANDED = 3000  # points or nodes that are worth a matrix


def solve(tsp: Tsp, search: Search) -> None:
    if not tsp.restricted:
        solve_plain(tsp, search)
        return
    with search.phase() as phase:
        if tsp.ordered or tsp.length < tsp.size:
            _solve_in_steps(tsp, phase)
        else:
            _relax(tsp, phase)
    if not search.stopped:
        search.stop("memory")


def solve_plain(tsp: Tsp, search: Search) -> None:
    load("permopt.strategies._plain_tour:solve")(tsp, search)


def _relax(tsp: Tsp, search: Search, share: float = 1.0) -> Ints | None:
    """Solve without the fixed steps and precedences; returns that order, whether it keeps them or not."""
    if tsp.path and tsp.size > _MOST_EXPANDED and (tsp.points is not None or tsp.arcs is not None):
        _open_a_tour(tsp, search, share)
    tour, lift, lower = plain_tour(tsp)
    with search.subproblem(tour, lift=lift, lift_bound=int, share=share) as relaxed:
        if tour.contradiction():
            relaxed.prove(INFINITY)
        if search.best is not None:
            relaxed.offer(lower(search.best))
        relaxed.check()
        solve_plain(tour, relaxed)
    search.stats.update(relaxed.stats)
    if relaxed.best is None or not tsp.path:
        return relaxed.best
    return rotated(relaxed.best, tsp.size)[1:]


def _open_a_tour(tsp: Tsp, search: Search, share: float) -> None:
    """A good path without a matrix: a closed tour, cut at an end or else at its longest arc."""
    ends = [(tsp.end, tsp.start)] if tsp.start is not None and tsp.end is not None else []
    tour = Tsp(tsp.costs, fixed_edges=[*tsp.fixed_edges.tolist(), *ends])

    def opened(order: Ints) -> Ints | None:
        if tsp.start is not None:
            order = rotated(order, tsp.start)
            return facing_right(tsp, np.roll(order, -1) if tsp.end == order[1] else order)
        cut = int(np.argmax(tour.legs(order) if tsp.end is None else order == tsp.end))
        return facing_right(tsp, np.roll(order, -1 - cut))

    if not tour.contradiction():
        with search.subproblem(tour, lift=opened, share=0.8 * share) as touring:
            load("permopt.heuristics.tsp.lin_kernighan:solve")(tour, touring, kicks=5 * tsp.size)


def _solve_in_steps(tsp: Tsp, search: Search) -> None:
    anneal, lexisearch = (
        load("permopt.heuristics.tsp.restricted:solve"),
        load("permopt.exact.tsp.lexisearch:solve"),
    )
    guide = None
    if tsp.size <= _FEW_CITIES:
        anneal(tsp, search, coolings=1)
        lexisearch(tsp, search, nodes=_QUICK_NODES)
        search.check()
    elif tsp.length == tsp.size:
        guide = _relax(tsp, search, share=0.3)
        search.check()
    with search.phase(0.4) as phase:
        for way in [None] if guide is None else [guide, guide[::-1]][: 1 + tsp.symmetric]:
            anneal(tsp, phase, guide=way, coolings=3)
    search.check()
    if tsp.length == tsp.size and not len(tsp.fix) and not len(tsp.fixed_edges):
        _solve_as_sop(tsp, search)
    search.check()
    lexisearch(tsp, search)


def _solve_as_sop(tsp: Tsp, search: Search) -> None:
    """Home comes first, and a copy of it last."""
    tour, lift, lower = closed_tour(tsp)
    home = tour.first or 0
    cities = np.concatenate([[home], np.delete(np.arange(tour.size), home), [home]])
    node = np.argsort(cities[:-1])
    pairs = [tour.before]
    for city, index in tour.pins.tolist():  # a path's first and last city
        others = np.setdiff1d(cities, [home, city]) if index else cities[:0]
        pairs.append(np.column_stack([np.full(len(others), city), others])[:, :: 1 if index == 1 else -1])
    sop = load("permopt.instances.sop:Sop")(
        tour.matrix[np.ix_(cities, cities)], before=node[np.vstack(pairs)]
    )
    with (
        search.phase() as phase,
        phase.subproblem(sop, lift=lambda order: lift(cities[order[:-1]]), lift_bound=int) as part,
    ):
        if sop.contradiction():
            part.prove(INFINITY)
        elif search.best is not None:
            part.offer(np.append(node[lower(search.best)], tour.size))
        part.prove(search.bound)
        part.check()
        load("permopt.strategies.sop:solve")(sop, part)
