"""Releases, setups, deadlines and each objective, alone and together, against enumeration."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from cases import DRAWS
from cases.scheduling import OBJECTIVES, RULES, all_schedules, draw_arguments, schedule_cost, with_rules

import permopt
from permopt import InputError, Scheduling
from permopt.core.errors import Unsupported

COMBINATIONS = [(), *((rule,) for rule in RULES), RULES, tuple(set(RULES) - {"families"})]


def cold(instance, method):
    return permopt.solve(instance, method, warm_start="none", threads=1)


def drawn(seed, size=4, step=1):
    rng = np.random.default_rng(seed)
    rules = [rule for rule in RULES if rng.random() < 0.5]
    machines = 1 + seed // 4 % 2
    arguments = draw_arguments(rng, rules, OBJECTIVES[seed % 4], machines, size, step)
    costs = {tuple(groups): schedule_cost(groups, **arguments) for groups in all_schedules(size, machines)}
    return Scheduling(**arguments), {groups: cost for groups, cost in costs.items() if cost is not None}


@pytest.mark.parametrize("method", ["auto", "mip", "cp", "lexisearch", "dp", "local-search"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_each_rule_alone_and_all_together(objective, method):
    for seed, (rules, machines, _) in enumerate(product(COMBINATIONS, (1, 2), range(max(1, DRAWS // 40)))):
        rng = np.random.default_rng([seed, OBJECTIVES.index(objective)])
        instance, optimum = with_rules(rng, rules, objective, machines)
        if method in [each.name for each in permopt.methods(instance)]:
            result = cold(instance, method)
            assert result.objective == optimum, (seed, rules)
            assert result.status in ("optimal", "infeasible") or method == "local-search", (seed, rules)


def test_every_schedule_is_priced_or_refused_as_enumeration_has_it():
    for seed in range(DRAWS // 2):
        instance, costs = drawn(seed, step=Fraction(1, 4))
        for groups in all_schedules(4, instance.machines):
            solution = instance.as_solution([list(jobs) for jobs in groups])
            if tuple(groups) in costs:
                assert permopt.evaluate(instance, solution) == costs[tuple(groups)], seed
            else:
                with pytest.raises(InputError, match="after its deadline|must come before"):
                    permopt.evaluate(instance, solution)


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_the_best_few_schedules(method):
    for seed in range(DRAWS // 2):
        instance, costs = drawn(seed, size=3)
        distinct = {
            instance.twin_key(instance.check(instance.as_solution([list(jobs) for jobs in groups]))): cost
            for groups, cost in costs.items()
        }
        result = permopt.solve(instance, method, solutions=8, threads=1)
        assert result.solutions_proved, seed
        assert [each.objective for each in result.solutions] == sorted(distinct.values())[:8], seed


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_an_open_model_cannot_delay_a_job_for_a_reward(method):
    for seed in range(DRAWS // 2):
        instance, costs = drawn(seed)
        if costs:
            model = permopt.formulate(instance, method)
            model.set_objective(model.objective, "max")
            assert permopt.solve(model, threads=1).objective == max(costs.values()), seed


@pytest.mark.parametrize("method", ["auto", "lexisearch", "cp", "mip"])
def test_irrational_times_keep_the_bound(method):
    for seed in range(DRAWS // 4):
        instance, costs = drawn(seed, step=Fraction(math.pi))
        result = cold(instance, method)
        if not costs:
            assert result.solution is None, seed
            continue
        optimum = float(min(costs.values()))
        assert result.bound <= optimum * (1 + 1e-12), seed
        assert result.status != "optimal" or result.objective == pytest.approx(optimum, rel=1e-7, abs=1e-12)


def test_a_deadline_that_is_missed_by_less_than_the_grid_is_not_called_met():
    times = [math.pi, math.e]
    met, missed = (
        Scheduling(times, objective="makespan", deadlines=[sum(times) - gap] * 2) for gap in (0, 1e-13)
    )
    assert permopt.solve(met).status == "optimal"
    result = permopt.solve(missed)
    assert (result.status, result.solution) == ("unknown", None) and "after its deadline" in result.reason


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        (
            {"releases": [0, 5, 0], "deadlines": [None, 6, None]},
            "job b cannot end before 7, and its deadline is 6",
        ),
        (
            {"deadlines": [4, None, 4], "setup": [0, 0, 1]},
            "jobs a, c must all run between 0 and 4, but take 5",
        ),
        (
            {"releases": [0, 5, 5], "deadlines": [9, 7, 7]},
            "jobs b, c must all run between 5 and 7, but take 3",
        ),
        ({"deadlines": [3, None, None], "before": ["b:a"]}, "ruled out every candidate"),
    ],
)
def test_infeasible_deadlines_have_a_reason(rules, reason):
    result = permopt.solve(Scheduling([3, 2, 1], labels="abc", **rules))
    assert result.status == "infeasible" and reason in result.reason


def test_engines_for_plain_sums_take_what_reduces_to_those_and_name_the_rest():
    jobs = {"times": [3, 2, 1], "due": [3, 4, 5], "objective": "late-jobs"}
    assert permopt.solve(Scheduling(**jobs, setup=[1, 1, 1]), "sublimation-dp").objective == 1
    with pytest.raises(Unsupported, match="cannot honour release times"):
        permopt.solve(Scheduling(**jobs, releases=[0, 1, 0]), "dynasearch")


def test_the_methods_agree_past_enumeration(as_if_large):
    for seed in range(DRAWS // 2):
        rng = np.random.default_rng(seed)
        rules = [rule for rule in RULES if rng.random() < 0.4]
        instance = Scheduling(**draw_arguments(rng, rules, OBJECTIVES[seed % 4], 2 + seed // 4 % 2, 9))
        results = [cold(instance, method) for method in ("auto", "dp", "lexisearch")]
        assert len({(each.status, each.objective) for each in results}) == 1, seed
