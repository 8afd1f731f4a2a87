"""Random tours: cities spread evenly over a square."""

from __future__ import annotations

import numpy as np

from permopt.core.types import Ints
from permopt.instances.tsp import Tsp


def random_points(size: int, rng: np.random.Generator) -> Ints:
    return rng.integers(0, 1000 if size <= 1000 else 100_000, (size, 2))


def generate(size: int, rng: np.random.Generator) -> Tsp:
    return Tsp.from_points(random_points(size, rng), "EUC_2D", name=f"tsp{size}")
