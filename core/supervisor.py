"""Runs an engine in a thread of its own, so that limits and Ctrl-C hold whatever it is doing."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from permopt.core.errors import Stopped
from permopt.core.search import Search

_TICK_SECONDS = 0.01
_GRACE_SECONDS = 0.7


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


def supervise(search: Search, work: Callable[[], None], on_tick: Callable[[], None]) -> None:
    """Return when `work` does, or soon after the search stops.

    A solver that is slow to notice the stop is left to wind down in the background: its incumbent
    and bound are already with the search.
    """
    done = threading.Event()
    errors: list[BaseException] = []

    def run() -> None:
        search.budget.clock.adopt_thread()
        try:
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


@contextmanager
def _catching_ctrl_c(search: Search) -> Iterator[None]:
    """Only the main thread hears signals, and a program's own handler is left alone."""

    def interrupt(*_: object) -> None:
        search.stopped_by = "interrupt"
        search.stop("interrupt")

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
