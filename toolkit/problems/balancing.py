"""Line balancing: its flags, its methods and `auto`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from permopt.core.registry import Engine, Option, Parts, Problem, count
from permopt.problems._common import HELD_KARP, if_few, lexisearches
from permopt.problems._packing import SEWELL_JACOBSON, WIDTH, amount

if TYPE_CHECKING:
    from permopt.core.search import Search
    from permopt.exact.balancing.line import Line
    from permopt.exact.binpacking.bounds import Dff
    from permopt.instances.balancing import Balancing

_FEW_TASKS = 4  # a station, on average: with more, the LP is slow and adds nothing to the total time
_USEFUL_GAIN = 0.1  # of a station, over the other DFFs
_ROUNDS_BEFORE_LP = 3  # of trial cycles


def _parts() -> Parts:
    from permopt.instances.balancing import Balancing
    from permopt.plots.balancing import draw

    return Parts(Balancing, draw)


def _either_way(engine: Engine, capped: bool = True) -> Engine:
    from permopt.exact.balancing.cycles import either_way

    return either_way(engine, capped)


PROBLEM = Problem(
    "balancing",
    "Line balancing: the fewest stations, or the shortest cycle, for tasks with precedences",
    _parts,
    flags=(
        Option(
            "cycle", "the time that each station has, such as 60, 90s or 1:30", amount, replaces="stations"
        ),
        Option("stations", "the most stations, for the shortest cycle on them", count, replaces="cycle"),
    ),
    endings=(".in2", ".alb"),
    starts=("beam",),
)


@PROBLEM.method("branch-and-bound", "exact", SEWELL_JACOBSON)
def branch_and_bound() -> Engine:
    """Cyclic best-first search that remembers states, on maximal loads from both ends."""
    from permopt.exact.balancing.cycle_search import solve

    return solve


@PROBLEM.method("dp", "exact", f"{HELD_KARP}, 1.3")
def dp() -> Engine:
    """The earliest finish of every set of tasks that keeps the precedences."""
    from permopt.exact.balancing.orders import dp

    return _either_way(dp)


@lexisearches(PROBLEM, ("strong", "total"))
def lexisearch() -> Engine:
    from permopt.exact.balancing.orders import lexisearch

    return _either_way(lexisearch)


@PROBLEM.method("mip:stations", "mip")
def mip_stations() -> Engine:
    """A binary for each task and station in its window."""
    from permopt.models.balancing.mip import Stations

    return Stations


@PROBLEM.method("cp:stations", "cp")
def cp_stations() -> Engine:
    """A station number for each task, with a knapsack for each station."""
    from permopt.models.balancing.cp import Stations

    return Stations


@PROBLEM.method("successive-dp", "heuristic", f"{HELD_KARP}, 2")
def successive_dp() -> Engine:
    """Reorder blocks of tasks by DP, locally and globally in turn."""
    from permopt.heuristics.balancing.successive_dp import solve

    return _either_way(solve, capped=False)


@PROBLEM.method("priority-rules", "heuristic", takes_start=False)
def priority_rules() -> Engine:
    """Fill stations greedily from each end, by three rules."""
    from permopt.heuristics.balancing.constructions import priority_rules

    return _either_way(priority_rules)


@PROBLEM.method("beam", "heuristic", options=(WIDTH,))
def beam() -> Engine:
    """Keep the best few partial lines after each station, in ever wider beams."""
    from permopt.heuristics.balancing.constructions import beam

    return beam


@PROBLEM.auto
def auto(instance: Balancing, search: Search) -> None:
    """Branch and bound from priority rules, with the pattern LP's bound if it lasts."""
    from permopt.exact.balancing.branch_and_bound import tree_makers
    from permopt.exact.balancing.line import line_bound, line_of
    from permopt.exact.schemes.cyclic_search import widening_beams
    from permopt.heuristics.balancing.constructions import apply_rules

    if instance.most_stations:
        _shorten_cycle(instance, search)
        return
    line = line_of(instance)
    search.prove_root(line_bound(line))
    apply_rules(instance, search, line)
    if_few(dp, instance, search)
    search.attempt(_search_exactly, instance, line=line)
    with search.phase() as phase:  # the trees filled the memory, and beams need little
        widening_beams(phase, tree_makers(instance, line), 1024)
    search.stop("memory")


def _search_exactly(instance: Balancing, search: Search, line: Line) -> None:
    from permopt.exact.balancing.branch_and_bound import StationSearch
    from permopt.exact.balancing.line import line_bound, line_of

    trees = StationSearch(instance, line)
    if instance.size <= _FEW_TASKS * search.bound:
        trees.run(search, 30 * instance.size**2)
        search.check()
        if (prices := _useful_prices(instance, search, line)) is not None:
            line = line_of(instance, [prices])
            search.prove(line_bound(line))
            trees = StationSearch(instance, line, prices)
    trees.run(search)


def _useful_prices(instance: Balancing, search: Search, line: Line) -> Dff | None:
    """Prove the pattern LP's bound, and return its prices if they outweigh the line's own DFFs."""
    from permopt.models.binpacking.pattern_lp import item_prices

    with search.phase(0.3) as phase:
        prices = item_prices(instance, phase)
        known = (line.dffs.weights.sum(axis=0) / line.dffs.limits).max()
        if prices.weights.sum() / prices.limit > known + _USEFUL_GAIN:
            return prices
    return None


def _shorten_cycle(instance: Balancing, search: Search) -> None:
    """The same steps, at trial cycles."""
    from permopt.heuristics.balancing.constructions import beams_on_cycles

    priority_rules(instance, search)
    if_few(dp, instance, search)
    search.attempt(_search_cycles, instance)
    search.attempt(beams_on_cycles, instance, width=1024)
    search.stop("memory")


def _search_cycles(instance: Balancing, search: Search) -> None:
    from permopt.exact.balancing.cycle_search import CycleSearch
    from permopt.exact.balancing.cycles import trial
    from permopt.exact.balancing.line import line_of

    trees = CycleSearch(instance)
    if instance.size <= _FEW_TASKS * (instance.most_stations or 0):
        trees.run(search, _ROUNDS_BEFORE_LP)
        search.check()
        fixed, prices = instance.at_cycle(search.bound), None
        with trial(instance, search, fixed) as part:
            prices = _useful_prices(fixed, part, line_of(fixed))
        if prices is not None or search.bound > fixed.capacity:
            trees.add_pricer(_useful_prices)
    trees.run(search)
