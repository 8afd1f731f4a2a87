"""Small instances whose every numeric field mixes tiny, huge and repeating numbers, priced in fractions.

`draw` gives the instance, the exact worth of any solution (None if it breaks a rule) and all candidates.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

import permopt
from cases.tsptw import price as price_round
from cases.tsptw import rounds

RATIONAL = [Fraction(1, 100), Fraction(3, 5), Fraction(5, 3), Fraction(4 * 10**7)]
# These mean the decimals that they print as, which no grid holds.
IRRATIONAL = [
    Fraction(repr(number)) for number in (math.pi, math.e / 1000, math.sqrt(2) * 1e5, math.pi / 1e12)
]


class Case(NamedTuple):
    instance: Any
    price: Callable[[Any], Any]
    candidates: Iterable[Any]
    noise: float = 0  # relative, where the instance's numbers are themselves results in floating point


class Numbers:
    def __init__(self, rng, rational):
        self.rng = rng
        self.pool = RATIONAL + [Fraction(1)] + [Fraction(0)] * (rng.random() < 0.4)
        if rng.random() < 0.3:
            self.pool.remove(4 * 10**7)
        if not rational:
            self.pool += [IRRATIONAL[index] for index in rng.choice(4, 2, p=[0.4, 0.3, 0.2, 0.1])]

    def __call__(self, *shape, signed=False):
        values = np.array(self.pool, dtype=object)[self.rng.integers(len(self.pool), size=shape)]
        return values * self.rng.choice([1, 1, -1], shape).astype(object) if signed else values

    def chance(self, share):
        return bool(self.rng.random() < share)

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def limit(self, values):
        """One that some of the values meet exactly, if their sum has a float that means it, or any other."""
        chosen = [value for value in values if self.chance(0.5)]
        return sum(chosen) if chosen and (len(chosen) == 1 or set(chosen) <= {*RATIONAL, 1}) else self(1)[0]


def floats(values):
    return np.asarray(values, dtype=float)


def _travel(numbers, size, kinds=("matrix", "matrix", "graph", "points")):
    """A way to build an instance of a class, each arc's cost, and the noise in those."""
    kind = numbers.one_of(*kinds)
    if kind == "points":
        points = floats(numbers(size, 2))
        costs = np.array([[Fraction(math.dist(a, b)) for b in points] for a in points])
        return lambda cls, **keywords: cls.from_points(points, **keywords), costs, 1e-14
    costs = numbers(size, size, signed=numbers.chance(0.3))
    if numbers.chance(0.4):
        costs = np.triu(costs) + np.triu(costs, 1).T
    if kind == "matrix":
        return lambda cls, **keywords: cls(floats(costs), **keywords), costs, 0
    graph = nx.DiGraph()
    graph.add_nodes_from(range(size))
    graph.add_weighted_edges_from((a, b, float(costs[a, b])) for a, b in permutations(range(size), 2))
    return lambda cls, **keywords: cls.from_graph(graph, **keywords), costs, 0


def _legs(costs, walk):
    return [costs[tail, head] for tail, head in pairwise(walk)]


def _cut(order, groups, least=0):
    """Every way to cut an order into so many groups."""
    for cuts in product(range(len(order) + 1), repeat=groups - 1):
        spans = list(pairwise((0, *cuts, len(order))))
        if all(last - first >= least for first, last in spans):
            yield [order[first:last] for first, last in spans]


def tsp(numbers):
    (build, costs, noise), path = _travel(numbers, 5), numbers.chance(0.3)
    visit = numbers.one_of(None, None, 4)

    def price(order):
        return sum(_legs(costs, order if path else [*order, order[0]]))

    return Case(build(permopt.Tsp, path=path, visit=visit), price, permutations(range(5), visit), noise)


def bottleneck(numbers):
    build, costs, noise = _travel(numbers, 5)
    orders = permutations(range(5))
    return Case(build(permopt.Bottleneck), lambda order: max(_legs(costs, [*order, order[0]])), orders, noise)


