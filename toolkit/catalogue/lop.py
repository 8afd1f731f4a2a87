"""The linear ordering problem: its flags and methods."""

from __future__ import annotations

from typing import Any

from permopt.catalogue._common import CONGRAM, HELD_KARP, auto, lexisearches, with_default
from permopt.core.registry import Method, Option, Problem, count, names

_LITERATURE = "Grötschel, Jünger and Reinelt 1984"


def _needs_matrix(lop: Any) -> str | None:
    if lop.arcs is not None and lop.size > 1000 and lop.size**2 > 40 * len(lop.arcs.tails):
        return "it works on all pairs, and this digraph is large and sparse"
    return None


def _heuristic(name: str, help: str, source: str, **keywords: Any) -> Method:
    target = f"permopt.heuristics.lop.{name.replace('-', '_')}:solve"
    return Method(name, "heuristic", target, help, source, **keywords)


PROBLEM = Problem(
    name="lop",
    class_name="Lop",
    help="Linear ordering: the order that agrees most with pairwise weights, arcs or ballots",
    flags=(Option("unranked", "how to count what a ballot leaves out", choices=("ignored", "last")),),
    endings=(".soc", ".soi", ".toc", ".toi", ".mat", ".lop"),
    starts=("dynasearch", "annealing"),
    improver="permopt.strategies.lop:polish",
    methods=(
        auto("lop", "Strong components, then local search beside the Lagrangian branch and bound"),
        Method(
            "lagrangian",
            "exact",
            "permopt.exact.lop.lagrangian:solve",
            "Branch and bound, with the 3-cycle relaxation solved by coordinate ascent on its dual",
        ),
        Method(
            "branch-and-cut",
            "mip",
            "permopt.models.lop.branch_and_cut:solve",
            "The simplex method with 3-cycle cuts, or with cycle cuts on the arcs of a sparse digraph",
            _LITERATURE,
        ),
        *with_default(
            Method(
                "mip:triangle-cuts",
                "mip",
                "permopt.models.lop.mip:TriangleCuts",
                "One variable a pair, with 3-cycle cuts added in rounds",
                f"{_LITERATURE}; {CONGRAM}, 6.1",
            )
        ),
        Method(
            "mip:full", "mip", "permopt.models.lop.mip:Full", "The same with every 3-cycle row", _LITERATURE
        ),
        Method("cp", "cp", "permopt.models.lop.cp:Transitive", "One literal a pair, and a clause a 3-cycle"),
        Method(
            "dp",
            "exact",
            "permopt.exact.lop.dp:solve",
            "Dynamic programming over the set of items placed first",
            f"{HELD_KARP}, 1.1",
        ),
        *lexisearches("lop", bounds=("cycles", "pairs"), refuses=_needs_matrix),
        _heuristic(
            "dynasearch",
            "Iterated descent by the best set of disjoint and nested insert moves",
            f"{CONGRAM}, 6.2-6.4, 8.7",
            options=(
                Option("accept", "which local optima are kicked next", choices=("hybrid", "all", "better")),
                Option("kick", "random insert moves in a kick", count),
                Option("neighbourhood", "NAME,...: exponential neighbourhoods to search in turn", names),
            ),
            refuses=_needs_matrix,
        ),
        _heuristic(
            "becker",
            "Rank by the ratio of outflow to inflow",
            f"{CONGRAM}, 6.1",
            refuses=_needs_matrix,
            takes_start=False,
        ),
        _heuristic(
            "chanas-kobylanski",
            "Insertion sort and reversal, with restarts",
            f"{CONGRAM}, 6.1",
            refuses=_needs_matrix,
        ),
        _heuristic(
            "annealing",
            "Annealed insert moves on the arcs alone, for large sparse digraphs",
            "",
            options=(Option("sweeps", "passes over the nodes while cooling", count),),
        ),
    ),
)
