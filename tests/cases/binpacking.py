from fractions import Fraction
from functools import cache

import permopt


def fewest_groups(sizes, capacity, pairs=()):
    """Try every set of items as the next group; None if there is no way."""
    everything = (1 << len(sizes)) - 1
    total = [sum(size for i, size in enumerate(sizes) if mask >> i & 1) for mask in range(everything + 1)]

    @cache
    def fewest(done):
        best, left = (0 if done == everything else None), everything ^ done
        group = left
        while group:
            after = done | group
            if total[group] <= capacity and all(after >> i & 1 for i, j in pairs if group >> j & 1):
                if (rest := fewest(after)) is not None and (best is None or rest + 1 < best):
                    best = rest + 1
            group = (group - 1) & left
        return best

    return fewest(0)


def draw_sizes(rng, count):
    """Exact sizes and capacity, and a function that gives a number as a user would."""
    style = rng.integers(7)
    capacity = int(rng.choice([12, 30, 60, 100]))
    sizes = rng.integers(capacity // 6, capacity * 3 // 5 + 1, count).tolist()
    if style == 0:  # halves, thirds and their neighbours
        capacity, sizes = 12, rng.choice([0, 3, 4, 4, 5, 6, 6, 7, 8, 12], count).tolist()
    elif style == 1:
        sizes = rng.integers(0, capacity + 1 + capacity // 20, count).tolist()
    elif style == 2:  # a unit decides, among huge numbers
        sizes = [int(size) * 10**12 + int(rng.integers(-1, 2)) for size in rng.choice([3, 4, 6], count)]
        capacity = 12 * 10**12
    elif style in (3, 4):  # decimals, and sevenths that no decimal holds
        unit = 100 if style == 3 else 7
        return [Fraction(size, unit) for size in sizes], Fraction(capacity, unit), float
    return sizes, capacity, int


def draw(rng):
    copies = int(rng.choice([1, 2, 3, 5, 7, 8, 9, 9]))
    counts = [1] * copies if rng.random() < 0.5 else rng.multinomial(copies, [0.25] * 4).tolist()
    sizes, capacity, as_given = draw_sizes(rng, len(counts))
    instance = permopt.BinPacking([*map(as_given, sizes)], as_given(capacity), counts)
    every_copy = [size for size, count in zip(sizes, counts, strict=True) for _ in range(count)]
    return instance, fewest_groups(every_copy, capacity)
