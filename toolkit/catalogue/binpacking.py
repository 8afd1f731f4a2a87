"""Bin packing: its flags and methods."""

from __future__ import annotations

from permopt.catalogue._common import HELD_KARP, auto, lexisearches, with_default
from permopt.catalogue._packing import SEWELL_JACOBSON, WIDTH, amount
from permopt.core.registry import Method, Option, Problem, count

PROBLEM = Problem(
    name="binpacking",
    class_name="BinPacking",
    help="Bin packing and cutting stock: the fewest bins for items of given sizes",
    flags=(
        Option("capacity", "the size of a bin, such as 2400, 2.4m or 8ft", amount),
        Option("instance", "which instance of an OR-Library file, from 1", count),
    ),
    endings=(".bpp",),
    starts=("exchanges",),
    methods=(
        auto("binpacking", "Exchanges up to a quick bound; then the pattern LP, diving and branch and bound"),
        Method(
            "branch-and-bound",
            "exact",
            "permopt.exact.binpacking.branch_and_bound:solve",
            "Cyclic best-first search that remembers counts, on the maximal loads of the largest item's bin",
            f"Martello and Toth 1990; {SEWELL_JACOBSON}",
        ),
        Method(
            "dp",
            "exact",
            "permopt.exact.binpacking.dp:solve",
            "The least stock that cuts each vector of counts",
            f"{HELD_KARP}, 1.4",
        ),
        *lexisearches("binpacking", ("strong", "total")),
        *with_default(
            Method(
                "mip:arc-flow",
                "mip",
                "permopt.models.binpacking.arc_flow:ArcFlow",
                "Each bin is a path through the loads, with an arc for each item",
                "Valério de Carvalho 1999",
            )
        ),
        Method(
            "mip:assignment",
            "mip",
            "permopt.models.binpacking.assignment:Assignment",
            "A binary for each copy and bin",
        ),
        *with_default(
            Method("cp:bins", "cp", "permopt.models.binpacking.cp:Bins", "The count of each size in each bin")
        ),
        Method(
            "first-fit-decreasing",
            "heuristic",
            "permopt.heuristics.binpacking.constructions:first_fit_decreasing",
            "Put each item, largest first, into the first bin with room",
            takes_start=False,
        ),
        Method(
            "beam",
            "heuristic",
            "permopt.heuristics.binpacking.constructions:beam",
            "Keep the best few partial packings after each bin, in ever wider beams",
            options=(WIDTH,),
        ),
        Method(
            "exchanges",
            "heuristic",
            "permopt.heuristics.binpacking.exchanges:solve",
            "Empty some bins into a pool, and trade items with it until it fits in one bin fewer",
            "Buljubašić and Vasquez 2016",
        ),
        Method(
            "lp-diving",
            "heuristic",
            "permopt.models.binpacking.diving:solve",
            "Column generation with a bound in integers, then rounding its patterns a few at a time",
            "Gilmore and Gomory 1961",
        ),
    ),
)
