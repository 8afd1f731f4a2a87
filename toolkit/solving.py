"""One solve: instance, warm start, engine, checked result."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from permopt.core.budget import Budget
from permopt.core.cache_folder import trusted_cache_folder
from permopt.core.errors import GridTooFine, InputError, InputWarning, TooLarge, Unsupported
from permopt.core.registry import Method, convert_options
from permopt.core.result import Result
from permopt.core.search import Search
from permopt.core.supervisor import supervise
from permopt.core.types import Solution
from permopt.hooks import Progress, Watcher
from permopt.instances.base import Instance
from permopt.lookup import find_method, find_setting
from permopt.models.formulation import Bridge, Formulation
from permopt.models.pricing import OpenPricing, Pricing
from permopt.outcome import build_result, final_answer
from permopt.plugins import checked_solution
from permopt.problems._common import settle_without_search
from permopt.ranking import Ranking
from permopt.search_options import split_options
from permopt.warm_starts import Start, as_improver, plan_improver, plan_starts, run_starts

_STILL_RUNNING = (
    "the solver has not heeded the stop, and keeps a core busy until it does or the process ends."
)


def solve(
    instance: Instance | Formulation,
    method: str | None = None,
    *,
    warm_start: Any = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    memory_limit: float | None = None,
    gap: float | None = None,
    callback: Callable[[Progress], Any] | None = None,
    improver: Callable[[Any, Any, Any], Any] | str | None = None,
    solutions: int | None = None,
    log: bool = False,
    solver_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Result:
    """Solve an instance, or a model from `formulate`, and check the answer.

    `method` is a name from `methods`, by default `auto`. `warm_start` is a heuristic's name, a
    callable, a solution, a result, a list of these, `"auto"` or `"none"`. `time_limit` is in seconds
    and `memory_limit` in gigabytes; `threads` defaults to the cores that the process may use. Other
    keywords are options of the method or the warm start; either's name may also hold its own, as in
    `"dynasearch[kicks=5]"`. At a limit, or on Ctrl-C, the best solution and bound so far come back.

    The search stops at the relative `gap`, or when `callback(progress)` returns True.
    `improver(instance, solution, rng)`, or a heuristic of that name, is given each incumbent. `solutions`
    asks for the best so many. `log` prints the solver's log, and `solver_options` are its parameters.
    """
    budget = Budget(time_limit, threads, seed, memory_limit)
    options |= {"gap": gap, "callback": callback, "improver": improver, "solutions": solutions, "log": log}
    if solver_options not in (None, {}):
        options["solver_options"] = solver_options
    return run_solve(instance, method, warm_start, budget, options)


def formulate(instance: Instance, method: str = "mip") -> Any:
    """The live model of a method: add constraints to its `.pyomo` or `.cpsat`, then `solve` it."""
    entry = find_method(_as_instance(instance), method)
    formulation: Any = entry.load()
    if not entry.is_model:
        raise Unsupported(f"{method} is not a Pyomo or CP-SAT model; use mip or cp")
    if reason := instance.contradiction():
        raise InputError(f"{instance.name} has no solution to model: {reason}")
    return formulation.opened(instance, entry.name)


def evaluate(instance: Instance, solution: Any) -> float:
    """The objective of a solution, in your units. One that breaks a rule raises an `InputError`.

    `solution` is positions, names, a `solution` object or a result.
    """
    checked = checked_solution(_as_instance(instance), solution)
    return instance.objective_of(instance.check_unrounded(checked))


def run_solve(
    subject: Instance | Formulation,
    name: str | None,
    warm_start: Any,
    budget: Budget,
    options: Mapping[str, Any],
    watch: Callable[[Search], None] | None = None,
) -> Result:
    """`solve`, with `watch` called many times a second for a live display."""
    subject = subject.settled() if isinstance(subject, Instance) else subject
    known = None
    while True:
        attempt = _Solve(subject, name, warm_start, budget, options, watch)
        try:
            if known is not None:
                attempt.search.offer(known)
            return _past_hidden_fault(attempt.run(), attempt)
        except GridTooFine as signal:
            (subject,) = signal.args
            if attempt.search.best is not None:
                known = attempt.search.best


def _past_hidden_fault(result: Result, first: _Solve) -> Result:
    """If a search ended on one that cannot be mended, an open model takes over, which cuts them off."""
    instance, search = first.instance, first.search
    has_ended = search.stopped_by in (None, "proof", "done", "gap") and search.best is not None
    finisher = first.method.problem and first.method.problem.finisher
    if not finisher or first.model or result.status == "optimal" or not has_ended:
        return result
    if instance.hidden_fault(instance.mended(search.best)):
        hooks = first.hooks | ({"gap": 1} if first.method.kind == "heuristic" else {})
        starts = [result] if result.solution else []
        with suppress(TooLarge):
            again = _Solve(formulate(instance, finisher), None, starts, search.budget, hooks, None).run()
            if again.solution or not result.solution:
                stats = again.stats | {"finished_by": again.method}
                return replace(again, method=result.method, warm_start=result.warm_start, stats=stats)
    return result


class _Solve:
    def __init__(
        self,
        subject: Instance | Formulation,
        name: str | None,
        warm_start: Any,
        budget: Budget,
        options: Mapping[str, Any],
        watch: Callable[[Search], None] | None,
    ) -> None:
        model = self.model = subject if isinstance(subject, Formulation) else None
        instance = self.instance = model.instance if model else _as_instance(subject)
        if model and name not in (None, model.method):
            raise InputError(f"this model is {model.method}, so it cannot be solved by {name}")
        name = model.method if model else "auto" if name is None else name
        self.method, bracketed = find_setting(instance, name)
        self.hooks, options = split_options({**options, **bracketed})
        self.starts, self.improver = plan_starts(instance, self.method, warm_start), None
        if "improver" in self.hooks:
            self.improver = plan_improver(instance, self.hooks["improver"])
        heuristics = [*self.starts, *filter(None, [self.improver])]
        self.options, self.start_options = _share_out(options, self.method, heuristics)
        self.pricing = model.pricing() if model else Pricing(instance)
        self.search = Search(self.pricing.scored, budget)
        if self.hooks.get("log"):
            self.search.log = partial(print, end="", file=sys.stderr, flush=True)
        self.watcher: Watcher | None = None
        if self.hooks.keys() & {"gap", "callback", "improver"} or self.search.log:
            gap, callback = self.hooks.get("gap"), self.hooks.get("callback")
            self.watcher = Watcher(self.pricing, self.search, gap, callback)
        self.ranking = (
            Ranking(self.pricing, self.search, self.hooks["solutions"]) if "solutions" in self.hooks else None
        )
        self.bridge: Bridge | None = None
        self.start_report: dict[str, Any] = {}
        self._watch, self._has_announced = watch, False

    def run(self) -> Result:
        search, answer = self.search, None
        try:
            try:
                has_ended = supervise(search, self._work, self._on_tick)
            finally:
                if self.watcher:
                    self.watcher.close()
            with search.progress.lock:
                result = build_result(self.pricing, self.method, search, self.start_report)
                if self.bridge or self.ranking:  # no one else needs it, and mending it is work
                    answer = final_answer(self.pricing, search, self.start_report)
            if self.model and self.model.own_limit and result.status == "infeasible":
                result = replace(result, reason=f"{result.reason} {self.model.own_limit}")
            if not self.model and result.status == "infeasible" and not self.instance.contradiction():
                result = self._explained(result)
            if self.ranking:
                result, has_ended = self._ranked(self.ranking, result, answer, has_ended)
        finally:
            if self.bridge:
                self.bridge.close(answer)
        sentences = dict.fromkeys(search.warnings, InputWarning) | (
            {} if has_ended else {_STILL_RUNNING: RuntimeWarning}
        )
        for sentence, category in sentences.items():
            warnings.warn(sentence, category, stacklevel=4)
        return replace(result, warnings=[*result.warnings, *sentences]) if sentences else result

    def _explained(self, result: Result) -> Result:
        """In the time that is left."""
        if not (explain := self.method.problem and self.method.problem.explainer):
            return result
        search, clock = Search(self.instance, self.search.budget), self.search.budget.clock
        supervise(search, partial(explain, self.instance, search), self._announce_compiling)
        details = dict(search.stats)
        return replace(
            result,
            reason=details.pop("reason", result.reason),
            details=details,
            stopped_by="interrupt" if search.stopped_by == "interrupt" else result.stopped_by,
            seconds=clock.now(),
            compile_seconds=clock.setup_seconds(),
        )

    def _ranked(self, ranking: Ranking, result: Result, answer: Any, has_ended: bool) -> tuple[Result, bool]:
        if answer is not None and result.stopped_by not in ("time", "memory", "interrupt", "callback"):
            model = self.model and self.bridge and (self.model, self.bridge)
            work = partial(ranking.extend, answer, result.status == "optimal", self.method, model or None)
            has_ended &= supervise(ranking.search, work, self._announce_compiling)
        return ranking.attach(result, answer), has_ended

    def _work(self) -> None:
        if self.watcher:
            self.watcher.open()
        try:
            self._search_from_starts()
            _ = self.search.stopped  # a solver may have met the time limit before we looked
        finally:
            if self.watcher:
                self.watcher.wait()

    def _search_from_starts(self) -> None:
        instance, search = self.instance, self.search
        if self.model:
            assert isinstance(self.pricing, OpenPricing)
            self.bridge = self.model.bridge(search, self.pricing, **self.options)
        elif settle_without_search(instance, search):
            return
        run_starts(instance, search, self.starts, self.start_options, self.start_report, self._adopt)
        if self.watcher and self.improver:
            self.watcher.improve_with(
                as_improver(instance, search, self.improver, self.start_options, self._adopt)
            )
        if not self.method.is_model:  # whose solver has its own say
            search.start_accepted = self.method.takes_start
        search.check()
        if self.bridge:
            self.bridge.run(search)
        else:
            _run_method(instance, self.method, search, self.options)

    def _adopt(self, solution: Solution) -> Any:
        """What the search can be offered for a solution from outside the engine, if anything."""
        return self.bridge.adopt(solution, self.search) if self.bridge else solution

    def _announce_compiling(self) -> None:
        if self.search.budget.clock.compiled and not self._has_announced:
            self._has_announced = True
            reused = "; later runs reuse them" if trusted_cache_folder() else ""
            print(f"permopt: compiling kernels for this method{reused}", file=sys.stderr)

    def _on_tick(self) -> None:
        self._announce_compiling()
        if self._watch:
            self._watch(self.search)


def _as_instance(given: Any) -> Instance:
    if not isinstance(given, Instance):
        raise InputError(f"expected an instance such as permopt.read gives, found {type(given).__name__}")
    return given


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


def _run_method(instance: Instance, method: Method, search: Search, options: dict[str, Any]) -> None:
    search.is_main = True
    search.improver = method.problem.improver if method.problem else None
    if method.kind == "heuristic" or method.name == "auto":
        search.prove(instance.simple_bound())
        if not options.get("trace"):  # which is answered even where there is nothing to search
            search.check()
    try:
        method(instance, search, **options)
    except TooLarge as error:
        if method.name != "auto":
            raise TooLarge(
                f"{method.name} does not fit: {error}. Use auto, which keeps to the limit"
            ) from None
        search.stop("memory")
