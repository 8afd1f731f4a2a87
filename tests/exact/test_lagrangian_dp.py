"""The stages of `lagrangian-dp` that small jobs never reach by themselves."""

from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np
import pytest
from cases import DRAWS
from cases.scheduling import OBJECTIVES, RULES, draw_arguments, schedule_cost

import permopt
from permopt import Scheduling
from permopt.exact.scheduling import lagrangian_dp
from permopt.exact.scheduling.starts import Starts


def drawn(seed, size, steps=(1,)):
    rng = np.random.default_rng(seed)
    rules = [rule for rule in RULES if rng.random() < 0.3] + [str(rng.choice(["releases", "setups"]))]
    arguments = draw_arguments(rng, rules, OBJECTIVES[seed % 3], 1, size, steps[seed // 3 % len(steps)])
    return Scheduling(**arguments), arguments


def costs_of(arguments):
    orders = permutations(range(len(arguments["times"])))
    costs = {order: schedule_cost([order], **arguments) for order in orders}
    return {order: cost for order, cost in costs.items() if cost is not None}


@pytest.mark.parametrize("ticks", [7, 30, 1 << 14])
def test_the_bound_and_its_pruning_keep_the_optimum_on_any_clock(monkeypatch, ticks):
    monkeypatch.setattr(lagrangian_dp, "_FIRST_STATES", 1)
    monkeypatch.setattr(lagrangian_dp, "_CELLS_A_STATE", 10**9)
    monkeypatch.setattr(lagrangian_dp, "_FIRST_TICKS", ticks)
    monkeypatch.setattr(lagrangian_dp, "MOST_TICKS", 4 * ticks if ticks < 100 else ticks)
    bounded = 0
    for seed in range(DRAWS):
        instance, arguments = drawn(seed, 6, (1, 7, Fraction(1, 10), 10**9))
        costs = costs_of(arguments)
        if len(set(costs.values())) > 1 and instance.has_time_rules:
            second = sorted(set(costs.values()))[1]
            runner_up = next(list(order) for order, cost in costs.items() if cost == second)
            for start in ("none", runner_up):
                result = permopt.solve(instance, "lagrangian-dp", warm_start=start, threads=1)
                assert (result.status, result.objective) == ("optimal", float(min(costs.values()))), seed
                bounded += "root_bound" in result.stats
    assert bounded


def test_every_optimum_keeps_the_starts_that_swaps_leave():
    cut = 0
    for seed in range(DRAWS):
        instance, arguments = drawn(seed, 5)
        costs, starts = costs_of(arguments), Starts(instance)
        cells = starts.cells(1)
        starts.split(instance, 1)
        cut += starts.cells(1) < cells
        for order in (order for order, cost in costs.items() if cost == min(costs.values())):
            jobs = np.array(order)
            begins = instance.finishes(0, jobs) - instance.times[0, jobs]
            for (tail, head), start in zip(pairwise([5, *order]), begins, strict=True):
                assert ((starts.first[:, tail, head] <= start) & (start <= starts.last[:, tail, head])).any()
    assert cut


def test_it_agrees_with_the_mip_past_enumeration(monkeypatch, as_if_large):
    monkeypatch.setattr(lagrangian_dp, "_FIRST_STATES", 20)
    for seed in range(DRAWS // 4):
        rng = np.random.default_rng(seed)
        rules = ["releases", "deadlines", "families"][: 1 + seed // 3 % 3]
        instance = Scheduling(**draw_arguments(rng, rules, OBJECTIVES[seed % 3], 1, 11))
        methods = ("lagrangian-dp", "auto", "mip")
        results = [permopt.solve(instance, method, warm_start="none", threads=1) for method in methods]
        assert len({(each.status, each.objective) for each in results}) == 1, seed


def test_a_makespan_with_setups_is_solved_as_a_round(monkeypatch, as_if_large):
    monkeypatch.setattr("permopt.problems._timed_jobs._QUICK_STATES", 0)
    for seed in range(DRAWS):
        rng = np.random.default_rng(seed)
        rules = ["setups", *(rule for rule in ("releases", "deadlines", "setup") if rng.random() < 0.5)]
        arguments = draw_arguments(rng, rules, "makespan", 1, 6, [1, 10, 10**14][seed % 3])
        result = permopt.solve(Scheduling(**arguments), threads=1)
        assert result.objective == min(costs_of(arguments).values(), default=None), seed
        assert result.status in ("optimal", "infeasible"), seed


def test_many_jobs_of_few_families_are_not_made_a_tour(monkeypatch):
    monkeypatch.setattr("permopt.problems.tsp.solve_as_path", None)
    rules = {"setups": [[0, 3], [5, 0]], "families": np.arange(400) % 2}
    result = permopt.solve(Scheduling(np.ones(400, int), objective="makespan", **rules), threads=1)
    assert (result.status, result.objective) == ("optimal", 403)


def test_cp_hands_back_once_it_has_met_the_deadlines(monkeypatch):
    monkeypatch.setattr("permopt.problems.scheduling.or_opt", lambda *arguments, **options: None)
    rng = np.random.default_rng(0)
    times, weights, releases = rng.integers(1, 30, 25), rng.integers(1, 9, 25), rng.integers(0, 100, 25)
    jobs = Scheduling(times, weights, objective="completion", releases=releases, deadlines=[900] * 25)
    monkeypatch.setattr("permopt.problems._timed_jobs._QUICK_STATES", 0)
    result = permopt.solve(jobs, threads=1)
    assert result.status == "optimal" and result.stats["states"] > 0
    assert result.objective == permopt.solve(jobs, "lagrangian-dp", warm_start="none", threads=1).objective
