"""Several salesmen: their flags, their methods and `auto`."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from permopt.core.errors import InputError
from permopt.core.registry import Engine, Option, Parts, Problem, count, counts
from permopt.problems import tsp
from permopt.problems._common import HELD_KARP, RAMESH, if_few, lexisearches, solve_reduced

if TYPE_CHECKING:
    from permopt.core.search import Search
    from permopt.core.types import Ints
    from permopt.instances.salesmen import Salesmen

_FEW_CITIES = 40  # for which lexisearch is often done before an LP is set up
_MOST_FOR_DP = 25
_MOST_FOR_SPREAD_DP = 14
_MANY_CITIES = 300  # past which one good tour, split, beats annealing from nothing
_MOST_EXPANDED = 3000


def _parts() -> Parts:
    from permopt.instances.salesmen import Salesmen
    from permopt.plots.salesmen import draw

    return Parts(Salesmen, draw)


PROBLEM = Problem(
    "salesmen",
    "Several salesmen: routes from one depot that share out the other cities",
    _parts,
    flags=(
        Option("salesmen", "the number of salesmen, each of whom visits at least one city", count),
        Option("sizes", "2,3: the number of cities for each salesman", counts),
        Option("objective", "what to minimise of the routes", choices=("total", "longest", "spread")),
        Option("start", "the depot; by default the first city", str),
    ),
    starts=("annealing",),
)


@lexisearches(PROBLEM, ("strong", "assignment", "thesis"), f"{RAMESH}, 4.3")
def lexisearch() -> Engine:
    from permopt.exact.salesmen.lexisearch import solve

    return solve


@PROBLEM.method("dp", "exact", f"{HELD_KARP}, 1.4")
def dp() -> Engine:
    """The best route for every set of cities, then the best partition."""
    from permopt.exact.salesmen.dp import solve

    return solve


@PROBLEM.method("mip:route-cuts", "mip", f"{RAMESH}, 3.7.1 and 4.2")
def mip_route_cuts() -> Engine:
    """Arcs for each route, with subtour cuts added in rounds."""
    from permopt.models.salesmen.route_cuts import RouteCuts

    return RouteCuts


@PROBLEM.method("mip:mtz", "mip", "Miller, Tucker and Zemlin 1960")
def mip_mtz() -> Engine:
    """The same, with a step for each city in place of cuts."""
    from permopt.models.salesmen.mtz import Mtz

    return Mtz


@PROBLEM.method("cp:circuits", "cp")
def cp_circuits() -> Engine:
    """A circuit for each route."""
    from permopt.models.salesmen.circuits import Circuits

    return Circuits


@PROBLEM.method("annealing", "heuristic", "Kirkpatrick, Gelatt and Vecchi 1983")
def annealing() -> Engine:
    """Simulated annealing of the routes, joined into one tour."""
    from permopt.heuristics.salesmen.annealing import solve

    return solve


@PROBLEM.method("split", "heuristic", "Beasley 1983", takes_start=False)
def split() -> Engine:
    """One Lin-Kernighan tour, cut into routes: for inputs too large for a matrix."""
    from permopt.heuristics.salesmen.splitting import solve

    return solve


@PROBLEM.auto
def auto(salesmen: Salesmen, search: Search) -> None:
    """One giant tour by branch and cut, or annealing and then lexisearch or DP.

    A total without sizes is a plain tour through copies of the depot. For the rest that tour is a bound.
    """
    if_few(dp, salesmen, search)
    if salesmen.size > _MANY_CITIES:
        search.attempt(split, salesmen, 0.9 if salesmen.size > _MOST_EXPANDED else 0.3)
    if salesmen.salesmen == 1 or (salesmen.objective == "total" and not salesmen.sizes):
        search.attempt(_solve_giant_tour, salesmen)
    search.attempt(_solve_by_routes, salesmen)
    search.stop("memory")


def _solve_giant_tour(salesmen: Salesmen, search: Search) -> None:
    from permopt.exact.salesmen.giant_tour import giant_tour
    from permopt.instances.tsp import Tsp

    search.reserve(24 * (salesmen.size + salesmen.salesmen) ** 2, "the giant tour's matrix")
    pinned, lift, lower = giant_tour(salesmen)

    def as_routes(order: Ints) -> list[Ints] | None:
        with suppress(InputError):
            return salesmen.check(lift(order))
        return None

    solve_reduced(search, tsp.auto, Tsp(pinned.costs), as_routes, lower, salesmen.bound_from_total)


def _coolings(salesmen: Salesmen) -> int:
    """Many where a proof is likely to come only from routes that meet the bound."""
    if salesmen.objective == "spread" or (salesmen.objective == "longest" and salesmen.size > _FEW_CITIES):
        return 100
    return 1 + salesmen.size // 30 if salesmen.size <= _FEW_CITIES else 12


def _solve_by_routes(salesmen: Salesmen, search: Search) -> None:
    size, spread = salesmen.size, salesmen.objective == "spread"
    if size > _FEW_CITIES and not spread:
        search.attempt(_solve_giant_tour, salesmen, 0.2)
    search.attempt(annealing, salesmen, 0.6, coolings=_coolings(salesmen))
    if size <= (_MOST_FOR_SPREAD_DP if spread else _MOST_FOR_DP):
        lexisearch(salesmen, search, nodes=2**size // 32)  # a fraction of the time that DP takes
        search.attempt(dp, salesmen)
    lexisearch(salesmen, search)
