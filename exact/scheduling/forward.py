"""One machine with releases, setups or deadlines as a sequencing model, built from the start.

The state is the sum of the prices of the jobs left, the last job's row of setups, and its finish.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline
from permopt.core.containers.adjacency import Adjacency, lists_of, slots
from permopt.core.containers.bit_sets import has_bit, is_subset, pack_sets
from permopt.core.types import INFINITY, Ints
from permopt.exact.scheduling.jobs import job_cost
from permopt.exact.scheduling.time_rules import TimedJobs, timed_jobs_of
from permopt.exact.scheduling.timed_paths import JOB_BITS, JOB_MASK
from permopt.exact.schemes.sequencing import SequencingModel
from permopt.instances.scheduling import Scheduling

_CREDIT, _ROW, _TIME = range(3)
_MOST_LENGTH = 1 << 30


class Estimate(NamedTuple):
    """What the jobs that are left cost at least, in lengths: costs times 2**`up` over 2**`down`."""

    prices: Ints
    left: Ints  # of `timed_paths`, or empty for no estimate
    rows: Ints  # each job's
    tick: int
    up: int
    down: int


class ForwardRules(NamedTuple):
    jobs: TimedJobs
    predecessors: Ints  # a bit set for each job: the user's
    forerunners: Ints  # those, and the equal jobs of lower number
    by_release: Ints  # the latest first
    has_setups: bool
    betters: Adjacency  # of each job: those no longer and no lighter, by due date
    estimate: Estimate

    def candidates(self, placed: Ints, state: Ints, cost: int, items: Ints) -> int:
        """Without setups, the machine does not idle for as long as another job would take."""
        free, count, clear, is_all_released = 0, 0, INFINITY, True
        for job in range(len(items)):
            is_all_released &= has_bit(placed, job) or self.jobs.releases[job] <= state[_TIME]
            if not has_bit(placed, job) and is_subset(self.forerunners[job], placed):
                items[free], free = job, free + 1
                clear = min(clear, max(state[_TIME], self.jobs.releases[job]) + self.jobs.times[job])
        for place in range(free):
            job = items[count] = items[place]
            start = max(state[_TIME], self.jobs.releases[job])
            if is_all_released:
                count += not _has_a_better(self, placed, job, start)
            else:
                count += self.has_setups or start < clear or start + self.jobs.times[job] == clear
        return count

    def extend(self, placed: Ints, state: Ints, cost: int, item: int, upper: int) -> int:
        start = max(state[_TIME] + self.jobs.setups[state[_ROW], item], self.jobs.releases[item])
        finish = start + self.jobs.times[item]
        if finish > self.jobs.deadlines[item] or not is_subset(self.predecessors[item], placed):
            return INFINITY
        state[_CREDIT] -= self.estimate.prices[item]
        state[_ROW], state[_TIME] = self.jobs.rows[item], finish
        cost = finish if self.jobs.is_makespan else cost + job_cost(self.jobs, item, finish)
        if len(self.estimate.left) and cost + _still_to_pay(self.estimate, placed, state, item) >= upper:
            return INFINITY
        return cost

    def lower_bound(self, placed: Ints, state: Ints, cost: int, upper: int) -> int:
        """Without an estimate, each job as if it came next; and the deadlines in their order."""
        times, clock = self.jobs.times, state[_TIME]
        for job in self.jobs.by_deadline:
            if not has_bit(placed, job):
                clock += self.jobs.least_setups[job] + times[job]
                if clock > self.jobs.deadlines[job]:
                    return INFINITY
        if self.jobs.is_makespan:
            return _makespan_bound(self, placed, state[_TIME])
        least, added, left, has_estimate = INFINITY, 0, 0, len(self.estimate.left) > 0
        for job in range(len(times)):
            left += not has_bit(placed, job)
            if has_bit(placed, job):
                if has_estimate and self.jobs.rows[job] == state[_ROW]:  # it may have been the last
                    least = min(least, _still_to_pay(self.estimate, placed, state, job))
            elif not has_estimate:
                start = max(state[_TIME] + self.jobs.least_setups[job], self.jobs.releases[job])
                added += job_cost(self.jobs, job, start + times[job])
        return cost + (least if has_estimate and left else added)


@inline
def _has_a_better(rules: ForwardRules, placed: Ints, job: int, start: int) -> bool:
    """Emmons' first rule: one that is due no later, or by the end of `job`, could take its place."""
    jobs = rules.jobs
    for slot in slots(rules.betters, job):
        better = rules.betters.neighbours[slot]
        if not has_bit(placed, better):
            return jobs.due[better] <= max(jobs.due[job], start + jobs.times[job])
    return False


@inline
def _makespan_bound(rules: ForwardRules, placed: Ints, clock: int) -> int:
    """The jobs released last, of which all but the first bring a setup."""
    bound, work, longest_setup = clock, 0, 0
    for job in rules.by_release:
        if not has_bit(placed, job):
            work += rules.jobs.least_setups[job] + rules.jobs.times[job]
            longest_setup = max(longest_setup, rules.jobs.least_setups[job])
            bound = max(bound, rules.jobs.releases[job] + work - longest_setup)
    return max(bound, clock + work)


@inline
def _still_to_pay(estimate: Estimate, placed: Ints, state: Ints, last: int) -> int:
    row, time = estimate.rows[last], state[_TIME] // estimate.tick
    length = estimate.left[row, 0, time]
    if length & JOB_MASK < len(estimate.rows) and has_bit(placed, length & JOB_MASK):
        length = estimate.left[row, 1, time]
    rest = max(0, min((length >> JOB_BITS) + state[_CREDIT], _MOST_LENGTH))
    return -(-(rest << estimate.down) >> estimate.up)


def model_of(instance: Scheduling, estimate: Estimate | None = None) -> SequencingModel:
    """No job may cost less for ending later."""
    size, before, classes = instance.size, instance.before(), instance.classes()
    if estimate is None:
        zeros = np.zeros(size, dtype=np.int64)
        estimate = Estimate(zeros, np.zeros((0, 2, 0), dtype=np.int64), zeros, 1, 0, 0)
    rules = ForwardRules(
        timed_jobs_of(instance),
        pack_sets(before.T),
        pack_sets(before.T | np.tril(classes[:, None] == classes, -1)),
        np.argsort(-instance.releases, kind="stable"),
        bool(instance.setup_times.any()),
        _betters(instance),
        estimate,
    )
    state = np.array([estimate.prices.sum(), instance.setup_rows[-1], 0])
    return SequencingModel(lambda: rules, size, state, resources=1, remembers=True)


def _betters(instance: Scheduling) -> Adjacency:
    """A strict order, so that some job is always left to go next."""
    keys = np.array([instance.due[0], instance.deadlines, -instance.weights[0], instance.times[0]])
    ranks = np.lexsort(keys).argsort()
    is_better = ranks[:, None] > ranks
    is_better &= instance.is_tardiness and not (instance.has_precedences or instance.setup_times.any())
    for key in keys[1:]:
        is_better &= key[:, None] >= key
    return lists_of(is_better, np.broadcast_to(keys[0], is_better.shape))
