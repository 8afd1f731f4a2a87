"""The local search of `local_search.py` with releases, setups, deadlines or the makespan."""

from __future__ import annotations

from typing import Any

from permopt.core.compile import inline
from permopt.core.link import Link
from permopt.core.primitives import random_below
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL, Ints
from permopt.exact.scheduling.jobs import job_cost
from permopt.exact.scheduling.time_rules import finish_after, timed_jobs_of
from permopt.heuristics.scheduling import local_search
from permopt.heuristics.scheduling.local_search import KICK_SWAPS, MachinesWalker, settle, survey
from permopt.instances.scheduling import Scheduling

# What a machine's cost measures. An aim above these is a makespan, against which its last finish is set.
_OVERRUN, _OBJECTIVE = -1, 0


class TimedWalker(MachinesWalker):
    def descend(self: Any, link: Link) -> int:
        """First meet the deadlines. A schedule that still misses some costs more than any other."""
        self.aim[0] = _OVERRUN
        if overrun := settle(self, link) if survey(self) else 0:
            return MAX_TOTAL + overrun
        self.aim[0] = _OBJECTIVE
        if self.jobs.is_makespan:
            survey(self)
            self.aim[0] = max(1, _largest(self.costs))
        settle(self, link)
        self.aim[0] = _OBJECTIVE
        cost = survey(self)
        return _largest(self.costs) if self.jobs.is_makespan else cost

    def cost_with(self: Any, machine: int, without: int, guest: int, before: int) -> int:
        jobs, aim, end = self.jobs, self.aim[0], self.starts[machine + 1] - 1
        clock, previous, cost, most = 0, -1, 0, MAX_TOTAL // len(self.costs)
        position, is_waiting = self.starts[machine], self.starts[machine] <= before <= end
        checks_order = is_waiting and len(jobs.before) > 0
        while position < end or is_waiting:
            if is_waiting and position == before:
                job, is_waiting = guest, False
            else:
                job, position = self.order[position], position + 1
                if position - 1 == without:
                    continue
                if checks_order and (jobs.before[guest, job] if is_waiting else jobs.before[job, guest]):
                    return INFINITY
            index = machine * self.size + job
            clock, previous = finish_after(jobs, index, job, previous, clock), job
            if aim == _OVERRUN:
                cost = min(cost + max(0, clock - jobs.deadlines[job]), most)
            elif clock > jobs.deadlines[job]:
                return INFINITY
            else:
                cost += job_cost(jobs, index, clock)
        if aim == _OVERRUN or not jobs.is_makespan:
            return cost
        return clock if aim == _OBJECTIVE else _steep(clock / aim)

    def kick(self: Any, random: Ints) -> None:
        """Random swaps; with precedences, random shifts as far as those allow."""
        order, before = self.order, self.jobs.before
        for _ in range(KICK_SWAPS):
            here, there = random_below(random, len(order)), random_below(random, len(order))
            while here != there:
                near = there if len(before) == 0 else here + 1 if there > here else here - 1
                if len(before) and (before[order[here], order[near]] or before[order[near], order[here]]):
                    break
                order[here], order[near], here = order[near], order[here], near


@inline
def _largest(values: Ints) -> int:
    largest = 0
    for value in values:
        largest = max(largest, value)
    return largest


@inline
def _steep(share: float) -> int:
    """A sum of 32nd powers is ruled by the busiest machine, but also falls when any other is relieved."""
    return int(min(share, 1.1) ** 32 * 2.0**44)


def solve(instance: Scheduling, search: Search) -> None:
    local_search.walk(instance, search, TimedWalker, timed_jobs_of(instance))
