"""Random routes: a depot and cities spread evenly over a square, for up to three salesmen."""

from __future__ import annotations

import numpy as np

from permopt.instances.generators.tsp import random_points
from permopt.instances.salesmen import Salesmen


def generate(size: int, rng: np.random.Generator) -> Salesmen:
    points = random_points(max(size, 2), rng)  # a route needs a city beside the depot
    return Salesmen.from_points(points, "EUC_2D", salesmen=min(3, 1 + size // 5), name=f"salesmen{size}")
