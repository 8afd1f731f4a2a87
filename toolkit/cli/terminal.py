"""What a person sees in the terminal: progress while a solve runs, then its result."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from permopt.cli.text import aligned, as_text, printable, tabulated
from permopt.core.result import Result
from permopt.core.search import Search
from permopt.core.types import MAX_TOTAL
from permopt.instances.base import Instance
from permopt.outcome import percent, relative_gap
from permopt.writing import solved

_QUIET_SECONDS = 0.5
_REFRESH_SECONDS = 0.1
_MOST_PATTERNS = 500
_STOPS = {"time": "the time limit", "memory": "the memory limit", "interrupt": "Ctrl-C"}
_STOPS |= {"gap": "the gap", "callback": "the callback"}


@contextmanager
def live_progress(instance: Instance) -> Iterator[Callable[[Search], None] | None]:
    """One line on standard error, rewritten in place, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    due = _QUIET_SECONDS

    def watch(search: Search) -> None:
        nonlocal due
        now = search.budget.clock.now()
        if now < due:
            return
        due = now + _REFRESH_SECONDS
        objective, bound = (
            instance.value(cost) if abs(cost) <= MAX_TOTAL else None for cost in (search.cost, search.bound)
        )
        gap = percent(relative_gap(objective, bound))
        line = f"{now:.1f} s  objective {as_text(objective)}  bound {as_text(bound)}  gap {gap}"
        print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)

    try:
        yield watch
    finally:
        if due > _QUIET_SECONDS:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def describe(instance: Instance, result: Result) -> str:
    stop = f" (stopped by {_STOPS[result.stopped_by]})" if result.stopped_by in _STOPS else ""
    facts: dict[str, Any] = {
        "instance": f"{result.instance} ({result.problem}, size {instance.size})",
        "status": result.status + stop,
        "reason": result.reason,
        "objective": result.objective,
        "bound": result.bound,
        "gap": percent(result.gap) if result.gap else None,
        "method": f"{result.method}, {result.seconds:.3f} s",
    }
    if start := result.warm_start:
        taken = "accepted" if start["accepted"] else "not accepted"
        facts["warm start"] = f"{start['method']}, objective {as_text(start['objective'])}, {taken}"
    facts |= {name.replace("_", " "): value for name, value in result.details.items()}
    facts.pop("timetable", None)  # the sketch shows it
    dates, sketch = facts.pop("dates", None), None
    plan = facts.pop("plan", None)
    if result.solution:
        sketch = instance.sketch(solved(result)[1])
        if sketch is None:
            facts |= _by_name(instance, result)
    table = [*result.stats["search_table"], ""] if "search_table" in result.stats else []
    blocks = ["\n".join([*table, *aligned(facts)]), sketch, dates and _timetable(instance.item, dates)]
    return printable(
        "\n\n".join(filter(None, [*blocks, plan and _cutting_plan(plan), _ranking(instance, result)]))
    )


def _ranking(instance: Instance, result: Result) -> str | None:
    if not result.solutions:
        return None
    rows = [["rank", "objective", "solution"]]
    for rank, entry in enumerate(result.solutions, 1):
        parts = _by_name(instance, replace(result, solution=entry["solution"])).values()
        rows.append([str(rank), as_text(entry["objective"]), " | ".join(map(as_text, parts))])
    verdict = ", proved" if result.solutions_proved else " found, not proved"
    return "\n".join([f"the best solutions{verdict}", *tabulated(rows)])


def _cutting_plan(plan: list[dict[str, Any]]) -> str:
    titles = [title for title in plan[0] if title not in ("items", "sizes")]
    rows = [[*titles, "items"]]
    for pattern in plan[: _MOST_PATTERNS + 1]:
        copies = Counter(zip(pattern["items"], pattern["sizes"], strict=True))
        items = (f"{times} x " * (times > 1) + f"{name} ({size})" for (name, size), times in copies.items())
        rows.append([*(as_text(pattern[title]) for title in titles), ", ".join(items)])
    return "\n".join(["cutting plan", *tabulated(rows, _MOST_PATTERNS)])


def _timetable(item: str, dates: dict[str, list[str]]) -> str:
    rows = [[item, "start", "finish"], *([name, *span] for name, span in dates.items())]
    return "\n".join(tabulated(rows))


def _by_name(instance: Instance, result: Result) -> dict[str, list[str]]:
    named = result.by_name()
    if instance.solution_key == "assignment":
        return {"assignment": [f"{name}={site}" for name, site in named.items()]}
    if instance.solution_key == "groups":
        return {f"{instance.group} {number}": group for number, group in enumerate(named, 1)}
    return {instance.solution_key: named}
