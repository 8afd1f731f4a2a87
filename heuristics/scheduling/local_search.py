"""Iterated local search on several machines. Their orders form one word, with a divider between each two."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import step, subroutine
from permopt.core.link import Link
from permopt.core.primitives import random_below
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import Ints, Solution
from permopt.exact.scheduling.jobs import Jobs, job_cost, jobs_of
from permopt.heuristics.blocks import insert
from permopt.heuristics.scheduling.apparent_urgency import starting_schedule
from permopt.heuristics.schemes.iterated import iterate
from permopt.instances.scheduling import Scheduling

_DIVIDER = -1
KICK_SWAPS = 3
_RETURN_EVERY = 5


class MachinesWalker(NamedTuple):
    jobs: Jobs
    size: int
    order: Ints
    starts: Ints  # of each machine's stretch of the word, and one past the end
    costs: Ints  # of each machine
    aim: Ints  # for a walker that has several kinds of cost

    def descend(self, link: Link) -> int:
        return settle(self, link)

    def kick(self, random: Ints) -> None:
        for _ in range(KICK_SWAPS):
            here, there = random_below(random, len(self.order)), random_below(random, len(self.order))
            self.order[here], self.order[there] = self.order[there], self.order[here]


@subroutine
def settle(walker: MachinesWalker, link: Link) -> int:
    """Give each job in turn its best shift or swap, in O(n^2 / machines), until none gains."""
    position, idle, cost = 0, 0, survey(walker)
    while idle < len(walker.order) and not stopped(link):
        idle += 1
        if walker.order[position] != _DIVIDER and _improve_at(walker, position, link):
            cost, idle = survey(walker), 0
        position = (position + 1) % len(walker.order)
    return cost


@subroutine
def survey(walker: MachinesWalker) -> int:
    machine, total, nowhere = 0, 0, -len(walker.order)
    for position in range(len(walker.order) + 1):
        if position == len(walker.order) or walker.order[position] == _DIVIDER:
            walker.starts[machine + 1] = position + 1
            walker.costs[machine] = _cost_with(walker, machine, nowhere, nowhere, nowhere)
            total += walker.costs[machine]
            machine += 1
    return total


@subroutine
def _cost_with(walker: MachinesWalker, machine: int, without: int, guest: int, before: int) -> int:
    """Compiled once, where a step is compiled into each caller."""
    return cost_with(walker, machine, without, guest, before)


@step
def cost_with(walker: Any, machine: int, without: int, guest: int, before: int) -> int:
    """A machine's cost without the job at one position, and with the job `guest` before another."""
    end, clock, cost = walker.starts[machine + 1] - 1, 0, 0
    for position in range(walker.starts[machine], end + 1):
        if position == before:
            index = machine * walker.size + guest
            clock += walker.jobs.times[index]
            cost += job_cost(walker.jobs, index, clock)
        if position != without and position < end:
            index = machine * walker.size + walker.order[position]
            clock += walker.jobs.times[index]
            cost += job_cost(walker.jobs, index, clock)
    return cost


@subroutine
def _improve_at(walker: MachinesWalker, here: int, link: Link) -> bool:
    order, job, home, nowhere = walker.order, walker.order[here], 0, -len(walker.order)
    while walker.starts[home + 1] <= here:
        home += 1
    relief = walker.costs[home] - _cost_with(walker, home, here, job, nowhere)
    best_gain, target, swaps = 0, here, False
    for machine in range(len(walker.costs)):
        for there in range(walker.starts[machine], walker.starts[machine + 1]):
            if stopped(link):
                return False
            gain = walker.costs[machine] - _cost_with(walker, machine, here, job, there)
            gain += relief if machine != home else 0
            if gain > best_gain:
                best_gain, target, swaps = gain, there, False
            if machine != home and there + 1 < walker.starts[machine + 1]:
                gain = walker.costs[machine] - _cost_with(walker, machine, there, job, there)
                gain += walker.costs[home] - _cost_with(walker, home, here, order[there], here)
                if gain > best_gain:
                    best_gain, target, swaps = gain, there, True
    if swaps:
        order[here], order[target] = order[target], job
    else:
        insert(order, here, target - (target > here))
    return best_gain > 0


def solve(instance: Scheduling, search: Search) -> None:
    walk(instance, search, MachinesWalker, jobs_of(instance))


def walk(instance: Scheduling, search: Search, kind: type[MachinesWalker], jobs: Any) -> None:
    start = instance.sequences(starting_schedule(instance, search))
    word = np.concatenate([np.append(order, _DIVIDER) for order in start])[:-1]
    starts = np.zeros(instance.machines + 1, dtype=np.int64)
    walker = kind(jobs, instance.size, word, starts, starts[1:].copy(), starts[:1].copy())

    def decode(word: Ints) -> Solution:
        parts = np.split(word, np.flatnonzero(word == _DIVIDER))
        return instance.as_solution([part[part != _DIVIDER] for part in parts])

    rounds = min(10 * instance.size, 20_000_000 // len(word) ** 3)
    iterate(search, walker, rounds, return_every=_RETURN_EVERY, decode=decode)
