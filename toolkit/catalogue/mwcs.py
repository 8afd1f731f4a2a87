"""The maximum-weight connected subgraph: its flags and methods."""

from __future__ import annotations

from typing import Any

from permopt.catalogue._common import RAMESH, auto, lexisearches, with_default
from permopt.core.registry import Method, Option, Problem, names


def _nodes(given: Any) -> list[Any]:
    return [given] if isinstance(given, int) else names(given)


PROBLEM = Problem(
    name="mwcs",
    class_name="Mwcs",
    help="The heaviest connected set of nodes in a graph",
    flags=(
        Option("root", "A,B: nodes of which the set must hold one; they count as joined", _nodes),
        Option("weights", "a table with the columns node and weight", is_file=True),
    ),
    endings=(".stp",),
    starts=("path-growing",),
    methods=(
        auto("mwcs", "Reductions and dual ascent, then branch and cut on what is left"),
        *with_default(
            Method(
                "mip:flow",
                "mip",
                "permopt.models.mwcs.flow:Flow",
                "A tree that carries a unit of flow to each node",
            )
        ),
        Method("cp", "cp", "permopt.models.mwcs.depths:Depths", "A tree with a depth for each node"),
        Method(
            "branch-and-cut",
            "mip",
            "permopt.models.mwcs.branch_and_cut:solve",
            "Directed cuts, on the cores that reductions and dual ascent leave",
            "Rehfeldt and Koch 2019; Wong 1984",
        ),
        *lexisearches("mwcs", ("reach", "thesis"), f"{RAMESH}, 5.3-5.5"),
        Method(
            "path-growing",
            "heuristic",
            "permopt.heuristics.mwcs.path_growing:solve",
            "Join the positive nodes by shortest paths, prune the tree, and vary it",
            "Takahashi and Matsuyama 1980",
            takes_start=False,
        ),
    ),
)
