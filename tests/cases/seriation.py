from fractions import Fraction
from functools import cache
from itertools import pairwise, permutations

import numpy as np

import permopt


def exact(values):
    return [value if isinstance(value, int | Fraction) else Fraction(str(value)) for value in values]


def enumerate_orders(table, durations, weights, price):
    durations, weights = exact(durations), exact(weights)
    columns = [frozenset(np.flatnonzero(column).tolist()) for column in np.array(table).T]

    @cache
    def gap(rows):
        return exact([price(sum(durations[row] for row in rows))])[0]

    def cost(order):
        total = 0
        for marked, weight in zip(columns, weights, strict=True):
            places = [place for place, row in enumerate(order) if row in marked]
            total += weight * sum(gap(order[a + 1 : b]) for a, b in pairwise(places) if b > a + 1)
        return total

    best = min(cost(order) for order in permutations(range(len(table))) if order[0] <= order[-1])
    return int(best) if isinstance(best, int) else float(best)


def _amounts(rng, count):
    kind = rng.integers(6)
    values = rng.integers(kind == 2, 6, count)
    return {0: np.ones(count, int), 1: np.ones(count, int), 4: values / 4, 5: values * 10**6}.get(
        kind, values
    ).tolist()


def draw(rng):
    size, width = int(rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 6, 6])), int(rng.choice([1, 3, 5, 6, 7, 8]))
    table = rng.random((size, width)) < rng.uniform(0.3, 0.65)
    if rng.random() < 0.25:
        table[rng.integers(size)] = table[rng.integers(size)] & (rng.random() < 0.7)
    durations, weights = _amounts(rng, size), _amounts(rng, width)
    if rng.random() < 0.1 and max(durations) < 10 and all(isinstance(w, int) for w in weights):
        weights = [weight % 7 + 10**6 for weight in weights]
    limit = 1.5 * max(durations)
    options, price = [
        *[({}, lambda length: length)] * 4,
        ({"objective": "count"}, lambda length: 1),
        ({"objective": "course"}, lambda length: 2 + 2 * length),
        ({"threshold": limit}, lambda length: length * (length <= limit)),
        (None, lambda length: int(4 * length) % 7 - 2),
        (None, lambda length: min(int(4 * length), 9) ** 2),
    ][rng.integers(9)]
    instance = permopt.Seriation(
        table, durations, weights, **({"objective": price} if options is None else options)
    )
    return instance, enumerate_orders(table, durations, weights, price)
