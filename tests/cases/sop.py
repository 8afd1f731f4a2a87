"""Small sequential ordering instances, with optima by enumeration."""

from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np

import permopt


def enumerate_optimum(costs, before):
    """`costs` is a list of rows, with None for a forbidden arc."""
    size, totals = len(costs), []
    for middle in permutations(range(1, size - 1)):
        order = [0, *middle, size - 1][:size]
        if all(order.index(earlier) < order.index(later) for earlier, later in before):
            legs = [costs[tail][head] for tail, head in pairwise(order)]
            if None not in legs:
                totals.append(sum(legs))
    return min(totals, default=None)


def draw_costs(rng, size):
    kind = rng.integers(4)
    if kind == 0:
        return rng.integers(0, 3, (size, size))
    if kind == 1:  # few places, so that many nodes are interchangeable, some at a fee
        place = rng.integers(min(size, max(2, size // 2)), size=size)
        between = rng.integers(0, 30, (size, size)) * (1 - np.eye(size, dtype=int) * rng.integers(2))
        return between[np.ix_(place, place)] + rng.integers(2) * rng.integers(0, 9, (size, 1))
    if kind == 2:
        points = rng.integers(0, 4 + size, (size, 2))
        return np.abs(points[:, None] - points).sum(axis=2)
    return rng.integers(-20, 100, (size, size))


def draw_pairs(rng, size, count):
    hidden = [0, *(1 + rng.permutation(max(size - 2, 0))).tolist(), size - 1]
    steps = np.sort(rng.integers(size, size=(count, 2)), axis=1)
    return [(hidden[first], hidden[second]) for first, second in steps if first < second]


def draw(rng):
    size = int(rng.choice([1, 2, 3, 4, 5, 6, 7, 7, 8, 8, 8, 9, 9, 9]))
    whole = draw_costs(rng, size) + int(rng.choice([0, 0, 0, 0, -50, 10**6, 10**12]))
    divisor = 100 if rng.random() < 0.2 and whole.max() < 10**9 else 1
    forbidden = rng.random((size, size)) < rng.choice([0, 0, 0, 0.2, 0.5])
    before = draw_pairs(rng, size, rng.integers(2 * size))
    if rng.random() < 0.1:
        before.append(tuple(rng.integers(size, size=2).tolist()))
    optimum = enumerate_optimum(np.where(forbidden, None, whole.astype(object)).tolist(), before)
    matrix = whole if divisor == 1 else whole / divisor
    instance = permopt.Sop(np.where(forbidden, np.inf, matrix) if forbidden.any() else matrix, before=before)
    return instance, optimum if optimum is None or divisor == 1 else float(Fraction(optimum, divisor))


def draw_middle(seed, size=16):
    """Too large to enumerate, and loose enough for bounds and cuts to matter."""
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((size, size)) < rng.choice([0, 0, 0.2]), np.inf, draw_costs(rng, size))
    return permopt.Sop(costs, before=draw_pairs(rng, size, rng.integers(3, 3 * size // 2)))


def plain_optimum(instance):
    """By the textbook recurrence over all sets, sharing no code with the product."""
    size, costs = instance.size, instance.matrix.astype(float)
    costs[costs > 1e18] = np.inf
    least = np.full((1 << size, size), np.inf)
    least[1, 0] = 0
    sets = np.arange(1 << size)
    counts = np.bitwise_count(sets)
    for count in range(1, size):
        layer = sets[(counts == count) & np.isfinite(least).any(axis=1)]
        for node in range(1, size - (count < size - 1)):
            needs = sum(
                1 << earlier for earlier, later in set(map(tuple, instance.before.tolist())) if later == node
            )
            able = layer[layer & (needs | 1 << node) == needs]
            least[able | 1 << node, node] = (least[able] + costs[:, node]).min(axis=1, initial=np.inf)
    return int(least[-1, -1]) if np.isfinite(least[-1, -1]) else None
