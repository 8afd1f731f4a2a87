from fractions import Fraction
from itertools import combinations_with_replacement, pairwise, permutations

import numpy as np

from permopt import Scheduling


def enumerate_optimum(times, cost, before=()):
    """`times[job][machine]` and `cost(job, finish, machine)`, over every order and every way to cut it."""
    size, machines = len(times), len(times[0])

    def total(order, cuts):
        paid = 0
        for machine, (first, last) in enumerate(pairwise((0, *cuts, size))):
            clock = 0
            for job in order[first:last]:
                clock += times[job][machine]
                paid += cost(job, clock, machine)
        return paid

    orders = [
        order
        for order in permutations(range(size))
        if all(order.index(a) < order.index(b) for a, b in before)
    ]
    splits = list(combinations_with_replacement(range(size + 1), machines - 1))
    return min((total(order, cuts) for order in orders for cuts in splits), default=None)


def draw(rng):
    machines = int(rng.choice([1, 1, 1, 1, 2, 3]))
    size = int(rng.integers(1, 8 if machines == 1 else 6))
    columns = machines if rng.random() < 0.5 else 1
    kinds = rng.integers(size, size=size) if rng.random() < 0.3 else np.arange(size)

    def table(low, high):
        return np.broadcast_to(rng.integers(low, high, (size, columns))[kinds], (size, machines))

    times = table(0 if rng.random() < 0.2 else 1, rng.choice([3, 9]))
    pairs = (
        rng.integers(size, size=(rng.integers(4), 2)).tolist() if machines == 1 and rng.random() < 0.4 else []
    )
    before = [(a, b) for a, b in pairs if a != b]
    if rng.random() < 0.3:
        curves = rng.integers(-5, 9, (size, machines, 60))[kinds] + int(rng.choice([0, 0, 10**12]))
        curves = (curves if columns > 1 else np.repeat(curves[:, :1], machines, axis=1)).tolist()

        def cost(job, finish, machine):
            return curves[job][machine][finish]

        return Scheduling(times, cost=cost, before=before), enumerate_optimum(times.tolist(), cost, before)
    weights, due = table(0, 6), table(-2, max(1, times.sum() // machines**2))
    style = rng.choice(["plain", "plain", "plain", "decimal", "overdue", "long"])
    if style == "overdue" and columns == 1:  # on unlike machines it is past a MIP solver's tolerances
        due = due - 10**12
    if style == "long":
        times, due = times * 10**9 + (table(0, 2) if rng.random() < 0.5 else 0), due * 10**9
    rates, dates = weights.tolist(), due.tolist()
    optimum = enumerate_optimum(times.tolist(), lambda j, t, m: rates[j][m] * max(0, t - dates[j][m]), before)
    if style == "decimal":
        times, weights, due = times / 10, weights / 4, due / 10
        optimum = None if optimum is None else float(Fraction(optimum, 40))
    return Scheduling(times, weights, due, before=before), optimum
