"""Turns a finished search into a result in the user's units, checking it once more."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from permopt.core.errors import EngineError
from permopt.core.registry import Method
from permopt.core.result import Record, Result
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL
from permopt.instances.base import Instance

_ROUNDING_TOLERANCE = 8e-8  # with the slack of a proof on rounded data, this makes 1e-7


def build_result(instance: Instance, method: Method, search: Search, start: Mapping[str, Any]) -> Result:
    with search.progress.lock:
        if search.bound < INFINITY:
            search.prove(instance.simple_bound())
        best, cost, bound, trace = search.best, search.cost, search.bound, list(search.progress.trace)

    def value(scaled: int | None) -> float | None:
        return None if scaled is None or abs(scaled) > 2 * MAX_TOTAL else instance.value(scaled)

    reason = None
    if best is None:
        status = "infeasible" if bound >= INFINITY else "unknown"
        if status == "infeasible":
            reason = instance.contradiction() or "the search ruled out every candidate"
    else:
        if instance.cost(instance.check(best)) != cost:
            raise EngineError("an engine changed the incumbent after it was checked")
        error = instance.rounding_error(best)
        if error > _ROUNDING_TOLERANCE * abs(cost) and bound > -INFINITY:
            bound -= int(error) + 1
            reason = "the data span too many digits for a proof to a relative 1e-7"
        status = "optimal" if bound >= cost else "feasible"

    proved = status in ("optimal", "infeasible") and search.stopped_by != "interrupt"
    stopped_by = search.stopped_by if search.stopped_by not in (None, "proof") else "done"
    stats = {name: _plain(entry) for name, entry in dict(search.stats).items()}
    clock = search.budget.clock
    return Result(
        problem=instance.problem,
        instance=instance.name,
        method=method.name,
        sense=instance.sense,
        status=status,
        stopped_by="proof" if proved else str(stopped_by),
        objective=value(cost),
        bound=value(bound),
        gap=relative_gap(value(cost), value(bound)),
        solution=None if best is None else Record({instance.solution_key: _plain(best)}),
        labels=list(instance.labels),
        details={} if best is None else _plain(instance.details(best) | instance.unit_details(best)),
        reason=reason or stats.pop("reason", None),
        warnings=list(instance.warnings),
        warm_start=_start_record(start, search, value(start.get("cost"))),
        trace=[[round(at, 6), value(upper), value(min(lower, bound))] for at, upper, lower in trace],
        stats=stats
        | {"root_bound": value(search.root_bound), "seed": search.budget.seed, "threads": search.threads},
        seconds=clock.now(),
        compile_seconds=clock.setup_seconds(),
        _solved=instance,
    )


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if objective == bound else abs(objective - bound) / max(abs(objective), abs(bound))


def _start_record(start: Mapping[str, Any], search: Search, objective: float | None) -> Record | None:
    if not start:
        return None
    accepted = bool(start.get("taken") and search.start_accepted)
    seconds = start.get("seconds", 0.0)
    return Record(method=start["method"], objective=objective, seconds=seconds, accepted=accepted)


def _plain(value: Any) -> Any:
    """The same, in the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, list | tuple) else value
