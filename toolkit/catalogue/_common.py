"""The entries that every problem has."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from permopt.core.registry import Method, Option, count, switch

RAMESH = "Ramesh 1997"
CONGRAM = "Congram 2000"
HELD_KARP = "Held and Karp 1962"
LAPORTE = "Laporte 1987"
GAMBARDELLA_DORIGO = "Gambardella and Dorigo 2000"

START = Option("start", "the date or time of day at which work begins, for a table with dates or clock times")


def auto(problem: str, help: str) -> Method:
    return Method("auto", "exact", f"permopt.strategies.{problem}:solve", help)


def with_default(method: Method) -> tuple[Method, Method]:
    """The formulation `mip:NAME`, and the same under the plain name `mip`."""
    return replace(method, name=method.kind, same_as=method.name), method


def lexisearches(
    problem: str,
    bounds: tuple[str, ...] = (),
    source: str = f"{RAMESH}, 2.2",
    refuses: Callable[[Any], str | None] = lambda instance: None,
) -> tuple[Method, Method]:
    """`lexisearch` and its truncated form, from the module `exact.<problem>.lexisearch`."""
    target = f"permopt.exact.{problem}.lexisearch"
    options: tuple[Option, ...] = (Option("trace", "print the search table of a small instance", switch),)
    if bounds:
        options += (Option("bound", "the bound on a leader; the first is the default", choices=bounds),)
    nodes = Option("nodes", "leaders to visit once there is a solution", count)
    walk = "Walk the words in dictionary order, jumping the blocks that cannot win"
    return (
        Method("lexisearch", "exact", f"{target}:solve", walk, source, options, refuses),
        Method(
            "truncated-lexisearch",
            "heuristic",
            f"{target}:truncated",
            "Lexisearch, stopped after a number of leaders",
            source,
            (*options, nodes),
            refuses,
        ),
    )
