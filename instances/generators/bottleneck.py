"""Random bottleneck tours: cities spread evenly over a square."""

from __future__ import annotations

import numpy as np

from permopt.instances.bottleneck import Bottleneck
from permopt.instances.generators.tsp import random_points


def generate(size: int, rng: np.random.Generator) -> Bottleneck:
    return Bottleneck.from_points(random_points(size, rng), "EUC_2D", name=f"bottleneck{size}")
