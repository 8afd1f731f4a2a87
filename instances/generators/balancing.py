"""Random lines: mostly short tasks and some long ones, each after a few of those just before it."""

from __future__ import annotations

import numpy as np

from permopt.instances.balancing import Balancing
from permopt.instances.numbers import check_size

_CYCLE = 1000
_REACH = 12


def generate(size: int, rng: np.random.Generator) -> Balancing:
    check_size(size, "tasks")
    means = np.where(rng.random(size) < 0.25, 0.5, 0.15) * _CYCLE
    times = np.clip(rng.normal(means, 0.1 * _CYCLE), 20, _CYCLE).astype(np.int64)
    later = np.repeat(np.arange(size), rng.integers(0, 4, size))
    pairs = np.column_stack([later - rng.integers(1, _REACH + 1, len(later)), later])
    return Balancing(times, _CYCLE, pairs[pairs[:, 0] >= 0])
