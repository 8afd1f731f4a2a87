"""What the problems' entries and their `auto` strategies share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from permopt.core.errors import InputError
from permopt.core.registry import Engine, Method, Option, Problem, count, integer, switch

if TYPE_CHECKING:
    from permopt.core.search import Search
    from permopt.instances.base import Instance

RAMESH = "Ramesh 1997"
CONGRAM = "Congram 2000"
HELD_KARP = "Held and Karp 1962"
LAPORTE = "Laporte 1987"
GAMBARDELLA_DORIGO = "Gambardella and Dorigo 2000"

START = Option("start", "the date or time of day at which work begins, for a table with dates or clock times")

FEW_ITEMS = 12

_NO_LEADERS = "No search table: the search ended before its first leader, at the root's bound or a limit."


def _kicks(given: Any) -> int:
    if not str(given).strip().removeprefix("+").isdecimal():
        raise InputError(f"--kicks is {given!r}; expected a whole number, zero or more")
    return integer(given)


KICKS = Option("kicks", "how many kicks follow the first descent", _kicks)


def named_values(given: Any) -> list[Any]:
    """Pairs, from a mapping, from pairs, or from texts such as `name=value`."""
    items = given.items() if isinstance(given, Mapping) else [given] if isinstance(given, str) else given
    return [item.rsplit("=", 1) if isinstance(item, str) else item for item in items]


def departs(how: str) -> Callable[[Callable[[], Engine]], Callable[[], Engine]]:
    """Goes under `@PROBLEM.method`, and ends the line of help with how we differ from the source."""

    def note(load: Callable[[], Engine]) -> Callable[[], Engine]:
        load.__doc__ = f"{load.__doc__ or ''} Unlike the source: {how}"
        return load

    return note


def lexisearches(
    problem: Problem, bounds: tuple[str, ...] = (), source: str = f"{RAMESH}, 2.2", **traits: Any
) -> Callable[[Callable[[], Engine]], Method]:
    """Lists `lexisearch` and its truncated form, for a function that imports an engine with `nodes`."""
    options: tuple[Option, ...] = (Option("trace", "print the search table of a small instance", switch),)
    if bounds:
        options += (Option("bound", "the bound on a leader; the first is the default", choices=bounds),)
    limited = (*options, Option("nodes", "leaders to visit once there is a solution", count))
    walk = "Walk the words in dictionary order, jumping the blocks that cannot win"
    walk += ". Unlike the source: a stronger bound by default" * ("thesis" in bounds[1:])
    stop = "Lexisearch, stopped after a number of leaders"

    def add(load: Callable[[], Engine]) -> Method:
        def load_with(**defaults: Any) -> Engine:
            return partial(_answering_trace, load(), **defaults)

        full = problem.method("lexisearch", "exact", source, options, **traits)(load_with, walk)
        truncated = problem.method("truncated-lexisearch", "heuristic", source, limited, **traits)
        truncated(partial(load_with, nodes=20_000), stop)
        return full

    return add


def _answering_trace(engine: Engine, instance: Instance, search: Search, **options: Any) -> None:
    try:
        engine(instance, search, **options)
    finally:
        if options.get("trace"):
            search.stats.setdefault("search_table", [_NO_LEADERS])


def settle_without_search(instance: Instance, search: Search) -> bool:
    """Whether the instance contradicts itself or is too small for the engines. It is then solved."""
    is_impossible = instance.contradiction()
    candidates = () if is_impossible else instance.trivial_candidates()
    if candidates is None:
        return False
    for candidate in candidates:
        with suppress(InputError):
            search.offer(instance.check(candidate))
    search.prove(search.cost)
    return True


def if_few(engine: Engine, instance: Instance, search: Search, **options: Any) -> None:
    """Give a small job to the engine that is quickest to compile, which is most of its first run."""
    if instance.size <= FEW_ITEMS:
        search.attempt(engine, instance, **options)


def solve_reduced(
    search: Search,
    engine: Engine,
    instance: Instance,
    lift: Callable[[Any], Any],
    lower: Callable[[Any], Any],
    lift_bound: Callable[[int], int] = int,
) -> Any:
    """Solve an instance that stands for, or relaxes, the search's own, and return its best solution."""
    with search.subproblem(instance, lift=lift, lift_bound=lift_bound, stands_in=True) as part:
        if not settle_without_search(instance, part):
            if search.best is not None:
                part.offer(lower(search.best))
            part.check()
            engine(instance, part)
    return part.best
