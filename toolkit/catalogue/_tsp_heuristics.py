"""The heuristics of the travelling salesman problem."""

from __future__ import annotations

from typing import Any

from permopt.catalogue._common import CONGRAM, RAMESH
from permopt.core.registry import Method, Option, count

_KICKS = Option("kicks", "how many kicks to make", count)


def _restricted(tsp: Any) -> str | None:
    return "it takes no restricted tours; use truncated-lexisearch or auto" if tsp.restricted else None


def _heuristic(name: str, target: str, help: str, source: str, *options: Option, builds: bool = False) -> Method:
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
        "nearest-neighbour",
        "nearest_neighbour:solve",
        "Go on to the nearest city not yet visited",
        f"{RAMESH}, 3.6.1",
        builds=True,
    ),
)
