"""Random flows between facilities, for sites on a grid."""

from __future__ import annotations

import math

import numpy as np

from permopt.instances.qap import Qap


def generate(size: int, rng: np.random.Generator) -> Qap:
    rows, columns = np.divmod(np.arange(size), math.isqrt(size))
    distance = np.abs(rows[:, None] - rows) + np.abs(columns[:, None] - columns)
    flow = np.triu(rng.integers(1, 11, (size, size)) * (rng.random((size, size)) < 0.6), 1)
    return Qap(flow + flow.T, distance)
