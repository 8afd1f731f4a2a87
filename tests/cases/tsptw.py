import math
from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np

import permopt


def price(order, travel, ready, due, service, objective):
    """None for a round that breaks a rule. None in the data is no way, or no limit."""
    now, total = ready[order[0]] or 0, 0
    for tail, head in pairwise([*order, order[0]] if len(order) > 1 else []):
        if travel[tail][head] is None:
            return None
        total += travel[tail][head]
        now += travel[tail][head] + (service[tail] if tail != order[0] else 0)
        if due[head] is not None and now > due[head]:
            return None
        now = max(now, ready[head] or 0)
    return total if objective == "travel" else now


def rounds(size, depot):
    return ([depot, *rest] for rest in permutations(stop for stop in range(size) if stop != depot))


def enumerate_rounds(travel, ready, due, service, depot, objective="travel"):
    worths = (price(order, travel, ready, due, service, objective) for order in rounds(len(travel), depot))
    return min((worth for worth in worths if worth is not None), default=None)


def numbers(rng, size, travel=None):
    """Windows around the arrivals of one round, some of them met exactly or narrowly missed."""
    if travel is None:
        cells = rng.integers(0, 30, (size, size)) * (rng.random((size, size)) < rng.choice([0.4, 1, 1]))
        cells = np.minimum(cells, cells.T) if rng.random() < 0.3 else cells
        travel = np.where(rng.random((size, size)) < rng.choice([0, 0, 0.25]), None, cells).tolist()
    order, width = rng.permutation(size).tolist(), int(rng.choice([1, 10, 40, 100]))
    service = (rng.integers(0, rng.choice([1, 8]), size) * (np.arange(size) != order[0])).tolist()
    now, ready, due = int(rng.choice([0, 0, 17])), [0] * size, [0] * size
    ready[order[0]] = now
    for tail, head in pairwise([*order, order[0]]):
        now += math.ceil(travel[tail][head] or 0) + service[tail] + int(rng.choice([0, 0, 9]))
        if head != order[0]:
            ready[head] = None if rng.random() < 0.2 else now - int(rng.integers(width))
        limit = max(now + int(rng.integers(width)) - int(rng.choice([0] * 9 + [1, 15])), ready[head] or 0)
        due[head] = None if rng.random() < 0.2 else limit
    return travel, ready, due, service, order[0]


def draw(rng):
    size, style = int(rng.choice([1, 2, 3, 4, 5, 6, 6, 7, 7])), rng.integers(7)
    objective = str(rng.choice(["travel", "finish"]))
    if style < 2:
        points, speed = rng.integers(0, 9, (size, 2)).tolist(), [None, 0.5][style]
        travel = [[math.dist(a, b) / (speed or 1) for b in points] for a in points]
        _, *times, depot = numbers(rng, size, travel)
        instance = permopt.Tsptw.from_points(points, *times, start=depot, objective=objective, speed=speed)
        return instance, enumerate_rounds(travel, *times, depot, objective)
    travel, *times, depot = numbers(rng, size)
    optimum = enumerate_rounds(travel, *times, depot, objective)
    factor = {2: Fraction(1, 10), 3: Fraction(1, 3), 4: 10**9}.get(int(style), 1)

    def scaled(value, absent=None):
        return absent if value is None else value * factor if factor >= 1 else float(value * factor)

    matrix = [[scaled(cell, math.inf) for cell in row] for row in travel]
    times = [list(map(scaled, each)) for each in times]
    return permopt.Tsptw(matrix, *times, start=depot, objective=objective), scaled(optimum)
