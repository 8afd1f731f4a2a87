"""Seriation: its flags and methods."""

from __future__ import annotations

from typing import Any

from permopt.catalogue._common import CONGRAM, LAPORTE, auto, lexisearches, with_default
from permopt.core.registry import Method, Option, Problem, count, switch

_RESTARTS = Option("restarts", "descents, each from another order; default: 10", count)


def _needs_length(table: Any) -> str | None:
    return None if table.costs_length else "it takes only the objective length; use dp, lexisearch or mip"


def _needs_count(table: Any) -> str | None:
    return None if table.costs_count else "it takes only the objective count; use dp or tsp-guided"


def _needs_linear(table: Any) -> str | None:
    return None if table.gap.linear else "it takes only the objectives length, count and course; use or-opt"


def _needs_property(table: Any) -> str | None:
    if table.least_gap < 0:
        return "it takes no objective in which a gap is a gain; use dp"
    return (
        "no order makes every column's marks consecutive; use dp" if table.consecutive_order is None else None
    )


PROBLEM = Problem(
    name="seriation",
    class_name="Seriation",
    help="Seriation and talent scheduling: order the rows of a table so that its columns have few gaps",
    flags=(
        Option("objective", "what a gap costs", choices=("length", "count", "threshold", "course")),
        Option("threshold", "gaps longer than this are free", float),
        Option("transpose", "order the columns of the table", switch),
    ),
    endings=(".dzn",),
    starts=("dynasearch", "or-opt"),
    methods=(
        auto("seriation", "Consecutive ones if possible; else dynasearch and the DP, or a tour for count"),
        Method(
            "dp",
            "exact",
            "permopt.exact.seriation.dp:solve",
            "Dynamic programming over sets of rows; for length, from both ends with dominance and bounds",
            f"{LAPORTE}, 4(iii); Garcia de la Banda, Stuckey and Chu 2011; Qin, Zhang, Lim and Liang 2016",
        ),
        *lexisearches("seriation", ("pairs", "leader")),
        Method(
            "flow-branch-and-bound",
            "exact",
            "permopt.exact.seriation.flow:solve",
            "Branch on pairs of rows in P2, with a minimum-cost flow at each node",
            f"{LAPORTE}, 4(ii)",
            refuses=_needs_length,
        ),
        Method(
            "tsp-guided",
            "exact",
            "permopt.exact.seriation.tsp_guided:solve",
            "Little's search for the fewest gaps, with the true cost of the gaps within its paths",
            f"{LAPORTE}, 4(i)",
        ),
        Method(
            "tsp-reduction",
            "exact",
            "permopt.strategies.seriation:tsp_reduction",
            "The fewest gaps, as a shortest tour through the rows",
            f"{LAPORTE}, 1",
            refuses=_needs_count,
        ),
        Method(
            "consecutive-ones",
            "exact",
            "permopt.exact.seriation.consecutive_ones:solve",
            "An order without gaps in polynomial time, for a table that has one",
            f"{LAPORTE}, 3; Fulkerson and Gross 1965",
            refuses=_needs_property,
        ),
        *with_default(
            Method(
                "mip:betweenness",
                "mip",
                "permopt.models.seriation.betweenness:Betweenness",
                "A variable for each pair of rows, and for each row between two others",
            )
        ),
        Method(
            "mip:doran-powell",
            "mip",
            "permopt.models.seriation.times:DoranPowell",
            "P1: a position for each row, and a first and last for each column",
            f"{LAPORTE}, 4(ii)",
            refuses=_needs_length,
        ),
        Method(
            "mip:network",
            "mip",
            "permopt.models.seriation.times:Network",
            "P2: P1 with differences only, so that its relaxations are flows",
            f"{LAPORTE}, 4(ii)",
            refuses=_needs_length,
        ),
        Method("cp", "cp", "permopt.models.seriation.cp:SeriationCp", "A literal for each pair of rows"),
        Method(
            "dynasearch",
            "heuristic",
            "permopt.heuristics.seriation.dynasearch:solve",
            "Iterated dynasearch over moves of one row and reversals, from a correspondence analysis",
            f"{CONGRAM}, 4",
            refuses=_needs_linear,
        ),
        Method(
            "3-opt",
            "heuristic",
            "permopt.heuristics.seriation.exchanges:three_opt",
            "Exchange and reverse any two neighbouring blocks of rows, with restarts",
            f"{LAPORTE}, 5",
            (_RESTARTS,),
        ),
        Method(
            "or-opt",
            "heuristic",
            "permopt.heuristics.seriation.exchanges:or_opt",
            "Move blocks of up to three rows, with restarts",
            f"{LAPORTE}, 5",
            (_RESTARTS,),
        ),
    ),
)
