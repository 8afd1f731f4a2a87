"""Pairs of jobs whose order is known in advance, on one machine.

Every dominance rule for scheduling describes the same schedule: of the optimal ones, that whose last
job has the highest rank, then whose last but one has, and so on. So the rules can be combined.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Flags, Ints
from permopt.instances.precedences import topological_order
from permopt.instances.scheduling import Scheduling

_MOST_JOBS = 2000  # past this the rules cost more than any proof could gain


class KnownOrder(NamedTuple):
    before: Flags  # [i, j]: i comes before j. It includes the user's precedences
    ranks: Ints  # by due date, then shortest, then heaviest
    earliest: Ints  # each job's finishing time lies between these two
    latest: Ints


def nearest_order(instance: Scheduling, keys: Ints) -> Ints:
    """The jobs by rising key, as far as the precedences allow."""
    order = np.argsort(keys, kind="stable")
    if not instance.has_precedences:
        return order
    return order[topological_order(instance.size, order.argsort()[instance.precedences])]


def known_order(instance: Scheduling, search: Search) -> KnownOrder:
    times = instance.times[0]
    ranks = np.lexsort((-instance.weights[0], times, instance.due[0])).argsort()
    lower_rank = ranks[:, None] < ranks

    def with_windows(before: Flags) -> KnownOrder:
        return KnownOrder(before, ranks, times + times @ before, times.sum() - before @ times)

    if instance.has_precedences or not instance.is_tardiness or instance.size > _MOST_JOBS:
        classes = instance.classes()
        return with_windows(instance.before() | ((classes[:, None] == classes) & lower_rank))
    known = with_windows(np.zeros_like(lower_rank))
    while True:
        search.check()
        before = known.before | _emmons_rules(instance, known, lower_rank)
        if np.array_equal(before, known.before):
            return known
        known = with_windows(before)


def _emmons_rules(instance: Scheduling, known: KnownOrder, lower_rank: Flags) -> Flags:
    """Pairs (i, j) such that a schedule with j before i is beaten by a swap, or by moving j behind i."""
    times, weights, due = instance.times[0], instance.weights[0], instance.due[0]
    no_lighter, latest = weights[:, None] >= weights, known.latest[:, None]
    gains_strictly = (due[:, None] < known.earliest) & (
        ((weights[:, None] > weights) & (times[:, None] > 0))
        | ((times[:, None] < times) & (weights[:, None] > 0))
    )
    swap = (times[:, None] <= times) & no_lighter & (lower_rank | gains_strictly)
    move = lower_rank & ((due >= latest) | (no_lighter & (due + times >= latest)))
    return swap | move
