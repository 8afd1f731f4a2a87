"""The apparent urgency rule: whichever machine is free first takes its most urgent job."""

from __future__ import annotations

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints, Reals, Solution
from permopt.exact.scheduling.dominance import nearest_order
from permopt.instances.scheduling import Scheduling

_LOOK_AHEAD = 2.0  # in mean job times


def starting_schedule(instance: Scheduling, search: Search) -> Solution:
    """The incumbent, or else this rule's schedule."""
    if search.best is None:
        solve(instance, search)
    return search.best


def solve(instance: Scheduling, search: Search) -> None:
    """In O(n^2), by array operations. After a stop, the other jobs are dealt out by due date."""
    earlier, later = instance.precedences.T
    waiting = np.bincount(later, minlength=instance.size)
    free_at = np.zeros(instance.machines, dtype=np.int64)
    horizons = _LOOK_AHEAD * np.maximum(instance.times.mean(axis=1), 1)
    sequences: list[list[int]] = [[] for _ in free_at]
    for _ in range(instance.size):
        if search.stopped:
            order = nearest_order(instance, instance.due[0])
            for machine, jobs in enumerate(sequences):
                jobs += order[waiting[order] >= 0][machine :: instance.machines].tolist()
            break
        machine, ready = int(free_at.argmin()), np.flatnonzero(waiting == 0)
        job = ready[_urgency(instance, machine, ready, free_at[machine], horizons[machine]).argmax()]
        if instance.machines > 1:  # unlike machines: a busier one may still finish it more cheaply
            ends = free_at + instance.times[:, job]
            machine = min(
                range(instance.machines), key=lambda m: (instance.job_costs(job, ends[m], m), ends[m])
            )
        sequences[machine].append(job)
        free_at[machine] += instance.times[machine, job]
        waiting[job] = -1
        if instance.has_precedences:
            waiting[later[earlier == job]] -= 1
    search.offer(instance.as_solution([np.array(jobs, dtype=np.int64) for jobs in sequences]))


def _urgency(instance: Scheduling, machine: int, jobs: Ints, now: int, horizon: float) -> Reals:
    times = instance.times[machine, jobs]
    if not instance.is_tardiness:  # what waiting would cost, for each unit of the job's time
        now_or_later = instance.job_costs(jobs, now + times + np.array([[0], [int(horizon)]]), machine)
        return (now_or_later[1] - now_or_later[0]) / np.maximum(times, 1e-9)
    slack = np.maximum(0, instance.due[machine, jobs] - now - times)
    return (
        np.log(np.maximum(instance.weights[machine, jobs], 1e-9) / np.maximum(times, 1e-18)) - slack / horizon
    )
