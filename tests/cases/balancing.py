from itertools import combinations

import permopt
from cases.binpacking import draw_sizes, fewest_groups


def draw(rng):
    size = int(rng.choice([1, 2, 3, 5, 7, 8, 9, 9]))
    times, cycle, as_given = draw_sizes(rng, size)
    density = rng.choice([0, 0.15, 0.3, 0.6])
    pairs = [pair for pair in combinations(rng.permutation(size).tolist(), 2) if rng.random() < density]
    has_cycle = bool(pairs) and rng.random() < 0.05
    given = [*pairs, pairs[0][::-1]] if has_cycle else pairs
    instance = permopt.Balancing([*map(as_given, times)], as_given(cycle), given)
    return instance, None if has_cycle else fewest_groups(times, cycle, pairs)
