"""Line balancing: its flags and methods."""

from __future__ import annotations

from permopt.catalogue._common import HELD_KARP, auto, lexisearches, with_default
from permopt.catalogue._packing import SEWELL_JACOBSON, WIDTH, amount
from permopt.core.registry import Method, Option, Problem

PROBLEM = Problem(
    name="balancing",
    class_name="Balancing",
    help="Line balancing: the fewest stations for tasks with precedences",
    flags=(Option("cycle", "the time that each station has, such as 60, 90s or 1:30", amount),),
    endings=(".in2", ".alb"),
    starts=("beam",),
    methods=(
        auto("balancing", "Branch and bound from priority rules, with the pattern LP's bound if it lasts"),
        Method(
            "branch-and-bound",
            "exact",
            "permopt.exact.balancing.branch_and_bound:solve",
            "Cyclic best-first search that remembers states, on maximal loads from both ends",
            SEWELL_JACOBSON,
        ),
        Method(
            "dp",
            "exact",
            "permopt.exact.balancing.dp:solve",
            "The earliest finish of every set of tasks that keeps the precedences",
            f"{HELD_KARP}, 1.3",
        ),
        *lexisearches("balancing", ("strong", "total")),
        *with_default(
            Method(
                "mip:stations",
                "mip",
                "permopt.models.balancing.mip:Stations",
                "A binary for each task and station in its window",
            )
        ),
        *with_default(
            Method(
                "cp:stations",
                "cp",
                "permopt.models.balancing.cp:Stations",
                "A station number for each task, with a knapsack for each station",
            )
        ),
        Method(
            "successive-dp",
            "heuristic",
            "permopt.heuristics.balancing.successive_dp:solve",
            "Reorder blocks of tasks by DP, locally and globally in turn",
            f"{HELD_KARP}, 2",
        ),
        Method(
            "priority-rules",
            "heuristic",
            "permopt.heuristics.balancing.constructions:priority_rules",
            "Fill stations greedily from each end, by three rules",
            takes_start=False,
        ),
        Method(
            "beam",
            "heuristic",
            "permopt.heuristics.balancing.constructions:beam",
            "Keep the best few partial lines after each station, in ever wider beams",
            options=(WIDTH,),
        ),
    ),
)
