"""Random units that arrive about as fast as a well-run junction can pass them."""

from __future__ import annotations

import numpy as np

from permopt.instances.junction import Junction


def generate(size: int, rng: np.random.Generator) -> Junction:
    releases, times = rng.integers(0, 8 * size, size), rng.integers(2, 9, size)
    return Junction(releases, times, rng.integers(0, 13, (size, size)), name=f"junction{size}")
