from fractions import Fraction
from functools import cache
from itertools import combinations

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


def cheapest_stock(pieces, rows, kerf):
    """Try every set of (size, material) as the next bar, on every (length, price, count, material)."""

    @cache
    def cheapest(left, counts):
        if not left:
            return 0
        prices = []
        for others in (each for size in range(len(left)) for each in combinations(left[1:], size)):
            bar = [pieces[piece] for piece in (left[0], *others)]
            load, materials = sum(size + kerf for size, _ in bar) - kerf, {material for _, material in bar}
            for row, (length, price, _, own) in enumerate(rows if len(materials) == 1 else ()):
                if load <= length and counts[row] != 0 and own in (None, *materials):
                    fewer = (*counts[:row], counts[row] and counts[row] - 1, *counts[row + 1 :])
                    rest = cheapest(tuple(piece for piece in left[1:] if piece not in others), fewer)
                    prices += [] if rest is None else [price + rest]
        return min(prices, default=None)

    return cheapest(tuple(range(len(pieces))), tuple(row[2] for row in rows))


def draw_cut_list(rng):
    """Each rule is there or not by chance, so they come alone and together."""
    copies = int(rng.choice([1, 3, 5, 6, 7, 8]))
    counts = [1] * copies if rng.random() < 0.5 else rng.multinomial(copies, [0.25] * 4).tolist()
    sizes, capacity, as_given = draw_sizes(rng, len(counts))
    has_kerf, has_materials, has_stock, has_prices, is_limited, is_own = rng.random(6) < [
        0.5,
        0.4,
        0.8,
        0.5,
        0.6,
        0.5,
    ]
    twelfth = capacity // 12 if as_given is int else capacity / 12
    kerf = twelfth * int(rng.integers(1, 3)) if has_kerf else 0
    materials = rng.choice(["oak", "ash"], len(counts)).tolist() if has_materials else [None] * len(counts)
    rules, rows = {"capacity": as_given(capacity)}, [(capacity, 1, None, None)]
    if has_stock:
        lengths = [capacity, *(twelfth * int(each) for each in rng.integers(4, 20, rng.integers(4)))]
        prices = (
            [Fraction(int(cents), 4) for cents in rng.integers(0, 12, len(lengths))]
            if has_prices
            else lengths
        )
        on_hand = [[None, 0, 1, 1, 2, 2, 3][rng.integers(7) * is_limited] for _ in lengths]
        owners = [
            ["oak", "ash"][row % 2] if has_materials and is_own else None for row in range(len(lengths))
        ]
        rows = list(zip(lengths, prices, on_hand, owners, strict=True))
        stock = {"length": [*map(as_given, lengths)], "count": on_hand, "material": owners[0] and owners}
        rules = {"stock": stock | ({"price": [*map(float, prices)]} if has_prices else {})}
    rules |= {"counts": counts, "kerf": as_given(kerf), "by": materials if has_materials else None}
    pieces = [piece for *piece, count in zip(sizes, materials, counts, strict=True) for _ in range(count)]
    optimum = cheapest_stock(pieces, rows, kerf)
    instance = permopt.BinPacking([*map(as_given, sizes)], **rules)
    return instance, float(optimum) if isinstance(optimum, Fraction) else optimum


def draw(rng):
    return draw_cut_list(rng) if rng.random() < 0.6 else draw_plain(rng)


def draw_plain(rng):
    copies = int(rng.choice([1, 2, 3, 5, 7, 8, 9, 9]))
    counts = [1] * copies if rng.random() < 0.5 else rng.multinomial(copies, [0.25] * 4).tolist()
    sizes, capacity, as_given = draw_sizes(rng, len(counts))
    instance = permopt.BinPacking([*map(as_given, sizes)], as_given(capacity), counts)
    every_copy = [size for size, count in zip(sizes, counts, strict=True) for _ in range(count)]
    return instance, fewest_groups(every_copy, capacity)
