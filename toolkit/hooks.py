"""Lets a user watch a search, stop it, and feed it better solutions."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from permopt.core.errors import Stopped
from permopt.core.result import Record
from permopt.core.search import Search
from permopt.core.types import INFINITY, Solution
from permopt.models.pricing import Pricing
from permopt.outcome import in_own_units, relative_gap, solution_record

_POLL_SECONDS, _GRACE_SECONDS = 0.01, 0.5


@dataclass(frozen=True)
class Progress:
    """What a callback is shown, in your units. `solution` has the form that a result's has."""

    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    solution: Record


class Watcher:
    """Runs a user's functions in one thread of their own, so that a slow one holds up no limit.

    An engine that reports from Python waits for them, so that what they do takes effect at once.
    """

    def __init__(
        self,
        pricing: Pricing,
        search: Search,
        gap: float | None,
        callback: Callable[[Progress], Any] | None,
    ) -> None:
        self._pricing, self._search = pricing, search
        self._gap, self._callback = gap, callback
        self._improver: Callable[[Solution], None] | None = None
        self._caller = threading.current_thread()
        self._thread = threading.Thread(target=self._serve, name="permopt-hooks", daemon=True)
        self._changed = threading.Condition()
        self._waiting: deque[tuple[Any, int, int, float]] = deque()  # incumbent, cost, bound, seconds
        self._noticed = INFINITY, -INFINITY
        self._improved_cost = INFINITY  # of the last incumbent that the improver was given
        self._floor = -INFINITY
        self._ends = search.budget.seconds
        self._priced: tuple[int, float | None] = INFINITY, None
        self._is_busy = self._is_closed = False
        self._error: BaseException | None = None

    def open(self) -> None:
        self._floor = self._pricing.simple_bound()
        self._search.progress.listeners.append(self._notice)
        self._thread.start()

    def improve_with(self, improver: Callable[[Solution], None]) -> None:
        """From the present incumbent on."""
        self._search.is_fed = True
        with self._changed:
            self._improver = improver
            self._changed.notify_all()
        self.wait()

    def wait(self) -> None:
        """Until the user's functions have seen everything, or a limit ends the solve."""
        with self._changed:
            while (self._is_busy or self._has_work()) and not self._is_closed:
                now = self._search.budget.clock.now()
                # The thread that heeds these stops may itself be waiting for a lock that this one holds.
                if self._search.stopped_by in ("interrupt", "memory"):
                    self._ends = min(self._ends, now)
                if now > self._ends + _GRACE_SECONDS:
                    return
                self._changed.wait(_POLL_SECONDS)

    def close(self) -> None:
        """No function is called after this. Raises what one of them raised."""
        with self._changed:
            if self._is_busy and not self._is_closed:
                self._search.warnings.append("a callback or improver was still at work when the solve ended.")
            self._is_closed = True
            self._changed.notify_all()
        if self._error:
            raise self._error

    def _notice(self) -> None:
        search = self._search
        with search.progress.lock, self._changed:
            if search.best is None or (search.cost, search.bound) == self._noticed:
                return
            self._noticed = search.cost, search.bound
            self._waiting.append((search.best, search.cost, search.bound, search.budget.clock.now()))
            self._changed.notify_all()
        if threading.current_thread() not in (self._caller, self._thread):
            self.wait()

    def _needs_improving(self) -> bool:
        search = self._search
        return bool(self._improver) and search.cost < self._improved_cost and not search.stopped

    def _has_work(self) -> bool:
        return bool(self._waiting) or self._needs_improving()

    def _serve(self) -> None:
        self._search.budget.clock.adopt_thread()
        while True:
            with self._changed:
                self._is_busy = False
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._is_closed or self._has_work())
                if self._is_closed:
                    return
                self._is_busy, state = True, self._waiting.popleft() if self._waiting else None
            try:
                with suppress(Stopped):
                    self._improve() if state is None else self._show(*state)
            except KeyboardInterrupt:
                self._search.stop("interrupt")
            except BaseException as error:
                self._error, self._is_closed = error, True
                self._search.stop("callback")

    def _improve(self) -> None:
        assert self._improver
        with self._search.progress.lock:
            best, self._improved_cost = self._search.best, self._search.cost
        self._improver(self._pricing.solution_of(best))

    def _show(self, best: Any, cost: int, bound: int, seconds: float) -> None:
        pricing, search = self._pricing, self._search
        if self._priced[0] != cost:
            self._priced = cost, pricing.value(pricing.true_cost(best))
        objective = self._priced[1]
        assert objective is not None
        least = max(bound, self._floor)
        value = objective if bound >= cost and not pricing.is_blurred(best, cost) else None
        if value is None and least > -INFINITY:
            value = in_own_units(pricing, pricing.true_bound(min(least, cost)))
        gap = relative_gap(objective, value)
        if search.log:
            search.log(f"permopt: {seconds:.3f} s, objective {objective}, bound {value}\n")
        if self._callback and search.stopped_by != "callback":
            record = solution_record(pricing.instance, pricing.solution_of(best))
            answer = self._callback(Progress(objective, value, gap, seconds, record))
            if isinstance(answer, bool | np.bool_) and answer:
                search.stop("callback")
        if self._gap and gap is not None and gap <= self._gap:
            search.prove(least)
            search.stop("gap")
