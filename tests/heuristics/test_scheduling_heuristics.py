from itertools import combinations

import numpy as np
import pytest
from cases import case

import permopt
from permopt import Scheduling
from permopt.core.compile import kernel
from permopt.core.link import new_link
from permopt.heuristics.scheduling.dynasearch import add_up, mark_all_changed, new_walker
from permopt.heuristics.schemes.dynasearch import dynasearch_step


@kernel
def one_step(walker, link):
    mark_all_changed(walker)
    add_up(walker)
    return dynasearch_step(walker, walker.recursion, link)


def test_congram_example_descends_as_in_the_thesis():
    instance = Scheduling([3, 1, 1, 5, 1, 5], [3, 5, 1, 1, 4, 4], [1, 5, 3, 1, 3, 1])
    walker = new_walker(instance, np.arange(6), shifts=False)
    costs = [instance.cost(walker.order)]
    while one_step(walker, new_link()):
        costs.append(instance.cost(walker.order))
    assert costs == [109, 89, 68, 67]


@pytest.mark.parametrize(
    ("method", "cost", "order"),
    [("best-improve", 70, [4, 1, 2, 0, 5, 3]), ("dynasearch", 67, [4, 0, 1, 2, 5, 3])],
)
def test_best_improve_descent_stops_short_on_the_same_example(method, cost, order):
    instance = Scheduling([3, 1, 1, 5, 1, 5], [3, 5, 1, 1, 4, 4], [1, 5, 3, 1, 3, 1])
    result = permopt.solve(instance, method, warm_start=np.arange(6), moves="swaps", kicks=0)
    assert (result.objective, result.solution["order"]) == (cost, order)


def neighbours(order, shifts=True):
    for start, last in combinations(range(len(order)), 2):
        head, first, middle, final, tail = np.split(order, [start, start + 1, last, last + 1])
        yield np.concatenate([head, final, middle, first, tail])
        if shifts:
            yield np.concatenate([head, middle, final, first, tail])
            yield np.concatenate([head, final, first, middle, tail])


@pytest.mark.parametrize("seed", range(6))
def test_speed_ups_miss_no_improving_move(seed):
    instance = permopt.generate("scheduling", 25, seed)
    result = permopt.solve(instance, "dynasearch", warm_start=np.arange(25), threads=1, kicks=0)
    assert min(map(instance.cost, neighbours(np.array(result.solution["order"])))) >= result.objective


def jobs_with_rules(seed):
    """Fourteen jobs, their precedences and a test of those. Every third seed has a cost function."""
    rng = np.random.default_rng(seed)
    times, weights, due = rng.integers(1, 50, 14), rng.integers(1, 99, 14), rng.integers(250, size=14)
    before = [sorted(rng.choice(14, 2, replace=False).tolist()) for _ in range(seed % 2 * 6)]
    if seed % 3:
        instance = Scheduling(times, weights, due, before=before)
    else:
        instance = Scheduling(
            times, cost=lambda job, end: int(abs(end - due[job]) * weights[job]), before=before
        )
    return instance, lambda order: all(list(order).index(a) < list(order).index(b) for a, b in before)


@pytest.mark.parametrize("method", ["first-improve", "best-improve"])
@pytest.mark.parametrize("moves", ["swaps", "swaps-and-shifts"])
@pytest.mark.parametrize("kicks", [0, 5])
def test_a_baseline_ends_in_a_local_optimum(method, moves, kicks):
    for seed in range(6):
        instance, allowed = jobs_with_rules(seed)
        result = permopt.solve(instance, method, warm_start=np.arange(14), moves=moves, kicks=kicks)
        others = filter(allowed, neighbours(np.array(result.solution["order"]), moves != "swaps"))
        assert min(map(instance.cost, others)) >= result.objective
        assert result.stats["kicks"] == kicks


@pytest.mark.parametrize("seed", range(6))
def test_first_improve_makes_the_first_swap_that_gains(seed):
    (instance, allowed), order, last, idle = jobs_with_rules(seed), list(range(14)), 0, 0
    while idle < 14:
        idle += 1
        for start in reversed(range(last)):
            trial = order.copy()
            trial[start], trial[last] = order[last], order[start]
            if allowed(trial) and instance.cost(np.array(trial)) < instance.cost(np.array(order)):
                order, idle = trial, 0
                break
        last = (last + 1) % 14
    result = permopt.solve(instance, "first-improve", warm_start=np.arange(14), kicks=0)
    assert result.solution["order"] == order


@pytest.mark.parametrize("method", ["first-improve", "best-improve"])
def test_a_baseline_refuses_several_machines(method):
    with pytest.raises(permopt.InputError, match="one machine"):
        permopt.solve(Scheduling([3, 1, 2], [1, 1, 1], [0, 0, 0], machines=2), method)


def test_successive_dp_is_exact_on_one_block_a_job():
    for instance, optimum in (case("scheduling", seed) for seed in range(40)):
        if instance.machines == 1 and not instance.has_time_rules:
            assert permopt.solve(instance, "successive-dp", threads=1).objective == optimum


def test_apparent_urgency_takes_the_largest_index():
    instance = Scheduling([2, 2, 2], [1, 9, 9], [0, 100, 0])
    assert permopt.solve(instance, "apparent-urgency").solution["order"] == [2, 0, 1]
