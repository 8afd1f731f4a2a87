"""`auto` for tours. A restricted tour goes to the engines of a plain one, or of `sop`, where it can."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from permopt.core.clock import load
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.tsp.reductions import Reduction, closed_tour, plain_tour
from permopt.instances.cities import rotated
from permopt.instances.numbers import MAX_DENSE_ITEMS
from permopt.instances.tsp import Tsp

_FEW_CITIES = 40  # for which lexisearch is often done before an LP is set up
_QUICK_NODES = 100_000
_MANY_CITIES = 1000  # for which a solution should not wait for a matrix


def solve(tsp: Tsp, search: Search) -> None:
    if not tsp.restricted:
        _solve_plain(tsp, search)
        return
    in_steps = tsp.ordered or tsp.length < tsp.size
    if (in_steps and tsp.size > _FEW_CITIES) or (tsp.path and tsp.size > _MANY_CITIES):
        with search.phase(0.9 if tsp.size > MAX_DENSE_ITEMS else 0.3) as phase:
            load("permopt.heuristics.tsp.mending:solve")(tsp, phase)
    with search.phase() as phase:
        phase.check()
        if in_steps:
            _solve_in_steps(tsp, phase)
        else:
            _relax(tsp, phase)
    if not search.stopped:
        search.stop("memory")


def _solve_plain(tsp: Tsp, search: Search) -> None:
    load("permopt.strategies._plain_tour:solve")(tsp, search)


def solve_reduced(
    search: Search, reduction: Reduction, lift_bound: Callable[[int], int], share: float
) -> Ints | None:
    """Solve a plain tour that stands for, or relaxes, the search's problem. Returns its best order."""
    tour, lift, lower = reduction
    with search.subproblem(tour, lift=lift, lift_bound=lift_bound, share=share) as touring:
        if tour.contradiction():
            touring.prove(INFINITY)
        if search.best is not None:
            touring.offer(lower(search.best))
        touring.check()
        _solve_plain(tour, touring)
    search.stats.update(touring.stats)
    return touring.best


def _relax(tsp: Tsp, search: Search, share: float = 1.0) -> Ints | None:
    """Solve without the fixed steps and precedences; returns that order, whether it keeps them or not."""
    search.reserve(16 * tsp.size**2 * tsp.path, "the matrix of a path")
    order = solve_reduced(search, plain_tour(tsp), int, share)
    return rotated(order, tsp.size)[1:] if order is not None and tsp.path else order


def _solve_in_steps(tsp: Tsp, search: Search) -> None:
    anneal = load("permopt.heuristics.tsp.restricted:solve")
    lexisearch = load("permopt.exact.tsp.lexisearch:solve")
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
