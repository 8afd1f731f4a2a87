"""From a model's finishing times back to an order for each machine."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from permopt.core.types import Solution
from permopt.instances.precedences import topological_order
from permopt.instances.scheduling import Scheduling


def from_timetable(
    instance: Scheduling, places: Iterable[tuple[int, int, int]], is_pooled: bool = False
) -> Solution:
    """`places` holds (machine, job, finish). Of pooled machines, any that is free takes the job."""
    tie_break = topological_order(instance.size, instance.precedences).argsort()  # for jobs of no time
    rows = [
        (end - instance.times[machine, job], end, tie_break[job], machine, job)
        for machine, job, end in places
    ]
    free_at = [0] * instance.machines
    sequences: list[list[int]] = [[] for _ in free_at]
    for start, finish, _, named, job in sorted(rows):
        machine = free_at.index(start) if is_pooled else named
        sequences[machine].append(job)
        free_at[machine] = finish
    return instance.as_solution([np.array(jobs, dtype=np.int64) for jobs in sequences])
