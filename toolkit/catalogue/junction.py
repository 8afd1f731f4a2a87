"""Sequencing through a junction: its flags and methods."""

from __future__ import annotations

from permopt.catalogue._common import HELD_KARP, LAPORTE, START, auto, lexisearches, with_default
from permopt.core.registry import Method, Option, Problem

PROBLEM = Problem(
    name="junction",
    class_name="Junction",
    help="Junction scheduling: pass units through one crossing as early as their delays allow",
    flags=(Option("delays", "the matrix of delays, whose row is the earlier unit", is_file=True), START),
    starts=("or-opt",),
    methods=(
        auto("junction", "Or-opt, bounds from the last units and from a shortest path, then the DP"),
        Method(
            "dp",
            "exact",
            "permopt.exact.junction.dp:solve",
            "Dynamic programming over the sets of units that have crossed",
            f"{HELD_KARP}, 1.2",
        ),
        *lexisearches("junction"),
        Method(
            "flow-branch-and-bound",
            "exact",
            "permopt.exact.junction.flow:solve",
            "Branch on pairs of units in P3, with a minimum-cost flow at each node",
            f"{LAPORTE}, 4(ii)",
        ),
        *with_default(
            Method(
                "mip:disjunctive",
                "mip",
                "permopt.models.junction.disjunctive:Disjunctive",
                "P3: a start for each unit and a binary variable for each pair",
                f"{LAPORTE}, 4(ii)",
            )
        ),
        Method("cp", "cp", "permopt.models.junction.cp:JunctionCp", "Pairs, a circuit and intervals"),
        Method(
            "or-opt",
            "heuristic",
            "permopt.heuristics.junction.or_opt:solve",
            "Iterated moves of up to three units, from a greedy order",
            f"{LAPORTE}, 5",
        ),
        Method(
            "first-come",
            "heuristic",
            "permopt.heuristics.junction.or_opt:first_come",
            "The units in the order of their release",
            takes_start=False,
        ),
    ),
)
