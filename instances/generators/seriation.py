"""Random film schedules: actors who are in between two scenes and half of them, at unequal fees."""

from __future__ import annotations

import numpy as np

from permopt.instances.seriation import Seriation


def generate(size: int, rng: np.random.Generator) -> Seriation:
    actors = max(3, round(2 * size**0.5))
    appearances = rng.integers(2, max(2, size // 2) + 1, actors)
    table = rng.random((size, actors)).argsort(axis=0) < appearances
    return Seriation(table, rng.integers(1, 6, size), rng.integers(1, 21, actors), name=f"seriation{size}")
