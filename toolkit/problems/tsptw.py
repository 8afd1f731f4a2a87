"""A round with time windows: its flags, its methods and `auto`."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from permopt.core.errors import InputError
from permopt.core.registry import Engine, Option, Parts, Problem
from permopt.problems._common import KICKS, departs, if_few, lexisearches, solve_reduced

if TYPE_CHECKING:
    from permopt.core.search import Search
    from permopt.core.types import Ints
    from permopt.instances.tsptw import Tsptw

_FEWEST_FOR_A_TOUR, _FREE_SHARE = 30, 0.9  # with fewer stops the DP is quick at any width
_STATES_A_KICK = 100  # local search then has about a third of the DP's time
_DESROSIERS = "Desrosiers, Dumas, Solomon and Soumis 1995"


def _parts() -> Parts:
    from permopt.instances.tsptw import Tsptw
    from permopt.plots.tsptw import draw

    return Parts(Tsptw, draw)


PROBLEM = Problem(
    "tsptw",
    "A round with time windows: from a depot to every stop within its window, and back",
    _parts,
    flags=(
        Option("travel", "travel times or distances for a table of stops: a matrix or a list", is_file=True),
        Option("speed", "turns distances into times, such as '40 km/h'"),
        Option("start", "the depot; by default the first stop", str),
        Option("objective", "the total travel, or the time of return", choices=("travel", "finish")),
    ),
    endings=(".tw",),
    starts=("local-search",),
    finisher="cp",
)


@PROBLEM.method("ng-dp", "exact", "Baldacci, Mingozzi and Roberti 2012")
@departs("prices come from the r-algorithm, not from column generation, and the neighbourhoods grow")
def ng_dp() -> Engine:
    """The DP, bounded by paths that keep the windows but may skip and repeat stops."""
    from permopt.exact.tsptw.ng_dp import solve

    return solve


@PROBLEM.method("dp", "exact", "Dumas, Desrosiers, Gélinas and Solomon 1995")
def dp() -> Engine:
    """Dynamic programming over the sets of stops that have been served."""
    from permopt.exact.tsptw.rounds import model_of

    return lambda tsptw, search: model_of(tsptw, search.check).dp().run(search)


@lexisearches(PROBLEM)
def lexisearch() -> Engine:
    from permopt.exact.tsptw.rounds import model_of

    def solve(tsptw: Tsptw, search: Search, **options: Any) -> None:
        search.prove_root(tsptw.simple_bound())
        model_of(tsptw, search.check).lexisearch(tsptw, search, **options)

    return solve


@PROBLEM.method("mip:cuts", "mip", f"{_DESROSIERS}; Balas, Fischetti and Pulleyblank 1995")
def mip_cuts() -> Engine:
    """Arcs and start times, with subtour and precedence cuts added in rounds."""
    from permopt.models.tsptw.big_m import BigMCuts

    return BigMCuts


@PROBLEM.method("mip:big-m", "mip", _DESROSIERS)
def mip_big_m() -> Engine:
    """The same with no cuts."""
    from permopt.models.tsptw.big_m import BigM

    return BigM


@PROBLEM.method("cp", "cp")
def cp() -> Engine:
    """A circuit, whose arcs push the start times."""
    from permopt.models.tsptw.circuit import Circuit

    return Circuit


@PROBLEM.method("local-search", "heuristic", "Or 1976", (KICKS,))
def local_search() -> Engine:
    """Iterated moves of up to three stops and reversals, which lower the lateness first."""
    from permopt.heuristics.tsptw.time_warp import local_search

    return local_search


@PROBLEM.improves
def _polish(tsptw: Tsptw, search: Search) -> None:
    local_search(tsptw, search, kicks=0)


@PROBLEM.explains
def explain(tsptw: Tsptw, search: Search) -> None:
    from permopt.exact.tsptw import conflicts

    conflicts.explain(tsptw, search)


@PROBLEM.auto
def auto(tsptw: Tsptw, search: Search) -> None:
    """Local search, in turn with the DP under an ever stronger bound."""

    def kick(states: int) -> None:
        search.attempt(local_search, tsptw, 0.3, kicks=states // _STATES_A_KICK)

    if_few(dp, tsptw, search)
    search.attempt(local_search, tsptw, 0.3, kicks=tsptw.size)
    search.attempt(_without_windows, tsptw, 0.3)
    search.attempt(ng_dp, tsptw, after_dp=kick)
    with search.phase(0.8) as phase:  # the DP did not fit, so a proof is unlikely
        phase.is_main = True
        local_search(tsptw, phase)
    search.check()
    lexisearch(tsptw, search)


def _without_windows(tsptw: Tsptw, search: Search) -> None:
    """Where most stops may come in either order, the shortest tour is a good bound, and may even fit."""
    import numpy as np

    from permopt.instances.tsp import Tsp
    from permopt.problems import tsp

    is_free = tsptw.ready[:, None] + tsptw.lags <= tsptw.due
    if tsptw.objective != "travel" or tsptw.size < _FEWEST_FOR_A_TOUR or is_free.mean() < _FREE_SHARE:
        return

    def offer_either_way(tour: Ints) -> None:
        for order in (tour, tour[::-1]):
            with suppress(InputError):
                search.offer(tsptw.check(order))

    tours = Tsp(np.where(np.eye(tsptw.size, dtype=bool), 0, tsptw.costs))
    solve_reduced(search, tsp.auto, tours, offer_either_way, np.asarray)
