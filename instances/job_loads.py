"""What the total time of some jobs tells of a `Scheduling`: a least makespan, and impossible deadlines."""

from __future__ import annotations

from typing import Any

import numpy as np


def least_makespan(instance: Any) -> int:
    """The jobs that are released from some time on cannot end before the machines have shared them."""
    order, times = np.argsort(-instance.releases), instance.times.min(axis=0)
    shared = instance.releases[order] - (-times[order].cumsum() // instance.machines)
    work = int((times + instance.least_setups).sum())
    return max(
        int(shared.max()), -(-work // instance.machines), int(instance.earliest_finishes().min(axis=0).max())
    )


def missed_deadline(instance: Any, deadlines: list[float | None]) -> str | None:
    """One job that cannot meet its deadline, or some that need more time than lies between two dates."""
    show = instance.time_scale.value
    earliest, times = instance.earliest_finishes().min(axis=0), instance.times.min(axis=0)
    for job in np.flatnonzero(earliest > instance.deadlines)[:1]:
        soonest = f"job {instance.labels[job]} cannot end before {show(earliest[job])}"
        return f"{soonest}, and its deadline is {deadlines[job]}"
    order = instance.by_deadline()
    for opening in np.unique(np.append(instance.releases[order], 0))[::-1].tolist():
        jobs = order[instance.releases[order] >= opening]
        work = (times[jobs] + instance.least_setups[jobs] * (opening == 0)).cumsum()
        for last in np.flatnonzero(opening - (-work // instance.machines) > instance.deadlines[jobs])[:1]:
            names = [*(instance.labels[job] for job in jobs[: min(last + 1, 8)]), *["..."] * int(last >= 8)]
            span = f"between {show(opening)} and {deadlines[jobs[last]]}"
            shared = f", on {instance.machines} machines" if instance.machines > 1 else ""
            return f"the jobs {', '.join(names)} must all run {span}, but take {show(work[last])}{shared}"
    return None
