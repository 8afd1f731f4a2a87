"""`auto` for scheduling."""

from __future__ import annotations

from typing import Any

from permopt.core.clock import load
from permopt.core.search import Search
from permopt.instances.scheduling import Scheduling
from permopt.lookup import methods

_DYNASEARCH = "permopt.heuristics.scheduling.dynasearch:solve"
_LOCAL_SEARCH = "permopt.heuristics.scheduling.local_search:solve"
_URGENCY = "permopt.heuristics.scheduling.apparent_urgency:solve"
_DP = "permopt.exact.scheduling.dp:solve"
_FEW_JOBS = 12
_SLOW_NETWORK = 3_000_000  # jobs times ticks
_QUICK_PARTITIONS = 5 * 10**9


def solve(instance: Scheduling, search: Search) -> None:
    if instance.machines == 1:
        _one_machine(instance, search)
    else:
        _several_machines(instance, search)


def _run(target: str, instance: Scheduling, search: Search, share: float = 1.0, **options: Any) -> None:
    """An engine that may give up, or not fit."""
    search.check()
    with search.phase(share) as phase:
        load(target)(instance, phase, **options)


def _one_machine(instance: Scheduling, search: Search) -> None:
    size = instance.size
    if size <= _FEW_JOBS:
        _run(_URGENCY, instance, search)
        _run(_DP, instance, search)
    _run(_DYNASEARCH, instance, search, 0.5, kicks=min(size // 2, 10**7 // size**2))
    if any(method.name == "sublimation-dp" for method in methods(instance)):
        states = size * int(instance.times.sum()) // instance.time_unit()
        if states > _SLOW_NETWORK or instance.has_precedences:  # sets may be far fewer
            _run(_DP, instance, search, 0.2, most_states=states // size * 4)
        _run("permopt.exact.scheduling.sublimation:solve", instance, search)
    _run(_DYNASEARCH, instance, search, 0.3)
    _run(_DP, instance, search)
    _last_resort(_DYNASEARCH, instance, search)


def _several_machines(instance: Scheduling, search: Search) -> None:
    effort = load("permopt.exact.scheduling.partitions:effort")(instance)
    if effort > 10**6:
        _run(_LOCAL_SEARCH, instance, search, 0.3)
    else:
        _run(_URGENCY, instance, search)
    if effort <= _QUICK_PARTITIONS:
        _run(_DP, instance, search)
    search.check()
    with search.phase() as phase:
        load("permopt.models.scheduling.time_indexed:TimeIndexed")(instance, phase).solve(phase)
    _run(_DP, instance, search, 0.7)
    _last_resort(_LOCAL_SEARCH, instance, search)


def _last_resort(heuristic: str, instance: Scheduling, search: Search) -> None:
    """Nothing else fits the memory. A time limit is better spent on the schedule than on a hopeless proof."""
    search.check()
    with search.phase(0.8) as phase:
        phase.is_main = True
        load(heuristic)(instance, phase)
    search.check()
    load("permopt.exact.scheduling.lexisearch:solve")(instance, search)
