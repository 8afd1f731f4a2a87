"""The jobs as kernels see them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import inline, subroutine
from permopt.core.types import Ints
from permopt.instances.scheduling import Scheduling


class Jobs(NamedTuple):
    """Job j on machine m has the index m * size + j."""

    times: Ints
    weights: Ints
    due: Ints
    table: Ints  # [index, moment]; without rows where the cost is weighted tardiness
    moments: Ints  # none, with a row in the table, where a late job costs its weight


def jobs_of(instance: Scheduling) -> Jobs:
    times, weights, due = (array.ravel() for array in (instance.times, instance.weights, instance.due))
    if instance.curves is None:
        table = np.zeros((0 if instance.is_tardiness else 1, 0), dtype=np.int64)
        return Jobs(times, weights, due, table, np.zeros(0, dtype=np.int64))
    return Jobs(times, weights, due, instance.curves.table.reshape(len(times), -1), instance.curves.moments)


@inline
def is_tardiness(jobs: Jobs) -> bool:
    return len(jobs.table) == 0


@inline
def job_cost(jobs: Any, job: int, finish: int) -> int:
    """For `Jobs`, or a record with its fields."""
    if is_tardiness(jobs):
        return jobs.weights[job] * max(0, finish - jobs.due[job])
    if len(jobs.moments) == 0:
        return jobs.weights[job] * (finish > jobs.due[job])
    return jobs.table[job, _column(jobs.moments, finish)]


@subroutine
def _column(moments: Ints, finish: int) -> int:
    """The first moment that is not before `finish`, or else the last."""
    low, high = 0, len(moments) - 1
    if moments[high] == high:
        return min(finish, high)
    while low < high:
        middle = (low + high) >> 1
        if moments[middle] < finish:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def is_better_reversed(jobs: Jobs, ranks: Ints, first: int, second: int, finish: int) -> bool:
    """Whether two neighbours that end at `finish` should swap; on a tie the higher rank goes last."""
    kept = job_cost(jobs, first, finish - jobs.times[second]) + job_cost(jobs, second, finish)
    turned = job_cost(jobs, second, finish - jobs.times[first]) + job_cost(jobs, first, finish)
    return turned < kept or (turned == kept and ranks[first] > ranks[second])
