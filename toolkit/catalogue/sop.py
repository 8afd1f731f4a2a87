"""The sequential ordering problem: its flags and methods."""

from __future__ import annotations

from typing import Any

from permopt.catalogue._common import (
    CONGRAM,
    GAMBARDELLA_DORIGO,
    HELD_KARP,
    RAMESH,
    auto,
    lexisearches,
    with_default,
)
from permopt.core.errors import InputError
from permopt.core.registry import Method, Option, Problem, count

_BALAS = "Balas, Fischetti and Pulleyblank 1995"


def _share(given: Any) -> float:
    if not 0 <= float(given) <= 1:
        raise InputError(f"found {given!r}; expected a share of the trail, from 0 to 1")
    return float(given)


_EXCHANGE = (
    Option(
        "selection",
        "how the node that an exchange starts from is picked",
        choices=("dont-push-stack", "dont-look-bits", "sequential"),
    ),
    Option("exchange_first", "the loop at whose end an improving exchange is made", choices=("i", "j", "h")),
    Option(
        "walking",
        "or-exchange keeps one of the two paths to three nodes",
        choices=("3-exchange", "or-exchange"),
    ),
)
_LOCAL_SEARCH = Option("local_search", "what is done to each new order", choices=("sop-3-exchange", "none"))

PROBLEM = Problem(
    name="sop",
    class_name="Sop",
    help="Sequential ordering: the shortest path from the first node to the last that keeps precedences",
    flags=(
        Option("before", "A:B, for A somewhere before B", repeats=True),
        Option("precedences", "a table of pairs, with the columns before and after", is_file=True),
    ),
    endings=(".sop",),
    starts=("has-sop",),
    improver="permopt.heuristics.sop.three_exchange:solve",
    methods=(
        auto(
            "sop",
            "DP where precedences are tight; else the DP under the cuts' dual bound, in turn with branching",
        ),
        *with_default(
            Method(
                "mip:assignment-cuts",
                "mip",
                "permopt.models.sop.assignment_cuts:AssignmentCuts",
                "The assignment model, with subtour and precedence cuts added in rounds",
                _BALAS,
            )
        ),
        Method(
            "mip:compact",
            "mip",
            "permopt.models.sop.compact:Compact",
            "The assignment model with a step for each node",
            "Miller, Tucker and Zemlin 1960",
        ),
        Method("cp", "cp", "permopt.models.sop.circuit:Circuit", "A circuit with a step for each node"),
        Method(
            "branch-and-cut",
            "mip",
            "permopt.models.sop.branch_and_cut:solve",
            "The tour's sparse LP, with predecessor, successor and precedence-cycle cuts",
            _BALAS,
        ),
        Method(
            "dp",
            "exact",
            "permopt.exact.sop.dp:solve",
            "DP over the sets that the precedences allow, pruned by an assignment bound, in widening beams",
            f"{HELD_KARP}, 1.3-1.4; Libralesso and others 2020",
        ),
        *lexisearches("sop", ("assignment", "thesis"), f"{RAMESH}, 3.8"),
        Method(
            "sop-3-exchange",
            "heuristic",
            "permopt.heuristics.sop.three_exchange:solve",
            "Swap neighbouring paths while that helps, checking precedences in constant time",
            f"{GAMBARDELLA_DORIGO}, 4",
            _EXCHANGE,
        ),
        Method(
            "has-sop",
            "heuristic",
            "permopt.heuristics.sop.ant_colony:solve",
            "An ant colony system, with sop-3-exchange on each ant's order",
            f"{GAMBARDELLA_DORIGO}, 3",
            (
                _LOCAL_SEARCH,
                *_EXCHANGE,
                Option("ants", "the size of the colony (10)", count),
                Option(
                    "random_steps", "how many of an ant's steps are left to chance, on average (10)", count
                ),
                Option("evaporation", "the weight of the best order's new trail (0.1)", _share),
                Option("consumption", "the share of a trail that a passing ant resets (0.1)", _share),
            ),
        ),
        Method(
            "mpo-ai",
            "heuristic",
            "permopt.heuristics.sop.genetic:solve",
            "A genetic algorithm: keep the parents' longest common order and insert the rest",
            f"Chen and Smith 1996; {GAMBARDELLA_DORIGO}, 5.2",
            (_LOCAL_SEARCH, Option("population", "the number of orders kept (500)", count)),
        ),
        Method(
            "random-restart",
            "heuristic",
            "permopt.heuristics.sop.random_restart:solve",
            "The best of many random orders",
            f"{GAMBARDELLA_DORIGO}, 5.2",
            (_LOCAL_SEARCH,),
        ),
        Method(
            "dynasearch",
            "heuristic",
            "permopt.heuristics.sop.dynasearch:solve",
            "Iterated dynasearch over disjoint 3-exchanges that keep the precedences",
            f"{CONGRAM}, 4.4",
        ),
    ),
)
