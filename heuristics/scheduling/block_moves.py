"""Iterated exchanges of neighbouring blocks of any length, on one machine with setups.

Such a move changes three setups. Only one that adds little to them is priced, which few do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import subroutine
from permopt.core.link import Link
from permopt.core.primitives import random_below
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Ints
from permopt.exact.scheduling.jobs import job_cost
from permopt.exact.scheduling.time_rules import TimedJobs, finish_after, timed_jobs_of
from permopt.heuristics.blocks import exchange, exchange_at_random
from permopt.heuristics.scheduling.apparent_urgency import starting_schedule
from permopt.heuristics.schemes.iterated import iterate
from permopt.instances.scheduling import Scheduling

_SLACK = 0.5  # of the mean setup: the most that a move may add
_REACH, _KICK_REACH = 100, 20  # places that a move and a kick span
_RETURN_EVERY = 2


class _Blocks(NamedTuple):
    order: Ints
    jobs: TimedJobs
    slack: int
    clocks: Ints  # [place]: before it
    costs: Ints

    def descend(self, link: Link) -> int:
        size, start, calm = len(self.order), 0, 0
        cost = _survey(self)
        while calm < size and not stopped(link):
            if _improve_from(self, start, cost):
                cost, calm = _survey(self), 0
            else:
                start, calm = (start + 1) % size, calm + 1
        return cost

    def kick(self, random: Ints) -> None:
        for _ in range(1 + random_below(random, 2)):
            exchange_at_random(self.order, random, _KICK_REACH, False)


@subroutine
def _survey(walker: _Blocks) -> int:
    """The cost, which is INFINITY from a missed deadline on."""
    jobs, previous = walker.jobs, -1
    for place in range(len(walker.order)):
        job = walker.order[place]
        clock = walker.clocks[place + 1] = finish_after(jobs, job, job, previous, walker.clocks[place])
        cost = min(walker.costs[place] + job_cost(jobs, job, clock), INFINITY)
        walker.costs[place + 1], previous = cost if clock <= jobs.deadlines[job] else INFINITY, job
    return walker.costs[-1]


@subroutine
def _improve_from(walker: _Blocks, start: int, cost: int) -> bool:
    order, rows, setups, size = walker.order, walker.jobs.rows, walker.jobs.setups, len(walker.order)
    before, first = rows[order[start - 1] if start else -1], order[start]
    for cut in range(start + 1, min(start + _REACH, size)):
        middle = rows[order[cut - 1]]
        added = setups[before, order[cut]] - setups[before, first] - setups[middle, order[cut]]
        for end in range(cut + 1, min(start + _REACH, size) + 1):
            last = rows[order[end - 1]]
            closing = setups[middle, order[end]] - setups[last, order[end]] if end < size else 0
            if added + setups[last, first] + closing <= walker.slack and _gains(
                walker, start, cut, end, cost
            ):
                exchange(order, start, cut, end, 0)
                return True
    return False


@subroutine
def _gains(walker: _Blocks, start: int, cut: int, end: int, cost: int) -> bool:
    """A tie goes to the earlier finish, which frees later moves."""
    order, jobs, clock, paid = walker.order, walker.jobs, walker.clocks[start], walker.costs[start]
    previous = order[start - 1] if start else -1
    for place in range(start, len(order)):
        moved = place + cut - start
        job = order[place if place >= end else moved if moved < end else moved - end + start]
        clock, previous = finish_after(jobs, job, job, previous, clock), job
        paid += job_cost(jobs, job, clock)
        if paid > cost or paid >= INFINITY or clock > jobs.deadlines[job]:
            return False
        if place >= end and clock >= walker.clocks[place + 1] and paid >= walker.costs[place + 1]:
            return False
    return paid < cost or clock < walker.clocks[-1]


def solve(instance: Scheduling, search: Search, kicks: int | None = None) -> None:
    order, slack = starting_schedule(instance, search).copy(), int(_SLACK * instance.setup_times.mean())
    clocks, costs = np.zeros((2, instance.size + 1), dtype=np.int64)
    walker = _Blocks(order, timed_jobs_of(instance), slack, clocks, costs)
    rounds = min(10 * instance.size, 10**5 // instance.size) if kicks is None else kicks
    iterate(search, walker, rounds, return_every=_RETURN_EVERY, exactly=kicks is not None)
