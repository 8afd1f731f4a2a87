"""Several machines with releases, setups, deadlines or the makespan: `partitions.py`, with labels for a set.

A label is one order of a set on one machine. Another order of that set beats it if it ends in the same
family, no later and at no more cost. Costs count from each job's least.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import kernel, subroutine
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Ints
from permopt.exact.scheduling.jobs import job_cost
from permopt.exact.scheduling.partitions import best_partition, job_classes
from permopt.exact.scheduling.time_rules import finish_after, timed_jobs_of
from permopt.instances.scheduling import Scheduling

_FINISH, _COST, _JOB, _PARENT = range(4)
_LABEL_BYTES, _MOST_LABELS_A_SET = 32, 4096


class Labels(NamedTuple):
    rows: Ints  # [label, field]
    first: Ints  # of each set, as a bit mask, and one past the last
    least: Ints  # each job's cost
    latest: Ints  # each job's finish
    upper: int  # only a label that costs less is kept


def solve(instance: Scheduling, search: Search) -> None:
    size, sets, kinds = instance.size, 2**instance.size, instance.machine_kinds
    count, is_makespan = int(kinds.max()) + 1, instance.objective == "makespan"
    search.reserve(16 * (instance.machines + count) * sets, "the table of sets")
    room = int(
        min(search.budget.memory_left() / (2 * _LABEL_BYTES * count), _MOST_LABELS_A_SET * sets, 2**27)
    )
    jobs, least = timed_jobs_of(instance), instance.least_costs().min(axis=0)
    offset, start = int(least.sum()), instance.latest_start()
    upper, priced, costs = search.cost - offset, [], np.zeros((count, sets), dtype=np.int64)
    with search.link() as link:
        for kind, machine in enumerate(np.unique(kinds, return_index=True)[1].tolist()):
            latest = np.minimum(instance.deadlines, start + instance.times[machine])
            rows, first = np.empty((room + 2, 4), dtype=np.int64), np.zeros(sets + 1, dtype=np.int64)
            priced.append(Labels(rows, first, least, latest, upper))
            if not _price_sets(jobs, machine * size, priced[kind], costs[kind], link):
                search.stop("memory")
            search.check()
            search.count("states", first[-1])
    parts, cost = best_partition(
        search, job_classes(np.ones(size, dtype=np.int64)), costs[kinds], is_makespan
    )
    if cost < upper:
        search.offer(
            [_best_order(priced[kind], part) for kind, part in zip(kinds, parts, strict=True)], offset + cost
        )
    search.exhausted()


@kernel
def _price_sets(jobs: Any, base: int, labels: Labels, costs: Ints, link: Link) -> bool:
    """Each set's labels from those of the sets with a job less, and its least cost. False if out of room."""
    rows, first, end = labels.rows, labels.first, 1
    rows[0, _FINISH], rows[0, _COST], rows[0, _JOB], first[1] = 0, 0, -1, end
    for members in range(1, len(costs)):
        if stopped(link):
            break
        for job in range(len(labels.least)):
            rest = members ^ (1 << job)
            for parent in range(first[rest], first[rest + 1] if rest < members else 0):
                finish = finish_after(jobs, base + job, job, rows[parent, _JOB], rows[parent, _FINISH])
                cost = rows[parent, _COST] + job_cost(jobs, base + job, finish) - labels.least[job]
                cost = finish if jobs.is_makespan else cost
                if finish <= labels.latest[job] and cost < labels.upper:
                    if end == len(rows):
                        return False
                    rows[end, _FINISH], rows[end, _COST] = finish, cost
                    rows[end, _JOB], rows[end, _PARENT] = job, parent
                    end = _sift(rows, jobs.rows, first[members], end)
        first[members + 1], costs[members] = end, INFINITY
        for label in range(first[members], end):
            costs[members] = min(costs[members], rows[label, _COST])
    return True


@subroutine
def _sift(rows: Ints, families: Ints, start: int, new: int) -> int:
    """Drop the last label if an earlier one beats it, or else those that it beats. Returns the new end."""
    finish, cost, family, end = rows[new, _FINISH], rows[new, _COST], families[rows[new, _JOB]], start
    for label in range(start, new + 1):
        if label < new and families[rows[label, _JOB]] == family:
            if rows[label, _FINISH] <= finish and rows[label, _COST] <= cost:
                return new  # then it has beaten none, since none of them beats another
            if finish <= rows[label, _FINISH] and cost <= rows[label, _COST]:
                continue
        for field in range(4 if end < label else 0):
            rows[end, field] = rows[label, field]
        end += 1
    return end


def _best_order(labels: Labels, members: int) -> list[int]:
    start, order = labels.first[members], []
    label = start + labels.rows[start : labels.first[members + 1], _COST].argmin()
    while label:
        order.append(int(labels.rows[label, _JOB]))
        label = labels.rows[label, _PARENT]
    return order[::-1]
