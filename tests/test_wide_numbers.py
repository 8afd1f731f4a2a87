"""Numbers that the grid or a solver cannot carry give `feasible`, never a false proof."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from cases.mixed_numbers import draw

import permopt
from permopt.cli.main import main
from permopt.core.search import Search
from permopt.instances.rationals import meaning
from permopt.models.pricing import Pricing
from permopt.outcome import build_result

MAKERS = {
    "tsp": permopt.Tsp,
    "bottleneck": permopt.Bottleneck,
    "sop": permopt.Sop,
    "salesmen": lambda costs: permopt.Salesmen(costs, salesmen=2),
    "qap": lambda costs: permopt.Qap(np.eye(7, k=1, dtype=int), costs),
}


@pytest.mark.parametrize("problem", MAKERS)
def test_costs_that_were_rounded_away_prove_nothing(problem):
    costs = np.random.default_rng(0).random((7, 7))
    costs[1, 3] = 1e20
    result = permopt.solve(MAKERS[problem](costs), "lexisearch", warm_start="none", threads=1)
    assert result.status == "feasible" and "too many digits" in result.reason


def test_many_large_penalties_do_not_coarsen_the_grid():
    rng = np.random.default_rng(0)
    costs, closed = rng.random((8, 8)), (rng.random((8, 8)) < 0.7) & (np.roll(np.eye(8), 1, axis=1) == 0)
    penalised, forbidden = (permopt.Tsp(np.where(closed, large, costs)) for large in (1e6, np.inf))
    result = permopt.solve(penalised, "dp")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(permopt.solve(forbidden, "dp").objective, rel=1e-7)


@pytest.mark.parametrize("method", ["mip", "mip:doran-powell", "mip:network"])
def test_large_coefficients_give_no_false_bound(method):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        table = rng.random((5, 4)) < 0.5
        durations = rng.integers(5 * 10**7 if rng.random() < 0.5 else 1, 10**8, 5)
        instance = permopt.Seriation(table, durations=durations)
        result = permopt.solve(instance, method, warm_start="none", threads=1)
        assert result.bound <= permopt.solve(instance, "dp").objective <= result.objective


@pytest.mark.parametrize("method", ["auto", "dp", "lexisearch", "cp"])
@pytest.mark.parametrize(
    ("jobs", "optimum"),
    [
        (([120_000_000, 1], [10**8, 0.6], [120_000_000, 1]), 7.2e7),
        (([5 / 3] * 3, [1, 1, 3 * 10**7], [5 / 3, 10 / 3, 5]), 0),
        (([2 / 3] * 3, [1, 1, 10**9], [2 / 3, 4 / 3, 2]), 0),
    ],
)
def test_heavy_weights_do_not_magnify_a_rounding(jobs, optimum, method):
    result = permopt.solve(permopt.Scheduling(*jobs), method, warm_start="none", threads=1)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize(
    ("number", "meant"),
    [
        (0.1, "1/10"),
        (0.1 + 0.2, "3/10"),
        (-100 / 60, "-5/3"),
        (2_592_001 / 86_400, "2592001/86400"),
        (120_000_005 / 3, "120000005/3"),
        (999_999.000000001, "999999.000000001"),
        (math.pi, "3.141592653589793"),
        (math.nextafter(1 / 3, 1), "1/3"),
        (20 / 60 + 30 / 60, "5/6"),
        (0.33333333333334, "0.33333333333334"),
        (1_234_567.333333333, "1234567.333333333"),
    ],
)
def test_what_a_float_means(number, meant):
    assert meaning(number) == Fraction(meant)


@pytest.mark.parametrize(
    "in_hours",
    [lambda minutes: minutes / 1440 * 24, lambda minutes: minutes // 2 / 60 + (minutes + 1) // 2 / 60],
    ids=["from days", "from two parts"],
)
def test_hours_that_are_off_by_a_last_bit_still_add_up(in_hours):
    minutes = 5 * np.random.default_rng(3).integers(2, 17, 40)
    bins = permopt.solve(permopt.BinPacking(in_hours(minutes), 2))
    assert bins.status == "optimal"
    assert bins.objective == permopt.solve(permopt.BinPacking(minutes, 120)).objective
    jobs = permopt.solve(permopt.Scheduling(in_hours(minutes), due=in_hours(minutes.cumsum())))
    assert (jobs.status, jobs.objective) == ("optimal", 0)


def test_decimals_that_are_too_long_for_a_float_on_their_grid_stay_exact():
    result = permopt.solve(permopt.Mwcs([30_000_000.07, -30_000_000.06, 1e-9], [(0, 1), (1, 2)], root=1))
    assert (result.status, result.objective) == ("optimal", 0.010000001)


def test_saving_keeps_the_users_numbers(tmp_path):
    times, weights = [8e7, 0.01, 5 / 3], [4e7, 1, 0.6]
    permopt.write(permopt.Scheduling(times, weights), tmp_path / "jobs.json")
    data = permopt.read(tmp_path / "jobs.json").to_data()
    assert (data["times"], data["weights"]) == (times, weights)


def test_two_rows_leave_no_gap_even_if_one_is_rounded_to_nothing():
    result = permopt.solve(permopt.Seriation([[1], [1]], [1e-30, math.pi], objective=math.sqrt))
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_table_of_rounded_lengths_still_opens():
    objective = {"lengths": [0.3333333333, 0.6666666666, 1.0], "costs": [5, 6, 7]}
    data = {"table": [[1], [0], [1]], "durations": [1 / 3, 1 / 3, 1], "objective": objective}
    assert permopt.Seriation.from_data(data, None, "old").objective_of(np.arange(3)) == 5


@pytest.mark.parametrize("kind", [permopt.BinPacking, permopt.Balancing])
def test_what_is_overfull_by_a_hair_does_not_fit(kind, tmp_path, capsys):
    hair_over = math.nextafter(math.pi, 4)
    assert permopt.solve(kind([hair_over, 1], math.pi)).status == "infeasible"
    instance = kind([math.pi, 1e-17], math.pi)
    result = permopt.solve(instance)
    assert (result.status, result.objective, result.bound) == ("feasible", 2, 1)
    permopt.write(instance, tmp_path / "a.json")
    (tmp_path / "b.json").write_text(json.dumps({"groups": [[0, 1]]}))
    assert main(["check", str(tmp_path / "a.json"), str(tmp_path / "b.json")]) == 1
    assert "just over" in capsys.readouterr().out


def test_a_start_that_the_grid_ranks_too_low_is_kept():
    costs = np.full((4, 4), 1e19)
    costs[[0, 1, 2, 3], [1, 2, 3, 0]], costs[[1, 2, 3, 0], [0, 1, 2, 3]] = [1000, 0, 0, 0.5], 999
    result = permopt.solve(permopt.Tsp(costs), "dp", warm_start=[0, 1, 2, 3])
    assert (result.status, result.objective, result.warm_start["objective"]) == ("feasible", 1000.5, 1000.5)


def test_rounding_does_not_turn_a_fixed_edge_round():
    costs = np.random.default_rng(0).random((5, 5))
    costs[1, 3] = costs[3, 1] = 1e20
    for edge in ((0, 2), (2, 0)):
        order = permopt.solve(permopt.Tsp(costs, fixed_edges=[edge]), "lexisearch").solution["order"]
        assert order[(order.index(edge[0]) + 1) % 5] == edge[1]


@pytest.mark.parametrize("kind", [permopt.BinPacking, permopt.Balancing])
def test_an_overfull_group_is_mended_without_a_new_one(kind):
    instance = kind([1.2 + 1e-11, 0.8, 0.7, 1.1], 2)
    overfull = instance.check([[0, 1], [2, 3]])
    mended = instance.mended(overfull)
    assert instance.hidden_fault(overfull) and not instance.hidden_fault(mended) and len(mended) == 2


def test_mending_keeps_the_precedences():
    line = permopt.Balancing([1.2 + 1e-11, 0.8, 0.7, 1.1], 2, [(0, 1), (1, 2), (2, 3)])
    mended = line.mended(line.check([[0, 1], [2, 3]]))
    assert [station.tolist() for station in mended] == [[0], [1, 2], [3]]


def test_a_bound_allows_for_slack_spent_by_a_part_and_by_the_whole():
    lop, order = permopt.Lop(np.random.default_rng(0).random((5, 5))), np.arange(5)
    search, cost = Search(lop), lop.cost(order)
    search.offer(order)
    proved = cost - 2 * lop.slack(cost)
    search.prove(proved + lop.slack(cost))  # as the components pass it up
    assert search.proved and lop.true_bound(search.bound) <= proved


@pytest.mark.parametrize("seed", [4, 12, 79])
def test_cp_is_right_with_long_times_and_high_costs(seed):
    instance = draw("scheduling", seed, seed != 79).instance
    by_cp, by_dp = (permopt.solve(instance, name, warm_start="none", threads=1) for name in ("cp", "dp"))
    assert by_cp.objective == pytest.approx(by_dp.objective, rel=1e-7)


def test_a_bound_within_the_tolerance_is_a_proof():
    tsp = permopt.Tsp(np.random.default_rng(0).random((5, 5)))
    for shortfall, status in ((5e-8, "optimal"), (9e-8, "feasible")):
        search = Search(tsp)
        search.offer(permopt.solve(tsp, "dp").solution["order"])
        search.prove(int(search.cost * (1 - shortfall)))
        assert build_result(Pricing(tsp), permopt.methods(tsp)[0], search, {}).status == status


def test_route_cuts_give_no_false_bound_on_costs_of_very_unlike_size():
    tiny, small, large, huge = 480_685, 405_284_974, 22_641_706_933_419, 8_076_228_803_864_691
    costs = [
        [0, tiny, 0, -huge, huge],
        [large, 0, tiny, -tiny - 1, -tiny - 1],
        [0, large, 0, 0, -small],
        [10, -10, -large - 1, 0, huge],
        [0, small - 1, large, huge, 0],
    ]
    instance = permopt.Salesmen(costs, salesmen=2, objective="longest")
    result = permopt.solve(instance, "mip:route-cuts", warm_start="none", threads=1)
    assert result.bound <= permopt.solve(instance, "lexisearch").objective


def test_mip_declines_rows_that_would_crash_highs():
    instance = draw("seriation", 1491, False).instance
    result = permopt.solve(instance, "mip:betweenness", warm_start="none", threads=1)
    assert (result.status, result.reason) == ("unknown", "the numbers are too large for HiGHS")


@pytest.mark.parametrize("kind", [permopt.BinPacking, permopt.Balancing])
def test_durations_that_are_differences_fit_as_they_are_meant(kind):
    times = [18.1 - 16.9, 6.8, 18.1 - 16.9, 6.8, (9 + 20 / 60) - 9, 17 - (9 + 20 / 60)]
    instance = kind(times, 8)
    result = permopt.solve(instance)
    assert (result.status, result.objective) == ("optimal", 3)
    assert next(iter(instance.to_data().values())) == times
