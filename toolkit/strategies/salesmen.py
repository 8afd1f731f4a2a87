"""`auto` for several salesmen.

A total without sizes is a plain tour through copies of the depot. For the rest that tour is a bound,
annealing finds routes, and DP or lexisearch gives the proof.
"""

from __future__ import annotations

from contextlib import suppress

from permopt.core.clock import load
from permopt.core.errors import InputError
from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.salesmen.giant_tour import giant_tour
from permopt.exact.tsp.reductions import Reduction
from permopt.instances.salesmen import Salesmen
from permopt.instances.tsp import Tsp
from permopt.strategies.tsp import solve_reduced

_FEW_CITIES = 40  # for which lexisearch is often done before an LP is set up
_MOST_FOR_DP = 25
_MANY_CITIES = 300  # past which one good tour, split, beats annealing from nothing
_MOST_EXPANDED = 3000


def solve(salesmen: Salesmen, search: Search) -> None:
    if salesmen.size > _MANY_CITIES:
        with search.phase(0.9 if salesmen.size > _MOST_EXPANDED else 0.3) as phase:
            load("permopt.heuristics.salesmen.splitting:solve")(salesmen, phase)
    with search.phase() as phase:
        phase.check()
        if salesmen.salesmen == 1 or (salesmen.objective == "total" and not salesmen.sizes):
            _solve_giant_tour(salesmen, phase)
        if not phase.stopped:
            _solve_by_routes(salesmen, phase)
    if not search.stopped:
        search.stop("memory")


def _solve_giant_tour(salesmen: Salesmen, search: Search, share: float = 1.0) -> None:
    search.reserve(24 * (salesmen.size + salesmen.salesmen) ** 2, "the giant tour's matrix")
    pinned, lift, lower = giant_tour(salesmen)

    def as_routes(order: Ints) -> list[Ints] | None:
        with suppress(InputError):
            return salesmen.check(lift(order))
        return None

    solve_reduced(search, Reduction(Tsp(pinned.costs), as_routes, lower), salesmen.bound_from_total, share)


def _coolings(salesmen: Salesmen) -> int:
    """Many where a proof is likely to come only from routes that meet the bound."""
    if salesmen.objective == "spread" or (salesmen.objective == "longest" and salesmen.size > _FEW_CITIES):
        return 100
    return 1 + salesmen.size // 30 if salesmen.size <= _FEW_CITIES else 12


def _solve_by_routes(salesmen: Salesmen, search: Search) -> None:
    anneal = load("permopt.heuristics.salesmen.annealing:solve")
    small, spread = salesmen.size <= _FEW_CITIES, salesmen.objective == "spread"
    if not small and not spread:
        _solve_giant_tour(salesmen, search, share=0.2)
    with search.phase(0.6) as phase:
        phase.check()
        anneal(salesmen, phase, coolings=_coolings(salesmen))
    search.check()
    lexisearch = load("permopt.exact.salesmen.lexisearch:solve")
    if salesmen.size <= _MOST_FOR_DP and not spread:
        lexisearch(salesmen, search, nodes=2**salesmen.size // 32)  # a fraction of the time that DP takes
        search.check()
        with search.phase() as phase:
            load("permopt.exact.salesmen.dp:solve")(salesmen, phase)
    search.check()
    lexisearch(salesmen, search)
