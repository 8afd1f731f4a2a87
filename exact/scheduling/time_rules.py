"""Releases, setups, deadlines and the makespan as kernels see them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import step
from permopt.core.types import Flags, Ints
from permopt.exact.scheduling.jobs import jobs_of
from permopt.instances.scheduling import Scheduling


@step
def finish_after(jobs: Any, index: int, job: int, previous: int, clock: int) -> int:
    """When a job ends on a machine that is free from `clock`, after `previous` or -1."""
    return clock + jobs.times[index]


class TimedJobs(NamedTuple):
    """It can stand in for `Jobs`. The further fields are indexed by job, not by machine and job."""

    times: Ints
    weights: Ints
    due: Ints
    table: Ints
    moments: Ints
    releases: Ints
    deadlines: Ints
    rows: Ints  # each job's row of the setups, and at -1 that of the start
    setups: Ints
    least_setups: Ints
    by_deadline: Ints  # the jobs that have one
    before: Flags  # without rows if there are no precedences
    is_makespan: bool

    def finish_after(self, index: int, job: int, previous: int, clock: int) -> int:
        return max(clock + self.setups[self.rows[previous], job], self.releases[job]) + self.times[index]


def timed_jobs_of(instance: Scheduling) -> TimedJobs:
    return TimedJobs(
        *jobs_of(instance),
        instance.releases,
        instance.deadlines,
        instance.setup_rows,
        instance.setup_times,
        instance.least_setups,
        instance.by_deadline(),
        instance.before() if instance.has_precedences else np.zeros((0, 0), dtype=bool),
        instance.objective == "makespan",
    )
