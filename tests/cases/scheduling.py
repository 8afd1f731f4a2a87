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


def schedule_cost(groups, times, objective, weights, due, before=(), **rules):
    """Straight from the arguments of `Scheduling`, as lists. None if the schedule breaks a rule."""
    size, ends, paid = len(times), {}, 0
    family = rules.get("families", range(size))
    setups = rules.get("setups", [[0] * size] * size)
    first_row = setups[0] if len(setups) > len(setups[0]) else [0] * len(setups[0])
    for machine, jobs in enumerate(groups):
        clock, row = 0, first_row
        for job in jobs:
            clock += rules.get("setup", [0] * size)[job] + row[family[job]]
            clock = ends[job] = max(clock, rules.get("releases", [0] * size)[job]) + times[job][machine]
            row = setups[family[job] - len(setups[0])]
            if objective == "completion":
                paid += weights[job] * clock
            elif objective != "makespan" and clock > due[job]:
                paid += weights[job] * (clock - due[job] if objective == "tardiness" else 1)
    if any(limit is not None and ends[job] > limit for job, limit in enumerate(rules.get("deadlines", ()))):
        return None
    if any(list(groups[0]).index(a) >= list(groups[0]).index(b) for a, b in before):
        return None
    return max(ends.values()) if objective == "makespan" else paid


def all_schedules(size, machines):
    for order in permutations(range(size)):
        for cuts in combinations_with_replacement(range(size + 1), machines - 1):
            yield [order[first:last] for first, last in pairwise((0, *cuts, size))]


RULES = ("releases", "setup", "setups", "families", "deadlines", "before")
OBJECTIVES = ("tardiness", "late-jobs", "completion", "makespan")


def draw_arguments(rng, rules, objective, machines, size, step=1):
    """Times are multiples of `step`, which may be a fraction."""
    low, top = int(rng.random() < 0.7), int(rng.choice([3, 9]))
    span = (top + 2 * len(rules)) * size // (2 * machines) + 2

    def amounts(least, most, *shape):
        return (rng.integers(least, most, shape).astype(object) * step).tolist()

    times = amounts(low, top, size, machines)
    times = times if rng.random() < 0.4 else [row[:1] * machines for row in times]
    found = {"times": times, "objective": objective, "weights": None, "due": None}
    if objective != "makespan":
        found["weights"] = rng.integers(0, 6, size).tolist()
    if objective in OBJECTIVES[:2]:
        found["due"] = amounts(-2, span, size)
    if "releases" in rules:
        found["releases"] = amounts(-1, span // 2 + 2, size)
    if "setup" in rules:
        found["setup"] = amounts(0, 4, size)
    if "setups" in rules or "families" in rules:
        count = int(rng.integers(1, 4)) if "families" in rules else size
        found["setups"] = amounts(0, rng.choice([2, 7]), count + rng.integers(2), count)
    if "families" in rules:
        found["families"] = rng.integers(count, size=size).tolist()
    if "deadlines" in rules:
        found["deadlines"] = [
            each if rng.random() < 0.6 else None for each in amounts(span // 3, span + 4, size)
        ]
    if "before" in rules and machines == 1:
        found["before"] = [(a, b) for a, b in rng.integers(size, size=(3, 2)).tolist() if a != b]
    return found


def with_rules(rng, rules, objective, machines):
    size = int(rng.integers(1, 7 if machines == 1 else 6 if machines == 2 else 5))
    step = [1, 1, 1, 3, Fraction(1, 10), Fraction(1, 3), 10**9][rng.integers(7)]
    arguments = draw_arguments(rng, rules, objective, machines, size, step)
    costs = (schedule_cost(groups, **arguments) for groups in all_schedules(size, machines))
    optimum = min((cost for cost in costs if cost is not None), default=None)
    return Scheduling(**arguments), float(optimum) if isinstance(optimum, Fraction) else optimum


def draw(rng):
    if rng.spawn(1)[0].random() < 0.5:
        return draw_plain(rng)
    rules = [rule for rule in RULES if rng.random() < 0.35]
    return with_rules(rng, rules, OBJECTIVES[rng.integers(4)], int(rng.choice([1, 1, 2, 3])))


def draw_plain(rng):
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
