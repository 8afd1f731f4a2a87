"""Random weighted tardiness instances, by the recipe of Potts and Van Wassenhove (1985)."""

from __future__ import annotations

import numpy as np

from permopt.instances.scheduling import Scheduling

_TARDINESS_FACTOR, _DUE_RANGE = 0.6, 0.4


def generate(size: int, rng: np.random.Generator) -> Scheduling:
    times, weights = rng.integers(1, 101, size), rng.integers(1, 11, size)
    shares = 1 - _TARDINESS_FACTOR + _DUE_RANGE * rng.uniform(-0.5, 0.5, size)
    return Scheduling(times, weights, (shares * times.sum()).astype(np.int64))
