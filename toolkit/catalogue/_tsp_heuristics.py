"""The heuristics of the travelling salesman problem."""

from __future__ import annotations

from typing import Any

from permopt.catalogue._common import CONGRAM, HELD_KARP, RAMESH
from permopt.core.registry import Method, Option, count, names, switch

_KICKS = Option("kicks", "how many kicks to make", count)
_MOVES = Option("moves", "the moves that a step combines", choices=("3-opt", "2.5-opt", "2-opt"))


def _restricted(tsp: Any) -> str | None:
    return "it takes no restricted tours; use truncated-lexisearch or auto" if tsp.restricted else None


def _heuristic(
    name: str, target: str, help: str, source: str, *options: Option, builds: bool = False
) -> Method:
    module = f"permopt.heuristics.tsp.{target}"
    return Method(name, "heuristic", module, help, source, options, _restricted, takes_start=not builds)


HEURISTICS: tuple[Method, ...] = (
    _heuristic(
        "lin-kernighan",
        "lin_kernighan:solve",
        "Iterated chains of 2-opt, 3-opt and Or-opt moves: the strongest heuristic here",
        f"{CONGRAM}, 7.2",
        _KICKS,
    ),
    _heuristic(
        "dynasearch",
        "dynasearch:solve",
        "Iterated descents whose steps make the best set of independent moves",
        f"{CONGRAM}, 7.3-7.4",
        _MOVES,
        _KICKS,
        Option("neighbourhood", "A,B: search these exponential neighbourhoods, then any --moves", names),
    ),
    _heuristic(
        "guided-dynasearch",
        "guided_dynasearch:solve",
        "Dynasearch descents, guided out of local optima by penalties on long edges",
        f"{CONGRAM}, 4.5.2 and 7.4",
        _MOVES,
    ),
    _heuristic(
        "successive-dp",
        "successive_dp:solve",
        "Cut the tour into 13 blocks and reorder them exactly, again and again",
        f"{HELD_KARP}, 2 and 3.1",
        Option("canonical", "judge derived problems in the matrix's canonical form", switch),
    ),
    _heuristic(
        "nearest-neighbour",
        "nearest_neighbour:solve",
        "Go on to the nearest city not yet visited",
        f"{RAMESH}, 3.6.1",
        builds=True,
    ),
    *(
        _heuristic(name, f"insertion:{name.replace('-', '_')}", help, f"{RAMESH}, 3.6.2", builds=True)
        for name, help in (
            ("nearest-addition", "Add the city nearest to the tour, beside its nearest city"),
            ("nearest-insertion", "Add the city nearest to the tour, where it costs least"),
            ("cheapest-insertion", "Add the city that costs least to insert"),
        )
    ),
)
