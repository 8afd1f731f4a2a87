"""From a finished search to a result, with the answer checked once more apart from the engine."""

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
from permopt.models.pricing import Point, Pricing

_SCALARS = frozenset((int, float, str))
_TOO_WIDE = "the data span too many digits for a proof to a relative 1e-7"
_WAITS = (
    "the model's variables hold later times or higher costs than this solution needs by itself. "
    "The objective counts them; the details, tables and pictures do not."
)


def in_own_units(pricing: Pricing, cost: Unrounded | None) -> float | None:
    return None if cost is None or not -2 * MAX_TOTAL <= cost <= 2 * MAX_TOTAL else pricing.value(cost)


def solution_record(instance: Instance, solution: Solution) -> Record:
    return Record({instance.solution_key: _plain(solution)})


def final_answer(pricing: Pricing, search: Search, start: Mapping[str, Any]) -> Any:
    """The incumbent as it can be reported, if it can, or the start if the grid ranked that too low."""
    known = [search.best, start["found"]] if start.get("taken") else [search.best]
    mended = (_mended(pricing, found) for found in known if search.best is not None)
    sound = [found for found in mended if not pricing.instance.hidden_fault(pricing.solution_of(found))]
    return min(sound, key=pricing.true_cost) if len(sound) > 1 else next(iter(sound), None)


def build_result(pricing: Pricing, method: Method, search: Search, start: Mapping[str, Any]) -> Result:
    instance = pricing.instance
    with search.progress.lock:
        if not search.proved:
            search.prove(pricing.simple_bound())
        best, cost, bound, trace = search.best, search.cost, search.bound, list(search.progress.trace)
        if best is not None and pricing.scored.cost(pricing.scored.check(best)) != cost:
            raise EngineError("an engine changed the incumbent after it was checked")
        best = final_answer(pricing, search, start)

    def value(scaled: Unrounded | None) -> float | None:
        return in_own_units(pricing, scaled)

    def true_bound(scaled: int) -> Unrounded:
        return scaled if abs(scaled) > 2 * MAX_TOTAL else pricing.true_bound(scaled)

    upper = INFINITY if best is None else pricing.true_cost(best)
    lower, reason = true_bound(bound), None
    if best is None:
        status = "infeasible" if bound >= INFINITY else "unknown"
        if status == "infeasible":
            reason = instance.contradiction() or instance.ruled_out()
        elif cost < INFINITY:
            fault = instance.hidden_fault(pricing.solution_of(search.best))
            reason = f"the rounded numbers let through a solution in which {fault}"
    else:
        reason = _TOO_WIDE if pricing.is_blurred(best, cost) else None
        status = "optimal" if upper - lower <= pricing.tolerance(upper) and not reason else "feasible"
        if search.loosened_by:
            status, reason = "feasible", f"the solver option {search.loosened_by} loosens the proof"
        lower = upper if status == "optimal" else min(lower, upper)

    def traced(at: float, above: int, below: int) -> list[float | None]:
        """Earlier incumbents are known only by their cost on the grid."""
        then = upper if above == cost else max(above, upper)
        return [round(at, 6), value(then), value(lower if below >= bound else min(true_bound(below), lower))]

    def early_bound(scaled: int | None) -> float | None:
        if scaled is None:
            return None
        return value(upper if status == "optimal" and scaled == cost else true_bound(scaled))

    proved = status in ("optimal", "infeasible") and search.stopped_by != "interrupt"
    stopped_by = search.stopped_by if search.stopped_by not in (None, "proof") else "done"
    stats = _plain(dict(search.stats))
    stats |= {} if search.lp_bound is None else {"lp_bound": early_bound(search.lp_bound)}
    doubt = stats.pop("reason", None)
    solution = None if best is None else instance.check(pricing.solution_of(best))
    clock = search.budget.clock
    return Result(
        problem=instance.problem,
        instance=instance.name,
        method=method.name,
        sense=pricing.sense,
        status=status,
        stopped_by="proof" if proved else str(stopped_by),
        objective=value(upper),
        bound=value(lower),
        gap=relative_gap(value(upper), value(lower)),
        solution=None if best is None else solution_record(instance, solution),
        labels=list(instance.labels),
        details={} if best is None else _plain(instance.details(solution) | instance.unit_details(solution)),
        reason=reason or (None if status == "optimal" else doubt),
        warnings=[*instance.warnings, *[_WAITS] * (isinstance(best, Point) and best.waits)],
        warm_start=_start_record(pricing, start, search),
        trace=[traced(*entry) for entry in trace],
        stats=stats
        | {
            "root_bound": early_bound(search.root_bound),
            "seed": search.budget.seed,
            "threads": search.threads,
        },
        seconds=clock.now(),
        compile_seconds=clock.setup_seconds(),
        _solved=instance,
    )


def _mended(pricing: Pricing, found: Any) -> Any:
    """An open model's point was tested in the user's own numbers when it was found."""
    return found if found is None or isinstance(found, Point) else pricing.instance.mended(found)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if objective == bound else abs(objective - bound) / max(abs(objective), abs(bound))


def percent(gap: float | None) -> str:
    return "-" if gap is None else f"{100 * gap:.3g}%"


def _start_record(pricing: Pricing, start: Mapping[str, Any], search: Search) -> Record | None:
    """A start that an open model turns down has only the instance's objective."""
    if not start:
        return None
    instance, objective = pricing.instance, None
    if start.get("found") is not None:
        objective = in_own_units(pricing, pricing.true_cost(_mended(pricing, start["found"])))
    elif "solution" in start:
        objective = instance.objective_of(instance.mended(start["solution"]))
    accepted = bool(start.get("taken") and search.start_accepted)
    seconds = start.get("seconds", 0.0)
    return Record(method=start["method"], objective=objective, seconds=seconds, accepted=accepted)


def _plain(value: Any) -> Any:
    """The same, in the types that JSON has."""
    if type(value) in _SCALARS or (type(value) is list and _SCALARS.issuperset(map(type, value))):
        return value[:] if type(value) is list else value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: entry if type(entry) in _SCALARS else _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, list | tuple) else value
