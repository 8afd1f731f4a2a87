"""The travelling salesman problem: its flags and methods."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from permopt.catalogue._common import RAMESH, auto
from permopt.catalogue._tsp_heuristics import HEURISTICS
from permopt.core.registry import Method, Option, Problem, count, names, switch


def _steps(given: Any) -> list[tuple[str, int]]:
    items = given.items() if isinstance(given, Mapping) else [given] if isinstance(given, str) else given
    pairs = [item.rsplit("=", 1) if isinstance(item, str) else item for item in items]
    return [(str(city), count(step)) for city, step in pairs]


def _restricted(tsp: Any) -> str | None:
    return "it takes no restricted tours; use auto, mip, cp or lexisearch" if tsp.restricted else None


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
    endings=(".tsp", ".atsp", ".hcp"),
    starts=("lin-kernighan", "truncated-lexisearch"),
    improver="permopt.heuristics.tsp.lin_kernighan:polish",
    methods=(
        auto("tsp", "Branch and cut from a Lin-Kernighan tour; restricted tours are reduced where they can be"),
        Method(
            "branch-and-cut",
            "mip",
            "permopt.models.tsp.branch_and_cut:solve",
            "A sparse LP with pricing, subtour and comb cuts, and strong branching",
            f"{RAMESH}, 3.1; Padberg and Rinaldi 1991",
            refuses=_restricted,
        ),
        *HEURISTICS,
    ),
)
