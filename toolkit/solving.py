"""One solve: instance, warm start, engine, checked result."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from permopt.catalogue import problem_named
from permopt.core.budget import Budget
from permopt.core.clock import load
from permopt.core.errors import InputError, TooLarge, Unsupported
from permopt.core.registry import Method, convert_options
from permopt.core.result import Result
from permopt.core.search import Search
from permopt.core.supervisor import supervise
from permopt.core.types import INFINITY
from permopt.instances.base import Instance
from permopt.lookup import find_method
from permopt.models.formulation import Formulation
from permopt.outcome import build_result
from permopt.warm_starts import Start, plan_starts, run_starts


def solve(
    instance: Instance | Formulation,
    method: str | None = None,
    *,
    warm_start: Any = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    memory_limit: float | None = None,
    **options: Any,
) -> Result:
    """Solve an instance, or a model from `formulate`, and check the answer.

    `method` is a name from `methods`, by default `auto`. `warm_start` is a heuristic's name, a
    callable, a solution, a result, a list of these, `"auto"` or `"none"`. `time_limit` is in seconds
    and `memory_limit` in gigabytes; `threads` defaults to all cores. Other keywords are options of the
    method or the warm start. At a limit, or on Ctrl-C, the best solution and bound so far come back.
    """
    budget = Budget(time_limit, threads, seed, memory_limit)
    return run_solve(instance, method, warm_start, budget, options)


def formulate(instance: Instance, method: str = "mip") -> Formulation:
    """The live model of a method: add constraints to its `.pyomo` or `.cpsat`, then `solve` it."""
    entry = find_method(_as_instance(instance), method)
    formulation = entry.load()
    if not _is_formulation(formulation):
        raise Unsupported(f"{method} is not a Pyomo or CP-SAT model; use mip or cp")
    if reason := instance.contradiction():
        raise InputError(f"{instance.name} has no solution to model: {reason}")
    return formulation.opened(instance, entry.name)


def run_solve(
    subject: Instance | Formulation,
    name: str | None,
    warm_start: Any,
    budget: Budget,
    options: Mapping[str, Any],
    watch: Callable[[Search], None] | None = None,
) -> Result:
    """`solve`, with `watch` called many times a second for a live display."""
    model = subject if isinstance(subject, Formulation) else None
    instance = model.instance if model else _as_instance(subject)
    if model and name not in (None, model.method):
        raise InputError(f"this model is {model.method}, so it cannot be solved by {name}")
    method = find_method(instance, model.method if model else "auto" if name is None else name)
    starts = plan_starts(instance, method, warm_start)
    own_options, start_options = _share_out(options, method, starts)
    search = Search(instance, budget)
    start_report: dict[str, Any] = {}

    def work() -> None:
        if model:
            search.progress.admits = model.admits
        elif _settle_without_search(instance, search):
            return
        run_starts(instance, search, starts, start_options, start_report)
        search.check()
        if model:
            model.solve(search, **own_options)
        else:
            _run_method(instance, method, search, own_options)

    announced = False

    def on_tick() -> None:
        nonlocal announced
        if budget.clock.compiled and not announced:
            announced = True
            print("permopt: compiling kernels for this method; later runs reuse them", file=sys.stderr)
        if watch:
            watch(search)

    supervise(search, work, on_tick)
    return build_result(instance, method, search, start_report)


def _as_instance(given: Any) -> Instance:
    if not isinstance(given, Instance):
        raise InputError(f"expected an instance such as permopt.read gives, found {type(given).__name__}")
    return given


def _is_formulation(target: Any) -> bool:
    return isinstance(target, type) and issubclass(target, Formulation)


def _share_out(
    options: Mapping[str, Any], method: Method, starts: list[Start]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Each option goes to the method if it has one of that name, and otherwise to the warm starts."""
    own = convert_options(method.options, options)
    rest = {name: value for name, value in options.items() if name not in own}
    of_starts = [option for start in starts if start.method for option in start.method.options]
    if unknown := sorted(rest.keys() - convert_options(of_starts, rest).keys()):
        known = ", ".join(option.name for option in method.options) or "none"
        raise InputError(f"{method.name} has no option {unknown[0]!r}; its options: {known}")
    return own, rest


def _settle_without_search(instance: Instance, search: Search) -> bool:
    if instance.contradiction():
        search.prove(INFINITY)
        return True
    candidates = instance.trivial_candidates()
    if candidates is None:
        return False
    for candidate in candidates:
        with suppress(InputError):
            search.offer(instance.check(candidate))
    search.prove(search.cost)
    return True


def _run_method(instance: Instance, method: Method, search: Search, options: dict[str, Any]) -> None:
    engine = method.load()
    search.is_main = True
    if improver := problem_named(instance.problem).improver:
        search.improver = lambda *arguments: load(improver)(*arguments)
    if not _is_formulation(engine):
        search.start_accepted = method.takes_start
    if method.kind == "heuristic" or method.name == "auto":
        search.prove(instance.simple_bound())
        search.check()
    try:
        if _is_formulation(engine):
            engine.check_options(**options)
            engine(instance, search).solve(search, **options)
        else:
            engine(instance, search, **options)
    except TooLarge as error:
        if method.name != "auto":
            raise TooLarge(
                f"{method.name} does not fit: {error}. Use auto, which keeps to the limit"
            ) from None
        search.stop("memory")
