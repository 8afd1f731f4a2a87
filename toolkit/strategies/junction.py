"""`auto` for a junction: Or-opt, bounds from easier problems, then the DP."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from permopt.core.clock import load
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.junction import dp, lexisearch
from permopt.heuristics.junction import or_opt
from permopt.instances.junction import Junction

_FEW_UNITS = 10
_QUICK_STATES, _TAIL_STATES = 5000, 100_000
_MOST_FOR_A_TOUR = 300


def solve(junction: Junction, search: Search) -> None:
    size = junction.size
    steps = [
        (0.3, lambda phase: or_opt.solve(junction, phase, min(size, 2000 // size))),
        (0.1, lambda phase: dp.solve(junction, phase, most_states=_QUICK_STATES)),
        (0.2, lambda phase: _bound_by_tails(junction, phase, _QUICK_STATES)),
        (0.1, lambda phase: dp.solve(junction, phase, beam=1 + _QUICK_STATES // size)),
        (0.3, lambda phase: _bound_by_tails(junction, phase, _TAIL_STATES)),
        (0.3, lambda phase: or_opt.solve(junction, phase)),
        (0.2, lambda phase: _bound_by_path(junction, phase)),
        (0.3, lambda phase: dp.solve(junction, phase, beam=1 + _TAIL_STATES // size)),
        (1.0, lambda phase: _prove_while_improving(junction, phase)),
    ]
    for share, step in steps:
        with search.phase(share) as phase:
            step(phase)
        search.check()
    lexisearch.solve(junction, search)  # needs no memory


def _prove_while_improving(junction: Junction, search: Search) -> None:
    if search.threads > 1:
        search.in_parallel(
            [lambda: dp.solve(junction, search), lambda: or_opt.solve(junction, search, INFINITY)]
        )
        return
    if junction.size > 3 * _FEW_UNITS and search.seconds_left < math.inf:
        with search.phase(0.3) as phase:
            or_opt.solve(junction, phase, INFINITY)
    dp.solve(junction, search)


def _order_among(order: Any, units: Ints) -> Ints:
    return np.argsort(np.argsort(order)[units])


def _bound_by_tails(junction: Junction, search: Search, most_states: int) -> None:
    """The units released last are often what decides the finish, and the others only hide that."""
    by_release, count = np.argsort(junction.releases, kind="stable"), _FEW_UNITS
    while count < junction.size and search.best is not None:
        units = by_release[-count:]
        tail, others = junction.part(units), by_release[:-count]

        def lift(order: Ints, units: Ints = units, others: Ints = others) -> Ints:
            return np.append(others[_order_among(search.best, others)], units[order])

        with search.subproblem(tail, lift=lift, lift_bound=lambda bound: bound) as inner:
            inner.offer(_order_among(search.best, units))
            or_opt.solve(tail, inner, count)
            if inner.cost > search.bound:
                dp.solve(tail, inner, most_states=most_states)
        search.check()
        if not inner.proved and inner.cost > search.bound:
            return
        count = count * 4 // 3


def _bound_by_path(junction: Junction, search: Search) -> None:
    """The shortest path, which heeds only the first release and the delays between neighbours."""
    size, opening = junction.size, int(junction.releases.min())
    cost = np.zeros((size + 1, size + 1), dtype=np.int64)
    cost[:size, :size], cost[:size, size], cost[size, :size] = (
        junction.lags,
        junction.times,
        junction.releases - opening,
    )
    is_crowded = 2 * (int(junction.releases.max()) - opening) <= search.cost - opening
    if size > _MOST_FOR_A_TOUR or not is_crowded:
        return
    tsp = load("permopt.instances.tsp:Tsp")(cost)

    def lift(tour: Ints) -> Ints:
        return np.roll(tour, -int(np.argmax(tour)))[1:]

    with search.subproblem(tsp, lift=lift, lift_bound=lambda length: opening + length) as inner:
        load("permopt.strategies.tsp:solve")(tsp, inner)
