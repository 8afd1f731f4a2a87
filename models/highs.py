"""Creates HiGHS solvers with the settings that a proof needs."""

from __future__ import annotations

import threading
from typing import Any

import highspy

from permopt.core.search import Search

Status = highspy.HighsModelStatus

_thread = threading.local()


def new_highs(search: Search, threads: int = 1, **options: Any) -> Any:
    highs = highspy.Highs()
    if getattr(_thread, "workers", threads) != threads:  # each thread's pool keeps its first size
        highspy.Highs.resetGlobalScheduler(True)
    _thread.workers = threads
    defaults = {"output_flag": False, "threads": threads, "random_seed": search.budget.seed % 2**31}
    for name, value in (defaults | {"mip_rel_gap": 0.0} | options).items():
        highs.setOptionValue(name, value)
    search.stats["highs"] = highs.version()
    return highs


def run_highs(highs: Any, search: Search, most_seconds: float = float("inf")) -> Any:
    """Run within the time left. HiGHS counts all runs of one object against its limit."""
    highs.setOptionValue("time_limit", highs.getRunTime() + min(search.seconds_left, most_seconds) + 1e-3)
    highs.run()
    return highs.getModelStatus()
