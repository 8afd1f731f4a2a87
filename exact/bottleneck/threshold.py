"""The threshold method: bisect on the longest arc, and ask whether the arcs up to there hold a tour."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from permopt.core.clock import load
from permopt.core.search import Engine, Search
from permopt.core.types import INFINITY, MAX_TOTAL, Ints
from permopt.exact.bottleneck.rotations import find_tour
from permopt.exact.bottleneck.short_arcs import connectivity_bound, short_arcs, tails_of, wider_limit
from permopt.instances.bottleneck import Bottleneck
from permopt.instances.travel_costs import GraphCosts
from permopt.instances.tsp import Tsp

_ATTEMPTS_AT_THE_BOUND = 4


def solve(bottleneck: Bottleneck, search: Search, *, exact: Engine | None = None) -> None:
    """`exact` is an engine for tours, which settles the steps where rotations find none."""
    search.prove_root(connectivity_bound(bottleneck, search))
    by_rotations(bottleneck, search, search.bound)

    def settle(limit: int) -> None:
        if not _rotations_succeed(bottleneck, search, limit, 1):
            _decide(bottleneck, search, limit, exact or _own_search)

    if search.best is None:
        settle(MAX_TOTAL)
    _bisect(bottleneck, search, search.bound, settle)
    search.exhausted()


def by_rotations(bottleneck: Bottleneck, search: Search, bound: int, effort: int = 1) -> None:
    """Rotations alone: at the bound, where most optima are; then upwards to a tour, and back down."""
    search.check()
    if any(_rotations_succeed(bottleneck, search, bound, effort) for _ in range(_ATTEMPTS_AT_THE_BOUND)):
        return
    failed = bound
    while search.best is None and failed < MAX_TOTAL:
        limit = wider_limit(bottleneck, failed)
        failed = failed if _rotations_succeed(bottleneck, search, limit, effort) else limit
    _bisect(bottleneck, search, failed + 1, lambda limit: _rotations_succeed(bottleneck, search, limit, effort))


def _bisect(bottleneck: Bottleneck, search: Search, lowest: int, attempt: Callable[[int], object]) -> None:
    """Try limits from `lowest` up to the incumbent. One that yields no tour rules out those below it."""
    if search.best is None:
        return
    levels: Ints = np.unique(short_arcs(bottleneck, search.cost, search).costs)
    while len(levels := levels[(levels >= lowest) & (levels < search.cost)]):
        limit = int(levels[len(levels) // 2])
        attempt(limit)
        search.check()
        lowest = lowest if search.cost <= limit else limit + 1


def _rotations_succeed(bottleneck: Bottleneck, search: Search, limit: int, effort: int) -> bool:
    search.check()
    search.count("thresholds")
    patience = effort * (1000 + 20 * bottleneck.size)
    order = find_tour(short_arcs(bottleneck, limit, search), bottleneck.symmetric, patience, search)
    if order is not None:
        search.offer(order)
    return order is not None


def _decide(bottleneck: Bottleneck, search: Search, limit: int, exact: Engine) -> None:
    """Find a tour within the limit, or prove that there is none."""
    arcs = short_arcs(bottleneck, limit, search)
    tsp = Tsp(GraphCosts(bottleneck.size, tails_of(arcs), arcs.heads, np.zeros_like(arcs.costs)))
    with search.subproblem(tsp, lift=np.array) as question:
        question.prove(INFINITY if tsp.contradiction() else 0)
        question.check()
        exact(tsp, question)
    search.count("exact_steps")
    if question.bound >= INFINITY:
        search.prove(limit + 1 if limit < MAX_TOTAL else INFINITY)
    elif question.best is None:
        search.stop(question.stopped_by or "done")


def _own_search(tsp: Tsp, search: Search) -> None:
    load(f"permopt.exact.tsp.{'lexisearch' if tsp.symmetric else 'eastman'}:solve")(tsp, search)