def sop(numbers):
    build, costs, _ = _travel(numbers, 6, ["matrix"])

    def price(order):
        return sum(_legs(costs, order)) if order.index(3) < order.index(1) else None

    orders = ((0, *middle, 5) for middle in permutations(range(1, 5)))
    return Case(build(permopt.Sop, before=[(3, 1)]), price, orders)


def salesmen(numbers):
    objective = numbers.one_of("total", "longest", "spread")
    kinds = ["matrix", "graph"] + ["points"] * (objective != "spread")  # a difference magnifies the noise
    build, costs, noise = _travel(numbers, 5, kinds)

    def price(routes):
        lengths = [sum(_legs(costs, [0, *route, 0])) for route in routes]
        return {"total": sum(lengths), "longest": max(lengths), "spread": max(lengths) - min(lengths)}[
            objective
        ]

    candidates = (routes for order in permutations(range(1, 5)) for routes in _cut(order, 2, least=1))
    return Case(build(permopt.Salesmen, salesmen=2, objective=objective), price, candidates, noise)


def qap(numbers):
    flow, distance = (numbers(4, 4, signed=numbers.chance(0.2)) for _ in range(2))

    def price(sites):
        return sum(flow[i, j] * distance[sites[i], sites[j]] for i, j in product(range(4), repeat=2))

    return Case(permopt.Qap(floats(flow), floats(distance)), price, permutations(range(4)))


def lop(numbers):
    kind, noise = numbers.one_of("matrix", "graph", "ballots"), 0
    weights = numbers(5, 5, signed=numbers.chance(0.3))
    if kind == "matrix":
        instance = permopt.Lop(floats(weights))
    elif kind == "graph":
        weights = weights * (numbers.rng.random((5, 5)) < 0.6)
        instance = permopt.Lop.from_graph(nx.DiGraph(floats(weights)))
    else:
        counts, ballots = numbers(4), [numbers.rng.permutation(5).tolist() for _ in range(4)]
        weights = np.zeros((5, 5), dtype=object)
        for count, ballot in zip(counts, ballots, strict=True):
            for pair in combinations(ballot, 2):
                weights[pair] += count
        instance = permopt.Lop.from_rankings(ballots, floats(counts), labels=range(5))
        noise = 3e-15 * bool(set(counts) & set(IRRATIONAL))  # the instance holds each pair's sum as a float

    def price(order):
        return sum(weights[pair] for pair in combinations(order, 2))

    return Case(instance, price, permutations(range(5)), noise)


def mwcs(numbers):
    weights = numbers(7) * numbers.rng.choice([1, -1], 7).astype(object)
    graph = nx.gnp_random_graph(7, 0.35, seed=int(numbers.rng.integers(10**6)))

    def price(nodes):
        return sum(weights[list(nodes)]) if nx.is_connected(graph.subgraph(nodes)) else None

    sets = (nodes for count in range(1, 8) for nodes in combinations(range(7), count))
    return Case(permopt.Mwcs(floats(weights), list(graph.edges)), price, sets)


def junction(numbers):
    releases, times, delays = numbers(5, signed=numbers.chance(0.3)), numbers(5), numbers(5, 5)

    def price(order):
        ends = {}
        for unit in order:
            ready = [end + delays[earlier, unit] for earlier, end in ends.items()]
            ends[unit] = max([releases[unit], *ready]) + times[unit]
        return max(ends.values())

    return Case(permopt.Junction(*map(floats, (releases, times, delays))), price, permutations(range(5)))


def tsptw(numbers):
    travel, ready, service = numbers(5, 5), [0, *numbers(4)], [0, *numbers(4)]
    legs = [[travel[i - 1, i] for i in range(1, last + 1)] + service[:last] for last in range(5)]
    due = [
        None,
        *(max(numbers.limit(legs[i]), ready[i]) if numbers.chance(0.4) else None for i in range(1, 5)),
    ]
    objective = numbers.one_of("travel", "finish")
    instance = permopt.Tsptw(*map(floats, (travel, ready, due, service)), objective=objective)
    return Case(
        instance, lambda order: price_round(order, travel, ready, due, service, objective), rounds(5, 0)
    )


