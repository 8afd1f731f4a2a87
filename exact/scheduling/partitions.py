"""Several machines (Held and Karp 1962, 1.4): price every set on each, then find the best partition.

A set is its count of each class of equal jobs, written as one number in mixed radix.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel
from permopt.core.link import Link
from permopt.core.primitives import fill
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Ints
from permopt.exact.scheduling.jobs import Jobs, job_cost, jobs_of
from permopt.instances.scheduling import Scheduling


class JobClasses(NamedTuple):
    sizes: Ints
    strides: Ints  # what one more job of the class adds to a set's number
    digits: Ints  # [2, class]: the counts of a set and of a part of it


def effort(instance: Scheduling) -> int:
    """About how many steps `solve` takes."""
    sizes = [1] * instance.size if instance.has_time_rules else np.bincount(instance.classes()).tolist()
    sets = math.prod(size + 1 for size in sizes)
    splits = math.prod((size + 1) * (size + 2) // 2 for size in sizes)
    return instance.machines * len(sizes) * sets + (instance.machines - 2) * splits


def solve(instance: Scheduling, search: Search) -> None:
    kinds = instance.classes()
    sizes = np.bincount(kinds)
    sets = math.prod(size + 1 for size in sizes.tolist())
    search.reserve(16 * instance.machines * sets, "the table of sets")
    members = [np.flatnonzero(kinds == kind).tolist() for kind in range(len(sizes))]
    samples = np.array([jobs[0] for jobs in members])
    classes, alone = job_classes(sizes), np.zeros((instance.machines, sets), dtype=np.int64)
    with search.link() as link:
        for machine in range(instance.machines):
            _price_sets(jobs_of(instance), samples + machine * instance.size, classes, alone[machine], link)
            search.check()
            search.count("states", sets)
    groups, (parts, cost) = [], best_partition(search, classes, alone)
    for machine, part in reversed(list(enumerate(parts))):
        kinds_in_order = _best_order(instance, machine, samples, classes, alone[machine], part)
        groups.append([members[kind].pop() for kind in kinds_in_order])
    search.offer(groups[::-1], cost)
    search.exhausted()


def job_classes(sizes: Ints) -> JobClasses:
    return JobClasses(sizes, np.cumprod(sizes + 1) // (sizes + 1), np.zeros((2, len(sizes)), dtype=np.int64))


def best_partition(
    search: Search, classes: JobClasses, alone: Ints, takes_largest: bool = False
) -> tuple[list[int], int]:
    """A set for each machine, at the least sum of `alone[machine, set]`, or the least largest of them."""
    together, combine = np.zeros_like(alone[1:]), np.maximum if takes_largest else np.add
    together[0] = alone[0]
    with search.link() as link:
        for machine in range(1, len(together)):
            _add_machine(
                classes, together[machine - 1], alone[machine], together[machine], takes_largest, link
            )
            search.check()
    chosen, left = [], alone.shape[1] - 1
    for machine in range(len(together), 0, -1):
        parts = _parts_of(classes, left)
        chosen.append(
            int(parts[combine(alone[machine, parts], together[machine - 1, left - parts]).argmin()])
        )
        left -= chosen[-1]
    return [left, *chosen[::-1]], int(combine(alone[-1], together[-1, ::-1]).min())


@kernel
def _price_sets(jobs: Jobs, samples: Ints, classes: JobClasses, costs: Ints, link: Link) -> None:
    """costs[V] = min over classes k in V of costs[V - k] + c_k(the time of V). O(sets * classes)."""
    counts, finish = classes.digits[0], 0
    fill(counts, 0)
    for number in range(1, len(costs)):
        if stopped(link):
            return
        kind = 0
        while counts[kind] == classes.sizes[kind]:
            finish -= counts[kind] * jobs.times[samples[kind]]
            counts[kind] = 0
            kind += 1
        counts[kind] += 1
        finish += jobs.times[samples[kind]]
        best = INFINITY
        for kind in range(len(counts)):
            if counts[kind]:
                best = min(
                    best, costs[number - classes.strides[kind]] + job_cost(jobs, samples[kind], finish)
                )
        costs[number] = best


@kernel
def _add_machine(
    classes: JobClasses, earlier: Ints, alone: Ints, together: Ints, takes_largest: bool, link: Link
) -> None:
    """together[V] = min over U within V of earlier[V - U] + alone[U]. For distinct jobs, O(3^n).

    Only distinct jobs may take the larger of the two in place of their sum.
    """
    counts, taken, kinds = classes.digits[0], classes.digits[1], len(classes.sizes)
    for number in range(len(together)):
        if stopped(link):
            return
        best, part = earlier[number], number
        if takes_largest:
            while part:
                best = min(best, max(earlier[number ^ part], alone[part]))
                part = (part - 1) & number
        elif len(together) == 1 << kinds:
            while part:
                best = min(best, earlier[number ^ part] + alone[part])
                part = (part - 1) & number
        else:
            for kind in range(kinds):
                counts[kind] = taken[kind] = number // classes.strides[kind] % (classes.sizes[kind] + 1)
            while part:
                best, kind = min(best, earlier[number - part] + alone[part]), 0
                while taken[kind] == 0:
                    taken[kind] = counts[kind]
                    part += counts[kind] * classes.strides[kind]
                    kind += 1
                taken[kind] -= 1
                part -= classes.strides[kind]
        together[number] = best


def _counts(classes: JobClasses, number: int) -> Ints:
    return number // classes.strides % (classes.sizes + 1)


def _parts_of(classes: JobClasses, number: int) -> Ints:
    parts = np.zeros(1, dtype=np.int64)
    for count, stride in zip(_counts(classes, number), classes.strides, strict=True):
        parts = np.add.outer(stride * np.arange(count + 1), parts).ravel()
    return parts


def _best_order(
    instance: Scheduling, machine: int, samples: Ints, classes: JobClasses, costs: Ints, number: int
) -> list[int]:
    order = []
    while number:
        counts = _counts(classes, number)
        present, finish = np.flatnonzero(counts), counts @ instance.times[machine, samples]
        totals = costs[number - classes.strides[present]] + instance.job_costs(
            samples[present], finish, machine
        )
        order.append(int(present[totals.argmin()]))
        number -= int(classes.strides[order[-1]])
    return order[::-1]
