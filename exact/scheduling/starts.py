"""When each job may start right after each other, on one machine with releases, setups or deadlines."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from permopt.core.types import Ints
from permopt.instances.scheduling import Scheduling

_PAIRS_AT_ONCE = 20_000  # some 20 MB


class Starts:
    """Two windows [side, i, j] for the start of j after i. Every optimum that beats the incumbent keeps them.

    The last row is for the first job, and the last column for the finish of the last.
    """

    def __init__(self, instance: Scheduling) -> None:
        size, times, before = instance.size, instance.times[0], instance.before()
        self.setups = np.zeros((size + 1, size + 1), dtype=np.int64)
        self.setups[:, :size] = instance.setup_times[instance.setup_rows]
        latest = np.minimum(instance.deadlines, instance.horizon - before @ times) - times
        self.first = np.tile(np.append(np.maximum(instance.releases, times @ before), 0), (2, size + 1, 1))
        self.last = np.tile(np.append(latest, instance.horizon), (2, size + 1, 1))
        self.last[0, :size, :size][before.T | np.eye(size, dtype=bool)] = self.last[1] = -1

    def split(self, instance: Scheduling, tick: int, check: Callable[[], None] = lambda: None) -> None:
        """Cut out the times at which two neighbours should swap. No tick then lies in both windows."""
        rows = instance.setup_rows[:-1]
        pairs = np.argwhere((rows[:, None] == rows) & ~instance.before())
        for part in np.array_split(pairs, 1 + len(pairs) // _PAIRS_AT_ONCE):
            check()
            since, until = _better_reversed(instance, part[:, 0], part[:, 1], self.setups[tuple(part.T)])
            is_long = until - since + 1 >= tick
            early, late = ((side, *part[is_long].T) for side in range(2))
            self.first[late] = np.maximum(self.first[late], until[is_long] + 1)
            self.last[late] = self.last[early]
            self.last[early] = np.minimum(self.last[early], since[is_long] - 1)

    def cells(self, tick: int) -> int:
        return int(np.maximum(0, self.last // tick - self.first // tick + 1).sum(dtype=float))


def _better_reversed(instance: Scheduling, tails: Ints, heads: Ints, setups: Ints) -> tuple[Ints, Ints]:
    """For pairs of one family: a span of the head's starts, perhaps empty, at which a swap is sure to gain.

    The head must be released by the tail's start, so that the swap moves no other job. The gain is linear
    between the starts at which either job just meets its due date, so only those are looked at.
    """
    times, due, cost = instance.times[0], instance.due[0], instance.job_costs
    tail, head, setup = tails[:, None], heads[:, None], setups[:, None]
    lead = np.maximum(times[tail] + setup, 1)
    lowest = instance.releases[head] + lead
    highest = np.minimum(instance.deadlines[tail], instance.horizon) - times[head]
    shifts = np.hstack([-setup, times[head], times[head], times[head] - times[tail] - setup])
    kinks = np.hstack([due[tail], due[tail], due[head], due[head]]) - shifts
    starts = np.sort(np.hstack([lowest, highest, kinks, kinks + 1]).clip(lowest, highest))
    ends = starts[:, None] + shifts[:, :, None]
    kept = cost(tail, ends[:, 0]) + cost(head, ends[:, 2])
    gains = (cost(head, ends[:, 3]) + cost(tail, ends[:, 1]) < kept) & (lowest <= highest)
    has_begun = np.logical_or.accumulate(gains, axis=1)
    is_inside = has_begun & ~np.logical_or.accumulate(has_begun & ~gains, axis=1)
    since = np.where(is_inside, starts, instance.horizon + 1).min(axis=1)
    return since, np.where(is_inside, starts, -1).max(axis=1)