def _step_function(numbers, terms):
    """It jumps at a sum that can occur. Like a user's, it is given floats."""
    limit, (below, above) = float(numbers.limit(terms)), numbers(2, signed=numbers.chance(0.4))
    return lambda time: below if float(time) <= limit else above


def scheduling(numbers):
    machines = numbers.one_of(1, 1, 2)
    times = np.broadcast_to(numbers(4, numbers.one_of(1, machines)), (4, machines))
    if numbers.chance(0.3):
        curves = [_step_function(numbers, times[:, 0]) for _ in range(4)]
        instance = permopt.Scheduling(floats(times), cost=lambda job, end: float(curves[job](end)))
    else:
        weights, due = numbers(4), [numbers.limit(times[:, 0]) for _ in range(4)]
        curves = [lambda end, job=job: weights[job] * max(0, end - due[job]) for job in range(4)]
        instance = permopt.Scheduling(*map(floats, (times, weights, due)))

    def price(solution):
        paid = 0
        for machine, jobs in enumerate([solution] if machines == 1 else solution):
            paid += sum(curves[job](sum(times[list(jobs[: at + 1]), machine])) for at, job in enumerate(jobs))
        return paid

    orders = permutations(range(4))
    return Case(instance, price, orders if machines == 1 else (g for order in orders for g in _cut(order, 2)))


def seriation(numbers):
    table = np.array([numbers.rng.permutation(5) < numbers.one_of(2, 3) for _ in range(6)]).T
    durations, weights = numbers(5), numbers(6)
    limit, steps = numbers.limit(durations), _step_function(numbers, durations)
    options, gap_cost = numbers.one_of(
        ({}, lambda length: length),
        ({"objective": "count"}, lambda length: 1),
        ({"objective": "course"}, lambda length: 2 + 2 * length),
        *[({"threshold": float(limit)}, lambda length: length * (length <= limit))] * 2,
        ({"objective": lambda length: float(steps(length))}, steps),
    )

    def price(order):
        paid = 0
        for marks, weight in zip(table.T, weights, strict=True):
            places = [place for place, row in enumerate(order) if marks[row]]
            gaps = [order[first + 1 : last] for first, last in pairwise(places) if last > first + 1]
            paid += weight * sum(gap_cost(sum(durations[row] for row in gap)) for gap in gaps)
        return paid

    orders = (order for order in permutations(range(5)) if order[0] < order[-1])
    return Case(permopt.Seriation(table, floats(durations), floats(weights), **options), price, orders)


def _packing(numbers, build, before):
    sizes = numbers(5)
    capacity = numbers.one_of(max(sizes), max(sizes), numbers.limit(sizes), numbers.limit(sizes)) or 1

    def price(groups):
        place = {item: number for number, group in enumerate(groups) for item in group}
        fits = all(sum(sizes[item] for item in group) <= capacity for group in groups)
        in_order = len(place) == 5 and all(place[first] <= place[last] for first, last in before)
        return len(groups) if fits and in_order else None

    candidates = (
        [[item for item in range(5) if places[item] == place] for place in range(max(places) + 1)]
        for places in product(range(5), repeat=5)
        if len(set(places)) == max(places) + 1
    )
    return Case(build(floats(sizes), float(capacity)), price, candidates)


def binpacking(numbers):
    return _packing(numbers, permopt.BinPacking, [])


def balancing(numbers):
    before = [(3, 1), (1, 4)]
    if numbers.one_of(True, False):
        return _packing(numbers, lambda times, cycle: permopt.Balancing(times, cycle, before), before)
    times, stations = numbers(5), numbers.one_of(2, 3)

    def price(groups):
        place = {task: number for number, group in enumerate(groups) for task in group}
        holds = len(place) == 5 and all(place[first] <= place[last] for first, last in before)
        longest = max(sum(times[task] for task in group) for group in groups)
        return longest if holds and len(groups) <= stations else None

    candidates = (
        [[task for task in range(5) if places[task] == place] for place in range(stations)]
        for places in product(range(stations), repeat=5)
    )
    return Case(permopt.Balancing(floats(times), before=before, stations=stations), price, candidates)


def draw(problem, seed, rational):
    return globals()[problem](Numbers(np.random.default_rng([seed, rational]), rational))
