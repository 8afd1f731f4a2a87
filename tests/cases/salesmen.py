from itertools import combinations, pairwise, permutations

import numpy as np

from cases._cities import draw_costs, least, legs
from permopt import Salesmen

OBJECTIVES = {"total": sum, "longest": max, "spread": lambda lengths: max(lengths) - min(lengths)}


def draw(rng):
    size, objective = int(rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 7, 7])), str(rng.choice(list(OBJECTIVES)))
    count = int(rng.choice([1, 2, 2, 2, 3, 3, 4]))
    # Huge offsets in a row, and small differences of rounded reals, are past a proof by a MIP.
    build, exact = draw_costs(rng, size, offsets=objective == "total", reals=objective != "spread")
    splits = [(0, *cuts, size - 1) for cuts in combinations(range(1, size - 1), count - 1) if size > 1]
    crew = {"salesmen": count}
    if splits and rng.random() < 0.5:
        splits = [splits[rng.integers(len(splits))]]
        crew = {"sizes": np.diff(splits[0]).tolist()}
    values, depot = [], int(rng.integers(size)) if rng.random() < 0.5 else 0
    for order in permutations(set(range(size)) - {depot}):
        for split in splits:
            routes = [legs(exact, (depot, *order[first:last])) for first, last in pairwise(split)]
            if None not in routes:
                values.append(OBJECTIVES[objective]([sum(route) for route in routes]))
    return build(Salesmen, objective=objective, start=depot, **crew), least(values)
