"""Random linear ordering instances."""

from __future__ import annotations

import numpy as np

from permopt.instances.lop import Lop


def generate(size: int, rng: np.random.Generator) -> Lop:
    """Noisy comparisons: each pair leans, on average, towards a hidden order."""
    rank = rng.permutation(size)
    return Lop(rng.integers(0, np.where(rank[:, None] < rank, 100, 50)))
