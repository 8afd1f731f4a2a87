"""Turns a finished search into a result in the user's units, checking it once more."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from permopt.core.errors import EngineError
from permopt.core.registry import Method
from permopt.core.result import Record, Result
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL, Solution
from permopt.instances.base import Instance
from permopt.instances.scales import Unrounded

_TOLERANCE = 1e-7  # of a proof on rounded data
_TOO_WIDE = "the data span too many digits for a proof to a relative 1e-7"


def build_result(instance: Instance, method: Method, search: Search, start: Mapping[str, Any]) -> Result:
    with search.progress.lock:
        if search.bound < INFINITY:
            search.prove(instance.simple_bound())
        best, cost, bound, trace = search.best, search.cost, search.bound, list(search.progress.trace)

    def value(scaled: Unrounded | None) -> float | None:
        return (
            None
            if scaled is None or not -2 * MAX_TOTAL <= scaled <= 2 * MAX_TOTAL
            else instance.value(scaled)
        )

    def true_bound(scaled: int) -> Unrounded:
        return scaled if abs(scaled) > 2 * MAX_TOTAL else instance.true_bound(scaled)

    if best is not None and instance.cost(instance.check(best)) != cost:
        raise EngineError("an engine changed the incumbent after it was checked")
    found, first = _priced(instance, search, best), _priced(instance, search, start.get("solution"))
    best, upper = first if start.get("taken") and first[1] < found[1] else found  # the grid may misrank them
    lower, reason = true_bound(bound), None
    if best is None:
        status = "infeasible" if bound >= INFINITY else "unknown"
        if status == "infeasible":
            reason = instance.contradiction() or "the search ruled out every candidate"
        elif cost < INFINITY:
            reason = _TOO_WIDE
    else:
        tolerance = 0 if instance.scale.exact else _TOLERANCE * abs(float(upper))
        status = "optimal" if upper - lower <= tolerance else "feasible"
        if status == "optimal":
            lower = upper
        elif upper - true_bound(cost) > tolerance:
            reason = _TOO_WIDE

    def traced(at: float, above: int, below: int) -> list[float | None]:
        """Earlier incumbents are known only by their cost on the grid."""
        then = upper if above == cost else max(above, upper)
        return [round(at, 6), value(then), value(lower if below >= bound else min(true_bound(below), lower))]

    root_bound = None if search.root_bound is None else true_bound(search.root_bound)
    if status == "optimal" and search.root_bound == cost:
        root_bound = upper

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
        objective=value(upper),
        bound=value(lower),
        gap=relative_gap(value(upper), value(lower)),
        solution=None if best is None else Record({instance.solution_key: _plain(best)}),
        labels=list(instance.labels),
        details={} if best is None else _plain(instance.details(best) | instance.unit_details(best)),
        reason=reason or stats.pop("reason", None),
        warnings=list(instance.warnings),
        warm_start=_start_record(start, search, value(first[1])),
        trace=[traced(*entry) for entry in trace],
        stats=stats
        | {"root_bound": value(root_bound), "seed": search.budget.seed, "threads": search.threads},
        seconds=clock.now(),
        compile_seconds=clock.setup_seconds(),
        _solved=instance,
    )


def _priced(
    instance: Instance, search: Search, solution: Solution | None
) -> tuple[Solution | None, Unrounded]:
    """The solution as it can be reported, and its cost in the user's own numbers."""
    if solution is None:
        return None, INFINITY
    mended, admits = instance.mended(solution), search.progress.admits
    if mended is not solution and admits and not admits(mended):
        return None, INFINITY
    return mended, instance.true_cost(mended)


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
