from fractions import Fraction
from itertools import permutations

import numpy as np

from permopt import Qap


def draw(rng):
    size = int(rng.choice([1, 2, 3, 4, 4, 5, 5, 6, 6]))
    (flow, per_flow), (distance, per_distance) = draw_matrix(rng, size, 10**3), draw_matrix(rng, size, 10**11)
    fix = []
    if rng.random() < 0.35:
        fix = [(int(rng.integers(size)), int(rng.integers(size))) for _ in range(rng.integers(1, 3))]
    sites = np.array(list(permutations(range(size))))
    for facility, site in fix:
        sites = sites[sites[:, facility] == site]
    costs = (flow * distance[sites[:, :, None], sites[:, None, :]]).sum(axis=(1, 2))
    given = [
        matrix if per == 1 else matrix / per for matrix, per in ((flow, per_flow), (distance, per_distance))
    ]
    if not len(sites):
        return Qap(*given, fix=fix), None
    per = per_flow * per_distance
    return Qap(*given, fix=fix), int(costs.min()) if per == 1 else float(Fraction(int(costs.min()), per))


def draw_matrix(rng, size, offset):
    """Whole numbers, and what to divide them by."""
    kind = rng.choice(["ties", "wide", "negative", "sparse", "ring", "decimal", "offset"])
    low, high = {"ties": (0, 2), "wide": (0, 1000), "negative": (-9, 10)}.get(kind, (0, 20))
    matrix = rng.integers(low, high, (size, size))
    if kind == "sparse":
        matrix *= rng.random((size, size)) < 0.25
    if kind == "ring":
        matrix = (np.arange(size)[:, None] - np.arange(size)) % size
    if rng.random() < 0.6:
        matrix = np.minimum(matrix, matrix.T)
    matrix += offset * (kind == "offset")
    if rng.random() < 0.7:
        np.fill_diagonal(matrix, 0)
    return matrix, 100 if kind == "decimal" else 1
