"""The limits of one solve."""

from __future__ import annotations

import math
import os
from numbers import Integral, Real

import psutil

from permopt.core import cgroups
from permopt.core.clock import Clock
from permopt.core.errors import InputError

GIGABYTE = 2**30
_LEAST_MEMORY = 2**25  # a group can be at its limit, or past a soft one, and small solves still run


def available_cores() -> int:
    """The cores that this process may run on, or its CPU quota, rounded up, if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cgroups.cpu_quota()))


def total_memory() -> int:
    return int(min(psutil.virtual_memory().total, cgroups.memory_limit()))


def default_memory() -> int:
    """Three quarters of what the machine, or the container or job in it, has free."""
    return max(_LEAST_MEMORY, int(0.75 * cgroups.memory_free(psutil.virtual_memory().available)))


def _require(name: str, value: object, kind: type, least: float, expected: str) -> None:
    if isinstance(value, bool) or not isinstance(value, kind) or not value >= least:  # type: ignore[operator]
        raise InputError(f"{name} is {value!r}; expected {expected}")


class Budget:
    """Time, threads, memory and seed. Memory counts what the solve adds to the process."""

    def __init__(
        self,
        time_limit: float | None = None,
        threads: int | None = None,
        seed: int = 0,
        memory_limit: float | None = None,
    ) -> None:
        if time_limit is not None:
            _require("the time limit", time_limit, Real, 0, "seconds, zero or more")
        if threads is not None:
            _require("the number of threads", threads, Integral, 1, "a whole number, one or more")
        if memory_limit is not None:
            _require("the memory limit", memory_limit, Real, 1e-9, "gigabytes, above zero")
        _require("the seed", seed, Integral, 0, "a whole number, zero or more")
        self.seconds = math.inf if time_limit is None else float(time_limit)
        self.threads = int(threads or available_cores())
        self.seed = int(seed)
        self.memory = default_memory() if memory_limit is None else int(min(memory_limit, 2**20) * GIGABYTE)
        self._process = psutil.Process()
        self._memory_at_start = self._process.memory_info().rss
        self.clock = Clock()

    def memory_left(self) -> int:
        return self.memory - max(0, self._process.memory_info().rss - self._memory_at_start)

    def excuse_memory(self, size: int) -> None:
        """Leave out memory that went to compiling and importing."""
        self._memory_at_start += size
