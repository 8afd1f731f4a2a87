from itertools import permutations

import numpy as np

import permopt


def enumerate_orders(releases, times, delays):
    def last_finish(order):
        ends = {}
        for unit in order:
            start = max([releases[unit], *(end + delays[other][unit] for other, end in ends.items())])
            ends[unit] = start + times[unit]
        return max(ends.values())

    return min(map(last_finish, permutations(range(len(times)))))


def draw(rng):
    size = int(rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 6]))
    releases = rng.integers(0, rng.choice([1, 10, 40]), size) + rng.choice([0, 0, -25, 10**12])
    kinds = rng.integers(3, size=size) if rng.random() < 0.3 else np.arange(size)
    times = rng.integers(0, rng.choice([1, 3, 7]), 6)[kinds]
    delays = (rng.integers(0, 20, (6, 6)) * (rng.random((6, 6)) < rng.choice([0.4, 1])))[np.ix_(kinds, kinds)]
    optimum = enumerate_orders(releases.tolist(), times.tolist(), delays.tolist())
    style = rng.integers(5) if releases[0] < 10**6 else 0
    if style == 3:
        return permopt.Junction(releases / 10, times / 10, delays / 10), optimum / 10
    factor = 10**9 if style == 4 else 1
    return permopt.Junction(releases * factor, times * factor, delays * factor), optimum * factor
