"""Tiny open models, with all solutions, and what each documented variable is in a solution."""

from collections import Counter
from contextlib import suppress
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pyomo.environ as pyo

import permopt
from permopt.problems import problems

MODELS = [
    (problem.name, method.name)
    for problem in problems().values()
    for method in problem.methods
    if method.name.split(":")[0] in ("mip", "cp") and not method.same_as and method.name != "mip:arc-flow"
]


def _cuts(order, groups):
    for cuts in product(range(len(order) + 1), repeat=groups - 1):
        if list(cuts) == sorted(cuts):
            yield [list(order[first:last]) for first, last in pairwise((0, *cuts, len(order)))]


def all_solutions(instance):
    """Each as `check` writes it, with its twins."""
    items = range(instance.size)
    if instance.problem == "mwcs":
        candidates = (nodes for count in items for nodes in combinations(items, count + 1))
    elif instance.problem in ("binpacking", "balancing"):
        copies = np.repeat(items, instance.counts)
        numberings = product(range(len(copies)), repeat=len(copies))
        candidates = (
            [copies[np.equal(places, place)] for place in range(max(places) + 1)]
            for places in numberings
            if len(set(places)) == max(places) + 1
        )
    elif instance.solution_key == "groups":
        count = getattr(instance, "salesmen", None) or instance.machines
        orders = permutations(
            item for item in items if instance.problem != "salesmen" or item != instance.start
        )
        candidates = (groups for order in orders for groups in _cuts(order, count))
    else:
        candidates = permutations(items, getattr(instance, "length", None))
    found = {}
    for candidate in candidates:
        with suppress(permopt.InputError):
            checked = instance.check(candidate)
            solution = [each.tolist() for each in checked]
            found[repr(solution)] = solution
    return list(found.values())


def tiny(problem, rng, is_plain=False):
    """With quarters half of the time. `is_plain` keeps to what every model takes."""
    step = 1 if rng.random() < 0.5 else 0.25

    def numbers(*shape, low=1, high=12):
        return rng.integers(low, high, shape) * step

    costs = numbers(5, 5)
    costs = costs + costs.T if rng.random() < 0.5 else costs
    match problem:
        case "tsp":
            return permopt.Tsp(costs)
        case "bottleneck":
            return permopt.Bottleneck(costs)
        case "salesmen":
            objective = str(rng.choice(["total", "longest", "spread"]))
            return permopt.Salesmen(costs, salesmen=2, objective=objective, start=rng.choice([0, 0, 2, 4]))
        case "sop":
            return permopt.Sop(numbers(6, 6), before=[(3, 1)])
        case "lop":
            return permopt.Lop(numbers(5, 5))
        case "qap":
            return permopt.Qap(numbers(4, 4, low=0), rng.integers(0, 6, (4, 4)))
        case "seriation":
            objective = "length" if is_plain else str(rng.choice(["length", "count", "course", "threshold"]))
            limit = 4 * step if objective == "threshold" else None
            table = rng.random((4, 5)) < 0.55
            return permopt.Seriation(table, numbers(4, high=5), objective=objective, threshold=limit)
        case "scheduling":
            machines = 1 if is_plain else int(rng.integers(1, 3))
            rules = {"releases": numbers(4), "setups": numbers(5, 4, low=0), "objective": "late-jobs"}
            rules = {key: rules[key] for key in rules if not is_plain and rng.random() < 0.3}
            return permopt.Scheduling(
                numbers(4, high=5), rng.integers(1, 5, 4), numbers(4), machines=machines, **rules
            )
        case "junction":
            return permopt.Junction(numbers(4), numbers(4), numbers(4, 4, low=0))
        case "tsptw":
            ready, objective = numbers(5, low=0, high=20), str(rng.choice(["travel", "finish"]))
            due = [None, None, *ready[2:] + ready[0] + numbers(3, low=45, high=70)]
            return permopt.Tsptw(costs, ready, due, [0, *numbers(4, high=4)], objective=objective)
        case "balancing":
            times, limit = numbers(4, high=8), {"cycle": 10 * step} if rng.random() < 0.5 else {"stations": 3}
            return permopt.Balancing(times, before=[(2, 0)], **limit)
        case "binpacking":
            return permopt.BinPacking(numbers(4, high=8), 10 * step)
        case "mwcs":
            return permopt.Mwcs(numbers(6, low=-9), rng.integers(0, 6, (8, 2)))


class Case:
    def __init__(self, model, variables, values, may_wait=False):
        self.model, self.instance, self.variables = model, model.instance, variables
        self.values, self.may_wait = values, may_wait
        self.solutions = all_solutions(self.instance)

    def random_weights(self, rng):
        keys = list(self.variables)
        return {keys[k]: int(rng.choice([-3, -1, 1, 2, 5])) for k in rng.permutation(len(keys))[:4]}

    def total(self, weights, solution):
        values = self.values(solution)
        return sum(weight * values[key] for key, weight in weights.items())

    def expression(self, weights):
        return sum(
            (weight if isinstance(weight, int) else float(weight)) * self.variables[key]
            for key, weight in weights.items()
        )

    def add(self, relation):
        if hasattr(self.model, "cpsat"):
            self.model.cpsat.add(relation)
        else:
            self.model.pyomo.add_component(
                f"mine{len(list(self.model.pyomo.component_objects()))}", pyo.Constraint(expr=relation)
            )


def draw(problem, method, rng):
    instance = tiny(problem, rng, is_plain=method in ("mip:ordering", "mip:doran-powell", "mip:network"))
    model = permopt.formulate(instance, method)
    is_cp = method.startswith("cp")

    def family(name):
        found = getattr(model if is_cp else model.pyomo, name)
        return dict(enumerate(found) if isinstance(found, list) else found.items())

    if problem in ("tsp", "bottleneck", "sop", "tsptw"):
        may_wait = problem == "tsptw" and instance.objective == "finish"
        return Case(model, family("x"), lambda order: Counter(pairwise([*order, order[0]])), may_wait)
    if problem == "salesmen":
        layers = {(r, *arc): x for r, xs in enumerate(model.x) for arc, x in xs.items()}
        numbered, depot = len(model.x) > 1, instance.start

        def arcs(routes):
            return Counter(
                (r * numbered, *arc)
                for r, each in enumerate(routes)
                for arc in pairwise([depot, *each, depot])
            )

        return Case(model, layers, arcs)
    if problem == "qap":
        return (
            Case(model, family("site"), list)
            if is_cp
            else Case(model, family("at"), lambda s: Counter(enumerate(s)))
        )
    if problem == "mwcs":
        return Case(model, family("chosen"), Counter)
    if problem in ("balancing", "binpacking"):
        return Case(
            model, family("x"), lambda groups: Counter((i, k) for k, each in enumerate(groups) for i in each)
        )
    if problem == "scheduling" and method != "mip:ordering":

        def ends(solution):
            rows = instance.timetable(instance.check(solution))
            return [
                (m, int(job), int(end))
                for m, jobs, times in rows
                for job, end in zip(jobs, times, strict=True)
            ]

        if is_cp:
            return Case(
                model, family("finish"), lambda s: {job: end // model.tick for _, job, end in ends(s)}
            )
        return Case(model, family("ends"), lambda solution: Counter(ends(solution)))
    may_wait = problem == "junction" or method in ("mip:doran-powell", "mip:network")
    return Case(model, family("before"), lambda order: Counter(combinations(order, 2)), may_wait)
