from itertools import permutations

from cases._cities import draw_costs, least, legs
from permopt import Bottleneck


def draw(rng):
    size = int(rng.choice([1, 2, 3, 4, 5, 6, 6, 7, 7, 8]))
    build, exact = draw_costs(rng, size)
    tours = (legs(exact, (0, *rest)) for rest in permutations(range(1, size)))
    return build(Bottleneck), least(max(costs, default=0) for costs in tours if costs is not None)
