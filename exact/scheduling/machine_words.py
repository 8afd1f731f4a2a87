"""Lexisearch on several machines: each letter gives the first free machine a job, or closes it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import step, subroutine
from permopt.core.primitives import sort_by
from permopt.core.search import Search
from permopt.core.types import INFINITY, Flags, Ints, Solution
from permopt.exact.scheduling.jobs import Jobs, is_better_reversed, is_tardiness, job_cost, jobs_of
from permopt.exact.scheduling.time_rules import finish_after
from permopt.exact.schemes.lexisearch import lexisearch
from permopt.instances.scheduling import Scheduling


@step
def sort_key(words: Any, index: int, job: int, finish: int) -> int:
    """The job's place in the alphabet, or INFINITY if it cannot be next."""
    return job_cost(words.jobs, index, finish)


@step
def is_beaten(words: Any, machine: int, first: int, second: int) -> bool:
    """Whether a machine's last two jobs should swap."""
    base = machine * len(words.is_left)
    return is_better_reversed(words.jobs, words.ranks, base + first, base + second, words.free_at[machine])


@step
def total_bound(words: Any, paid: int) -> int:
    return paid + _least_to_come(words)


class MachineWords(NamedTuple):
    """The letter after the last job closes the machine."""

    jobs: Jobs
    least: Ints  # [machine, job]
    ranks: Ints
    like_previous: Flags  # of two such machines, the first starts with the lower letter
    is_strong: bool
    is_left: Flags
    is_open: Flags
    free_at: Ints
    first: Ints  # each machine's first letter
    last: Ints  # its last job, or -1
    machine: Ints  # for each depth
    replaced: Ints  # for each depth: that machine's last job until then
    paid: Ints
    keys: Ints
    job_before: Ints  # for each job that is placed: the one before it on its machine, or -1
    free_before: Ints  # and when that ended

    def alphabet(self, depth: int, letters: Ints) -> int:
        size, machine, open_machines, count = len(self.is_left), -1, 0, 0
        for other in range(len(self.is_open)):
            open_machines += self.is_open[other]
            if self.is_open[other] and (machine < 0 or self.free_at[other] < self.free_at[machine]):
                machine = other
        self.machine[depth] = machine
        is_second = self.is_strong and self.like_previous[machine] and self.last[machine] < 0
        for job in range(self.first[machine - 1] if is_second else 0, size):
            if self.is_left[job]:
                index = machine * size + job
                finish = finish_after(self.jobs, index, job, self.last[machine], self.free_at[machine])
                letters[count], self.keys[count] = job, sort_key(self, index, job, finish)
                count += self.keys[count] < INFINITY
        sort_by(self.keys, letters, count)
        letters[count] = size
        return count + (open_machines > 1)

    def enter(self, depth: int, letter: int, upper: int) -> int:
        size, machine = len(self.is_left), self.machine[depth]
        previous = self.replaced[depth] = self.last[machine]
        self.paid[depth + 1] = self.paid[depth]
        if previous < 0:
            self.first[machine] = letter
        if letter == size:
            self.is_open[machine] = False
        else:
            index = machine * size + letter
            self.job_before[letter], self.free_before[letter] = previous, self.free_at[machine]
            self.free_at[machine] = finish_after(self.jobs, index, letter, previous, self.free_at[machine])
            self.is_left[letter], self.last[machine], finish = False, letter, self.free_at[machine]
            self.paid[depth + 1] += job_cost(self.jobs, index, finish)
            if self.is_strong and previous >= 0 and is_beaten(self, machine, previous, letter):
                return INFINITY
        return total_bound(self, self.paid[depth + 1])

    def leave(self, depth: int, letter: int) -> None:
        size, machine = len(self.is_left), self.machine[depth]
        self.is_open[machine], self.last[machine] = True, self.replaced[depth]
        if letter < size:
            self.free_at[machine] = self.free_before[letter]
            self.is_left[letter] = True

    def is_complete(self, depth: int) -> bool:
        closed = 0
        for is_open in self.is_open:
            closed += not is_open
        return depth + 1 - closed == len(self.is_left)


@subroutine
def _least_to_come(words: MachineWords) -> int:
    """Each job that is left, as if it came next on the open machine that suits it best."""
    jobs, size, total = words.jobs, len(words.is_left), 0
    for job in range(size):
        least = INFINITY if words.is_left[job] else 0
        for machine in range(len(words.is_open) if words.is_left[job] else 0):
            index, cost = machine * size + job, words.least[machine, job]
            if words.is_strong and is_tardiness(jobs):
                cost = job_cost(jobs, index, words.free_at[machine] + jobs.times[index])
            least = min(least, cost) if words.is_open[machine] else least
        total += least
    return total


def search_machines(
    instance: Scheduling,
    search: Search,
    is_strong: bool,
    kind: type[MachineWords] = MachineWords,
    jobs: Any = None,
    **options: Any,
) -> None:
    size, machines = instance.size, instance.machines
    length = size + machines - 1
    shared = (
        jobs or jobs_of(instance),
        instance.least_costs(),
        np.arange(machines * size),
        instance.like_previous(),
    )

    def make_words() -> MachineWords:
        free_at, first, last = np.zeros((3, machines), dtype=np.int64)
        flags = np.ones(size, dtype=bool), np.ones(machines, dtype=bool)
        by_depth = np.zeros((6, length + 1), dtype=np.int64)
        return kind(*shared, is_strong, *flags, free_at, first, last - 1, *by_depth)

    def decode(word: Ints) -> Solution:
        free_at = np.zeros(machines, dtype=np.int64)
        groups: list[list[int]] = [[] for _ in free_at]
        for letter in word[word >= 0].tolist():
            machine = int(free_at.argmin())
            if letter < size:
                previous = groups[machine][-1] if groups[machine] else -1
                free_at[machine] = instance.finish_after(machine, letter, previous, free_at[machine])
                groups[machine].append(letter)
            else:
                free_at[machine] = INFINITY
        return instance.as_solution([np.array(jobs, dtype=np.int64) for jobs in groups])

    if options.get("nodes") is None:
        search.prove_root(instance.simple_bound())
    name = [*instance.labels, "|"].__getitem__
    lexisearch(instance, search, make_words, length, size + 1, decode=decode, name_letter=name, **options)
