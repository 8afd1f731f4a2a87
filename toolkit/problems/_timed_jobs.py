"""`auto` for jobs with releases, a matrix of setups, deadlines or the makespan."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from permopt.core.errors import InputError
from permopt.core.search import Search
from permopt.instances.numbers import MAX_DENSE_ITEMS
from permopt.instances.scheduling import Scheduling
from permopt.problems import scheduling as methods
from permopt.problems._common import if_few, solve_reduced

_QUICK_STATES = 2000
_STATES_A_KICK = 0.4  # times the jobs squared: or-opt then has about a third of the DP's time
_BLOCK_KICKS = 8  # take as long as one of or-opt
_A_YEAR = 3e7
_MOST_FOR_A_ROUND = 300
_QUICK_WORK = 10**7  # leaders times jobs times machines
_MOST_FOR_SETS = 22
_MOST_ARCS = 300_000


def on_one_machine(instance: Scheduling, search: Search) -> None:
    if_few(methods.apparent_urgency, instance, search)
    if_few(methods.dp, instance, search)
    search.attempt(methods.or_opt, instance, 0.3, kicks=min(instance.size // 4, 10**5 // instance.size**2))
    search.attempt(methods.dp, instance, 0.1, most_states=_QUICK_STATES)
    has_setups = instance.setup_times.any()
    if instance.objective == "makespan" and has_setups and not instance.has_precedences:
        search.attempt(_solve_as_round, instance)
    elif instance.objective in ("makespan", "late-jobs") and not has_setups:
        search.attempt(methods.cp, instance, 0.5)
    elif search.best is None:
        search.attempt(_meet_deadlines, instance, 0.5)

    def kick(states: int) -> None:
        kicks = states / (_STATES_A_KICK * instance.size**2)
        if not methods.block_moves.refuses(instance):
            search.attempt(methods.block_moves, instance, 0.3, kicks=int(_BLOCK_KICKS * kicks))
            kicks /= 4
        if kicks >= 1:
            search.attempt(methods.or_opt, instance, 0.3, kicks=int(kicks))

    if methods.lagrangian_dp.refuses(instance):
        from permopt.exact.scheduling.forward import model_of
        from permopt.problems._orders import take_turns

        take_turns(
            model_of(instance), search, lambda part, kicks: methods.or_opt(instance, part, kicks=kicks)
        )
    else:
        search.attempt(methods.lagrangian_dp, instance, after_dp=kick)


def _meet_deadlines(instance: Scheduling, search: Search) -> None:
    """CP is good at that but not at bounding a sum, so it stops at its first schedule."""
    search.limit(_A_YEAR)  # a ration needs a limit
    search.ration(0)
    methods.cp(instance, search)


def _solve_as_round(instance: Scheduling, search: Search) -> None:
    """Setups are the legs, and releases and deadlines the windows. The depot comes after the jobs."""
    from permopt.instances.tsptw import Tsptw
    from permopt.problems import tsp, tsptw

    size, times = instance.size, instance.times[0]
    has_few_families = 2 * len(instance.setup_times) < size  # a tour is then all ties
    if size >= MAX_DENSE_ITEMS or (has_few_families and size > _MOST_FOR_A_ROUND):
        return
    search.reserve(32 * (size + 1) ** 2, "the matrix of setups")
    legs = np.pad(instance.setup_times[instance.setup_rows], ((0, 0), (0, 1)))
    if not instance.has_deadlines:  # without releases the shortest path is the answer, and with them a bound
        with search.phase(0.3 if instance.releases.any() else 1.0) as phase:
            tsp.solve_as_path(phase, legs, lambda length: length + int(times.sum()))
        search.check()
    if size > _MOST_FOR_A_ROUND or has_few_families:
        return
    due = np.append(np.minimum(instance.deadlines, instance.horizon) - times, instance.horizon)
    stops = np.append(instance.releases, 0), due, np.append(times, 0)
    tour = None
    with suppress(InputError):  # it leaves less room for large numbers
        tour = Tsptw(legs, *stops, start=size, objective="finish")
    if tour is not None and tour.scale.exact and tour.scale.factor == 1:
        solve_reduced(search, tsptw.auto, tour, lambda order: order[1:], lambda jobs: np.append(size, jobs))


def on_several(instance: Scheduling, search: Search) -> None:
    from permopt.exact.scheduling.partitions import effort

    if_few(methods.dp, instance, search)
    search.attempt(methods.local_search, instance, 0.3)
    rows, ticks = len(np.unique(instance.setup_rows[:-1])), instance.latest_start() // instance.in_ticks()[0]
    arcs = rows * instance.size * ticks * (instance.machines if instance.machine_kinds.any() else 1)
    is_makespan = instance.objective == "makespan"
    if is_makespan:  # its bounds are often tight
        search.attempt(methods.lexisearch, instance, 0.1, nodes=_QUICK_WORK // instance.times.size)
    if instance.size <= _MOST_FOR_SETS and effort(instance) <= methods.QUICK_PARTITIONS:
        search.attempt(methods.dp, instance, 0.7)
    if is_makespan or search.best is None:
        search.attempt(methods.cp, instance, 0.5)
    if arcs <= _MOST_ARCS:
        search.attempt(methods.mip_time_indexed, instance, 0.7)
