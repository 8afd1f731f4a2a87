"""Bin packing: its flags, its methods and `auto`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from permopt.core.clock import setting_up
from permopt.core.registry import Engine, Option, Parts, Problem, count
from permopt.problems._common import HELD_KARP, if_few, lexisearches
from permopt.problems._packing import SEWELL_JACOBSON, WIDTH, amount

if TYPE_CHECKING:
    from permopt.core.search import Search
    from permopt.exact.schemes.cyclic_search import CyclicSearch
    from permopt.heuristics.binpacking.exchanges import Exchanges
    from permopt.instances.binpacking import BinPacking

_FIRST_TURN, _LONGEST_TURN = 40_000, 40_000_000
_MANY_COPIES = 25  # of a kind, on average: rounding the LP then settles nearly every bin at once
_TURN_BEFORE_MIP = 10_000_000
_MOST_ARCS = 50_000
_ONE_KIND = "it takes neither stock nor materials; mip and cp do"


def _parts() -> Parts:
    from permopt.instances.binpacking import BinPacking
    from permopt.plots.binpacking import draw

    return Parts(BinPacking, draw)


PROBLEM = Problem(
    "binpacking",
    "Bin packing and cutting stock: the fewest bins, or the cheapest stock, for items of given sizes",
    _parts,
    flags=(
        Option("capacity", "the size of a bin, such as 2400, 2.4m or 8ft", amount),
        Option("kerf", "what is lost between neighbouring items, such as 3 or 1/8in", amount),
        Option(
            "stock",
            "in place of --capacity: lengths such as 2400,3600, or a table of length, price and count",
            is_file=True,
        ),
        Option("by", "the column, or columns, whose materials are packed apart"),
        Option("instance", "which instance of an OR-Library file, from 1", count),
    ),
    endings=(".bpp",),
    starts=("exchanges", "lp-diving"),
)


def _one_length(instance: BinPacking) -> str | None:
    from permopt.exact.binpacking.parts import parts_of

    parts = parts_of(instance) if instance.has_stock and not instance.contradiction() else []
    if all(part.instance.is_plain for part in parts):
        return None
    return "it takes one length of stock for each material, with no limit on its number"


def _apart(plain: Engine, with_stock: Engine | None = None) -> Engine:
    from permopt.exact.binpacking.parts import apart

    return apart(plain, with_stock)


@PROBLEM.method(
    "branch-and-bound", "exact", f"Martello and Toth 1990; {SEWELL_JACOBSON}", refuses=_one_length
)
def branch_and_bound() -> Engine:
    """Cyclic best-first search that remembers counts, on the maximal loads of the largest item's bin."""
    from permopt.exact.binpacking.branch_and_bound import solve

    return _apart(solve)


@PROBLEM.method("dp", "exact", f"{HELD_KARP}, 1.4", refuses=_one_length)
def dp() -> Engine:
    """The least stock that cuts each vector of counts."""
    from permopt.exact.binpacking.dp import solve

    return _apart(solve)


@lexisearches(PROBLEM, ("strong", "total"))
def lexisearch() -> Engine:
    from permopt.exact.binpacking import bar_words, lexisearch

    return _apart(lexisearch.solve, bar_words.solve)


@PROBLEM.method("mip:arc-flow", "mip", "Valério de Carvalho 1999")
def mip_arc_flow() -> Engine:
    """Each bin is a path through the loads, with an arc for each item."""
    from permopt.models.binpacking.arc_flow import ArcFlow

    return ArcFlow


@PROBLEM.method("mip:assignment", "mip", refuses=lambda packing: None if packing.is_plain else _ONE_KIND)
def mip_assignment() -> Engine:
    """A binary for each copy and bin."""
    from permopt.models.binpacking.assignment import Assignment

    return Assignment


@PROBLEM.method("cp:bins", "cp")
def cp_bins() -> Engine:
    """The count of each size in each bin."""
    from permopt.models.binpacking.cp import Bins

    return Bins


@PROBLEM.method("first-fit-decreasing", "heuristic", takes_start=False)
def first_fit_decreasing() -> Engine:
    """Put each item, largest first, into the first bin with room."""
    from permopt.exact.binpacking.parts import first_fit
    from permopt.heuristics.binpacking.constructions import first_fit_decreasing

    return _apart(first_fit_decreasing, first_fit)


@PROBLEM.method("beam", "heuristic", options=(WIDTH,), refuses=_one_length)
def beam() -> Engine:
    """Keep the best few partial packings after each bin, in ever wider beams."""
    from permopt.heuristics.binpacking.constructions import beam

    return _apart(beam)


