from itertools import combinations

import numpy as np

from permopt import Mwcs


def enumerate_optimum(weights, edges, roots=()):
    near = [0] * len(weights)
    for a, b in (*edges, *combinations(roots, 2)):
        near[a] |= 1 << b
        near[b] |= 1 << a

    def is_connected(members):
        whole, reached, before = sum(1 << node for node in members), 1 << members[0], 0
        while reached != before:
            before = reached
            for node in members:
                reached |= near[node] & whole if reached >> node & 1 else 0
        return reached == whole

    sets = (
        members for count in range(len(weights)) for members in combinations(range(len(weights)), count + 1)
    )
    allowed = (members for members in sets if not roots or set(members) & set(roots))
    return max(sum(weights[node] for node in members) for members in allowed if is_connected(members))


def draw(rng):
    size = int(rng.choice([1, 2, 3, 6, 9, 10, 11, 11]))
    is_rich, spread = rng.random(size) < rng.choice([0.2, 0.4]), int(rng.choice([3, 12]))
    weights = np.where(is_rich, rng.integers(0, 2 * spread, size), -rng.integers(0, spread, size))
    pairs = rng.integers(size, size=(int(size * rng.uniform(0.5, 3)), 2))
    edges = pairs[~is_rich[pairs].all(axis=1) | (rng.random(len(pairs)) < 0.2)].tolist()
    roots = np.unique(rng.integers(size, size=rng.choice([0, 0, 1, 3]))).tolist()
    style = rng.choice(["plain", "plain", "decimal", "huge", "real"])
    if style == "huge":
        weights = weights * 10**12 if rng.random() < 0.5 else weights + 10**6 * np.sign(weights)
    optimum = enumerate_optimum(weights.tolist(), edges, roots)
    if style in ("decimal", "real"):
        factor = 10 if style == "decimal" or optimum <= 0 else np.pi
        weights, optimum = weights / factor, optimum / factor
    return Mwcs(weights, edges, root=roots), optimum
