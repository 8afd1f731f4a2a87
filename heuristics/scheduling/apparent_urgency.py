"""The apparent urgency rule: whichever machine is free first takes its most urgent job."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from permopt.core.errors import InputError
from permopt.core.search import Search
from permopt.core.types import Ints, Reals, Solution
from permopt.exact.scheduling.dominance import nearest_order
from permopt.instances.scheduling import Scheduling

_LOOK_AHEAD = 2.0  # in mean job times


def starting_schedule(instance: Scheduling, search: Search) -> Solution:
    """The incumbent, or else this rule's schedule, which may miss deadlines."""
    return _construct(instance, search) if search.best is None else search.best


def solve(instance: Scheduling, search: Search) -> None:
    _construct(instance, search)


def _construct(instance: Scheduling, search: Search) -> Solution:
    """If urgency misses a deadline, the earliest deadline goes first."""
    for by_deadline in (False, True):
        schedule = _dispatch(instance, search, by_deadline)
        with suppress(InputError):
            search.offer(instance.check(schedule))
            break
    return schedule


def _dispatch(instance: Scheduling, search: Search, by_deadline: bool) -> Solution:
    """In O(n^2), by array operations. After a stop, the other jobs are dealt out by due date."""
    earlier, later = instance.precedences.T
    waiting = np.bincount(later, minlength=instance.size)
    free_at, last = np.zeros(instance.machines, dtype=np.int64), np.full(instance.machines, -1)
    machines = np.arange(instance.machines)
    horizons = _LOOK_AHEAD * np.maximum(instance.times.mean(axis=1), 1)
    sequences: list[list[int]] = [[] for _ in free_at]
    for _ in range(instance.size):
        if search.stopped:
            order = nearest_order(instance, instance.deadlines if by_deadline else instance.due[0])
            for machine, jobs in enumerate(sequences):
                jobs += order[waiting[order] >= 0][machine :: instance.machines].tolist()
            break
        machine, ready = int(free_at.argmin()), np.flatnonzero(waiting == 0)
        if by_deadline:
            ready = ready[instance.deadlines[ready] == instance.deadlines[ready].min()]
        now = free_at[machine]
        spans = instance.finish_after(machine, ready, last[machine], now) - now
        job = ready[_urgency(instance, machine, ready, spans, now, horizons[machine]).argmax()]
        if instance.machines > 1:  # unlike machines: a busier one may still finish it more cheaply
            ends = instance.finish_after(machines, job, last, free_at)
            overruns = np.maximum(0, ends - instance.deadlines[job])
            machine = min(
                range(instance.machines),
                key=lambda m: (overruns[m], instance.job_costs(job, ends[m], m), ends[m]),
            )
        sequences[machine].append(job)
        free_at[machine] = instance.finish_after(machine, job, last[machine], free_at[machine])
        waiting[job], last[machine] = -1, job
        if instance.has_precedences:
            waiting[later[earlier == job]] -= 1
    return instance.as_solution([np.array(jobs, dtype=np.int64) for jobs in sequences])


def _urgency(instance: Scheduling, machine: int, jobs: Ints, times: Ints, now: int, horizon: float) -> Reals:
    """`times` include each job's wait and setup."""
    if instance.objective == "makespan":  # the least time lost, and then the longest job
        own = instance.times[machine, jobs]
        return own - times + own / (1.0 + own.max())
    if instance.curves is not None:  # what waiting would cost, for each unit of the job's time
        now_or_later = instance.job_costs(jobs, now + times + np.array([[0], [int(horizon)]]), machine)
        return (now_or_later[1] - now_or_later[0]) / np.maximum(times, 1e-9)
    slack = np.maximum(0, instance.due[machine, jobs] - now - times)
    if instance.objective == "late-jobs":  # one that is late already can wait
        slack = np.where(now + times > instance.due[machine, jobs], np.inf, slack)
    return (
        np.log(np.maximum(instance.weights[machine, jobs], 1e-9) / np.maximum(times, 1e-18)) - slack / horizon
    )
