"""Runs an engine in a thread of its own, so that limits and Ctrl-C hold whatever it is doing."""

from __future__ import annotations

import atexit
import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from permopt.core.errors import Stopped
from permopt.core.search import Search

_TICK_SECONDS = 0.01
_GRACE_SECONDS = 0.7
_EXIT_SECONDS = 2

_awaited: list[tuple[threading.Event, float, Callable[[], object]]] = []


class _MemoryWatch:
    """Stops the search at the memory limit. What compiling and importing take is not the solve's."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._setup = 0.0
        self._left = search.budget.memory

    def look(self) -> None:
        budget = self._search.budget
        left, setup = budget.memory_left(), budget.clock.setup_seconds()
        if setup > self._setup:
            budget.excuse_memory(max(0, self._left - left))
            self._setup, left = setup, max(left, self._left)
        self._left = left
        if left < 0:
            self._search.stop("memory")


def supervise(search: Search, work: Callable[[], None], on_tick: Callable[[], None]) -> bool:
    """Return when `work` does, or soon after the search stops. False if a solver is then still at work.

    A solver that is slow to notice the stop is left to wind down in the background: its incumbent
    and bound are already with the search.
    """
    done = threading.Event()
    errors: list[BaseException] = []

    def run() -> None:
        search.budget.clock.adopt_thread()
        try:
            with await_at_exit(_EXIT_SECONDS, lambda: search.stop("done")):
                work()
        except Stopped:
            pass
        except MemoryError:
            search.stop("memory")
        except KeyboardInterrupt:
            search.stop("interrupt")
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    memory, give_up_at = _MemoryWatch(search), math.inf
    with _catching_ctrl_c(search):
        threading.Thread(target=run, name="permopt-engine", daemon=True).start()
        try:
            while not done.wait(_TICK_SECONDS) and perf_counter() < give_up_at:
                search.tick()
                memory.look()
                on_tick()
                if search.stopped_by not in (None, "proof", "done"):
                    give_up_at = min(give_up_at, perf_counter() + _GRACE_SECONDS)
        except BaseException:
            search.stop("done")
            raise
    if errors:
        raise errors[0]
    return done.is_set() or search.budget.clock.is_paused  # a compiler ends by itself


@contextmanager
def await_at_exit(seconds: float, stop: Callable[[], object]) -> Iterator[None]:
    """Python waits so long for the block before it ends, since a solver that calls back then aborts it."""
    entry = (threading.Event(), seconds, stop)
    _awaited.append(entry)
    try:
        yield
    finally:
        _awaited.remove(entry)
        entry[0].set()


@atexit.register
def _wind_down() -> None:
    for done, seconds, stop in list(_awaited):
        stop()
        done.wait(seconds)


@contextmanager
def _catching_ctrl_c(search: Search) -> Iterator[None]:
    """Only the main thread hears signals, and a program's own handler is left alone."""

    def interrupt(*_: object) -> None:
        search.stopped_by = "interrupt"
        search.stop("interrupt")

    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.getsignal(signal.SIGINT)
    if not is_main or not (handler is signal.default_int_handler or _is_asyncios(handler)):
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _is_asyncios(handler: object) -> bool:
    """The handler of `asyncio.run` only cancels a task, which a solve inside that task would never notice."""
    owner = getattr(getattr(handler, "func", None), "__self__", None)
    return "asyncio" in sys.modules and isinstance(owner, sys.modules["asyncio"].Runner)
