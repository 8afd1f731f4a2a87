"""Runs an engine in a thread of its own, so that limits and Ctrl-C hold whatever it is doing."""

from __future__ import annotations

import threading
from collections.abc import Callable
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

    threading.Thread(target=run, name="permopt-engine", daemon=True).start()
    memory = _MemoryWatch(search)
    give_up_at = float("inf")
    while not done.is_set() and perf_counter() < give_up_at:
        try:
            if not done.wait(_TICK_SECONDS):
                search.tick()
                memory.look()
                on_tick()
                if search.stopped_by not in (None, "proof", "done"):
                    give_up_at = min(give_up_at, perf_counter() + _GRACE_SECONDS)
        except KeyboardInterrupt:
            search.stop("interrupt")
            search.stopped_by = "interrupt"
            give_up_at = min(give_up_at, perf_counter() + _GRACE_SECONDS)
        except BaseException:
            search.stop("done")
            raise
    if errors:
        raise errors[0]
