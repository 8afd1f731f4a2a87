from itertools import permutations

from cases._cities import draw_costs, least, legs
from permopt import Tsp


def draw(rng):
    size = int(rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 7, 7, 7]))
    build, exact = draw_costs(rng, size)
    rules = draw_restrictions(rng, size) if rng.random() < 0.65 else {}
    return build(Tsp, **rules), optimum(exact, **rules)


def draw_restrictions(rng, size):
    """Mostly true of one hidden order, so that most draws have a solution."""
    rules = {}
    hidden = rng.permutation(size).tolist()
    if rng.random() < 0.3:
        rules["visit"] = int(rng.integers(1, size + 1))
        hidden = hidden[: rules["visit"]]
        if rng.random() < 0.6:
            rules["headquarters"] = rng.choice(size, rng.integers(1, 3)).tolist()
    if rng.random() < 0.4:
        rules["path"] = True
        if rng.random() < 0.4:
            rules["end"] = hidden[-1]
    if rng.random() < 0.35:
        rules["start"] = hidden[0]
    elif "path" not in rules and 0 in hidden:
        hidden = hidden[hidden.index(0) :] + hidden[: hidden.index(0)]

    def some_steps():
        return rng.choice(len(hidden), rng.integers(1, 4)).tolist()

    if rng.random() < 0.3:
        rules["fix"] = {hidden[step]: step + 1 for step in some_steps()}
    if rng.random() < 0.1:
        hidden = rng.permutation(hidden).tolist()
    if rng.random() < 0.3:
        pairs = zip(some_steps(), some_steps(), strict=False)
        rules["before"] = [(hidden[min(pair)], hidden[max(pair)]) for pair in pairs if pair[0] != pair[1]]
    if rng.random() < 0.3:
        rules["fixed_edges"] = [(hidden[step - 1], hidden[step]) for step in some_steps() if step]
    return rules


def optimum(
    exact, path=False, start=None, end=None, fix=None, before=(), visit=None, headquarters=(), fixed_edges=()
):
    size, fix = len(exact), fix or {}
    symmetric = all(exact[i][j] == exact[j][i] for i in range(size) for j in range(i))
    if start is None and not path and (fix or before):
        start = 0

    def is_solution(order):
        step = {city: number for number, city in enumerate(order, 1)}
        arcs = set(zip(order, order[1:] + (() if path else order[:1]), strict=False))
        return (
            start in (None, order[0])
            and end in (None, order[-1])
            and all(step.get(city) == number for city, number in fix.items())
            and all(step.get(earlier, size) < step.get(later, 0) for earlier, later in before)
            and (not headquarters or any(city in step for city in headquarters))
            and all(edge in arcs or (symmetric and edge[::-1] in arcs) for edge in fixed_edges)
        )

    orders = filter(is_solution, permutations(range(size), visit or size))
    return least(sum(costs) for order in orders if (costs := legs(exact, order, not path)) is not None)
