"""Small cost matrices for the touring problems, with exact entries for the enumeration."""

import math
from fractions import Fraction

import numpy as np


def draw_costs(rng, size, offsets=True, reals=True):
    """A way to build any of the three classes, and the costs: exact numbers, or None where forbidden."""
    kind = rng.choice(["ties", "wide", "negative", "decimal", "offset", "missing", "missing", "points"])
    if kind == "points" and reals:
        points = rng.integers(0, 6, (size, 2)) * 0.7
        exact = [[math.dist(tail, head) for head in points] for tail in points]
        return lambda cls, **keywords: cls.from_points(points, **keywords), exact
    low, high = {"ties": (0, 3), "negative": (-20, 10)}.get(kind, (1, 100))
    whole = rng.integers(low, high, (size, size))
    if kind == "offset" and offsets:
        whole += 10 ** int(rng.choice([6, 12]))
    missing = rng.random((size, size)) < (0.3 if kind == "missing" else 0)
    if rng.random() < 0.55:
        whole, missing = np.triu(whole) + np.triu(whole, 1).T, np.triu(missing) | np.triu(missing).T
    exact = [[Fraction(cell, 10) if kind == "decimal" else cell for cell in row] for row in whole.tolist()]
    for tail, head in np.argwhere(missing):
        exact[tail][head] = None
    matrix = [[math.inf if cell is None else cell for cell in row] for row in exact]
    return lambda cls, **keywords: cls(matrix, **keywords), exact


def legs(exact, order, closed=True):
    """The costs along an order, or None if an arc is forbidden."""
    heads = [*order[1:], *(order[:1] if closed and len(order) > 1 else ())]
    costs = [exact[tail][head] for tail, head in zip(order, heads, strict=False)]
    return None if None in costs else costs


def least(values):
    best = min(values, default=None)
    return float(best) if isinstance(best, Fraction) else best
