"""The travelling salesman problem: its flags and methods."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from permopt.catalogue._common import HELD_KARP, RAMESH, auto, lexisearches, with_default
from permopt.catalogue._tsp_heuristics import HEURISTICS
from permopt.core.registry import Method, Option, Problem, count, names, switch


def _steps(given: Any) -> list[tuple[str, int]]:
    items = given.items() if isinstance(given, Mapping) else [given] if isinstance(given, str) else given
    pairs = [item.rsplit("=", 1) if isinstance(item, str) else item for item in items]
    return [(str(city), count(step)) for city, step in pairs]


def _restricted(tsp: Any) -> str | None:
    return "it takes no restricted tours; use auto, mip, cp or lexisearch" if tsp.restricted else None


def _beyond_a_matrix(tsp: Any) -> str | None:
    if tsp.ordered or tsp.length < tsp.size:
        return "it cannot honour fix, before or visit; use auto, mip, cp or lexisearch"
    return None


PROBLEM = Problem(
    name="tsp",
    class_name="Tsp",
    help="Travelling salesman: the shortest tour of the cities",
    flags=(
        Option("path", "do not return to the first city", switch),
        Option("start", "the first city", str),
        Option("end", "the last city of a path", str),
        Option("fix", "CITY=STEP, a city and its step from 1", _steps, repeats=True),
        Option("before", "A:B, for A somewhere before B", repeats=True),
        Option("visit", "tour only this many cities", count),
        Option("headquarters", "A,B: with --visit, cities of which one must be toured", names),
    ),
    endings=(".tsp", ".atsp", ".hcp", ".csv", ".tsv", ".xlsx", ".json"),
    starts=("lin-kernighan", "annealing"),
    improver="permopt.heuristics.tsp.lin_kernighan:polish",
    methods=(
        auto(
            "tsp", "Branch and cut from a Lin-Kernighan tour; restricted tours are reduced where they can be"
        ),
        Method(
            "branch-and-cut",
            "mip",
            "permopt.models.tsp.branch_and_cut:solve",
            "A sparse LP with pricing, subtour and comb cuts, and strong branching",
            f"{RAMESH}, 3.1; Padberg and Rinaldi 1991",
            refuses=_restricted,
        ),
        *with_default(
            Method(
                "mip:assignment-cuts",
                "mip",
                "permopt.models.tsp.assignment_cuts:AssignmentCuts",
                "The assignment model, with subtour cuts added in rounds",
                f"{RAMESH}, 3.7.1",
            )
        ),
        Method(
            "mip:mtz",
            "mip",
            "permopt.models.tsp.mtz:Mtz",
            "The assignment model, with a step for each city in place of cuts",
            "Miller, Tucker and Zemlin 1960",
        ),
        *with_default(
            Method("cp:circuit", "cp", "permopt.models.tsp.circuit:Circuit", "A circuit over the arcs")
        ),
        *lexisearches("tsp", ("strong", "assignment", "thesis"), f"{RAMESH}, 2.2 and 3.8"),
        Method(
            "dp",
            "exact",
            "permopt.exact.tsp.dp:solve",
            "The best path through every set of cities to each of its members",
            f"{HELD_KARP}, 1.2",
        ),
        Method(
            "little",
            "exact",
            "permopt.exact.tsp.little:solve",
            "Branch and bound on reduced matrices",
            f"{RAMESH}, 3.7.3",
            refuses=_beyond_a_matrix,
        ),
        Method(
            "eastman",
            "exact",
            "permopt.exact.tsp.eastman:solve",
            "Branch and bound on assignments, breaking subtours",
            f"{RAMESH}, 3.7.4",
            refuses=_beyond_a_matrix,
        ),
        *HEURISTICS,
        Method(
            "annealing",
            "heuristic",
            "permopt.heuristics.tsp.restricted:solve",
            "Simulated annealing that honours every restriction",
            "Kirkpatrick, Gelatt and Vecchi 1983",
        ),
    ),
)
