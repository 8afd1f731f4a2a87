from functools import cache
from itertools import combinations

import permopt
from cases.binpacking import draw_sizes, fewest_groups


def shortest_cycle(times, stations, pairs):
    """Try every set of tasks as the next station."""
    tasks = frozenset(range(len(times)))

    @cache
    def shortest(left, stations):
        if stations == 1 or not left:
            return sum(times[task] for task in left)
        loads = (set(load) for count in range(len(left)) for load in combinations(left, count + 1))
        return min(
            max(sum(times[task] for task in load), shortest(left - load, stations - 1))
            for load in loads
            if not any(later in load and earlier in left and earlier not in load for earlier, later in pairs)
        )

    return shortest(tasks, stations)


def draw(rng):
    size = int(rng.choice([1, 2, 3, 5, 7, 8, 9, 9]))
    times, cycle, as_given = draw_sizes(rng, size)
    density = rng.choice([0, 0.15, 0.3, 0.6])
    pairs = [pair for pair in combinations(rng.permutation(size).tolist(), 2) if rng.random() < density]
    has_cycle = bool(pairs) and rng.random() < 0.05
    given = [*pairs, pairs[0][::-1]] if has_cycle else pairs
    # A unit among huge coefficients is past a proof by a MIP; tests/exact/test_balancing.py has those.
    if rng.random() < 0.5 and cycle < 10**12:
        stations = int(rng.choice([1, 2, 2, 3, 3, 4, 5, 10]))
        instance = permopt.Balancing([*map(as_given, times)], before=given, stations=stations)
        return instance, None if has_cycle else as_given(shortest_cycle(times, stations, pairs))
    instance = permopt.Balancing([*map(as_given, times)], as_given(cycle), given)
    return instance, None if has_cycle else fewest_groups(times, cycle, pairs)