@PROBLEM.method("exchanges", "heuristic", "Buljubašić and Vasquez 2016", refuses=_one_length)
def exchanges() -> Engine:
    """Empty some bins into a pool, and trade items with it until it fits in one bin fewer."""
    from permopt.heuristics.binpacking.exchanges import solve

    return _apart(solve)


@PROBLEM.method("lp-diving", "heuristic", "Gilmore and Gomory 1961")
def lp_diving() -> Engine:
    """Column generation with a bound in integers, then rounding its patterns a few at a time."""
    from permopt.models.binpacking import diving, stock_search

    return _apart(diving.solve, stock_search.dive)


@PROBLEM.auto
def auto(instance: BinPacking, search: Search) -> None:
    """Exchanges up to a quick bound; then the pattern LP, diving and branch and bound.

    Materials are solved one by one. With a choice of stock, it branches on the number of bars of each length.
    """
    if instance.is_plain:
        _fewest_bins(instance, search)
    else:
        _apart(_fewest_bins, _cheapest_stock)(instance, search)


def _cheapest_stock(instance: BinPacking, search: Search) -> None:
    from permopt.exact.binpacking import bar_words, parts

    parts.first_fit(instance, search)
    if_few(bar_words.solve, instance, search, nodes=_FIRST_TURN)
    if instance.has_materials:  # they share stock, but perhaps there is enough for what each would choose
        search.attempt(parts.apart(_fewest_bins, _cheapest_stock, relaxed=True), instance, 0.5)
    from permopt.models.binpacking.stock_search import solve

    search.attempt(solve, instance)
    bar_words.solve(instance, search)  # the LP did not fit, or failed


def _fewest_bins(instance: BinPacking, search: Search) -> None:
    """The bound is nearly always tight, so most of the work is to find a packing that meets it. Exchanges
    and branch and bound take turns. Once they have done about as much work as the pattern LP would, it
    joins them: with its bound, with dives, and with prices for the branch and bound.
    """
    with setting_up():  # even looking for the modules would be a fifth of a usual solve
        import numpy as np

        from permopt.exact.binpacking.bounds import Dff
        from permopt.exact.binpacking.branch_and_bound import bin_completion
        from permopt.exact.binpacking.stock import Stock
        from permopt.heuristics.binpacking.exchanges import Exchanges

    stock = Stock(instance)
    search.offer(stock.groups(*stock.first_fit(stock.counts)))
    search.prove_root(stock.bound)
    search.check()
    if stock.total <= 2 * instance.size:  # many copies would make a few kinds a large job
        if_few(dp, instance, search)
    kinds, pool, tree = len(stock.sizes), Exchanges(stock, search), bin_completion(stock)
    lp_work = (
        0 if stock.total > _MANY_COPIES * kinds else min(kinds * (stock.capacity + 40 * kinds), 30_000_000)
    )
    turn = _FIRST_TURN
    while turn < lp_work and not search.stopped:
        _take_turns(search, pool, tree, turn)
        turn += turn // 2
    search.check()
    from permopt.models.binpacking.diving import Diver
    from permopt.models.binpacking.pattern_lp import item_prices

    diver = None
    with search.phase() as phase:
        weights, limit = item_prices(instance, phase)
        phase.check()
        by_kind = np.zeros(kinds + 1, dtype=np.int64)
        by_kind[stock.kind_of] = weights
        tree = bin_completion(stock, Dff(by_kind[:-1], limit))
        diver = Diver(instance, search)
    mip_is_open = kinds * stock.capacity <= 4 * _MOST_ARCS
    while not search.stopped:
        if diver is not None:
            with search.phase():  # a failed LP only ends the dive
                diver.run(max(kinds, turn // 20_000))
        if not _take_turns(search, pool, tree, turn) and turn == _LONGEST_TURN:
            search.stop("memory")
        turn = min(2 * turn, _LONGEST_TURN)
        if mip_is_open and turn > _TURN_BEFORE_MIP:
            mip_is_open = False
            search.attempt(mip_arc_flow, instance, 0.5)


def _take_turns(search: Search, pool: Exchanges, tree: CyclicSearch, turn: int) -> bool:
    """Returns whether the tree still has room. The exchanges go on without it."""
    endings = []

    def explore() -> None:
        with search.phase() as phase:
            tree.run(phase, turn // 3)
        endings.append(phase.stopped_by)

    if search.threads > 1 and turn > _FIRST_TURN:
        search.in_parallel([lambda: pool.run(turn), explore])
    else:
        pool.run(turn)
        explore()
    return "memory" not in endings
