"""The stages of `ng-dp` that small rounds never reach by themselves."""

import math

import numpy as np
import pytest
from cases import DRAWS
from cases.tsptw import numbers, price, rounds

import permopt
from permopt import Tsptw
from permopt.exact.tsptw import ng_dp, relaxation
from permopt.exact.tsptw.windows import tighten, with_twins_in_order


def drawn(seed, objective, size=7):
    """Every third has stops at one address."""
    rng = np.random.default_rng(seed)
    sites = rng.integers(3, size=size)
    shared = rng.integers(0, 20, (3, 3))[np.ix_(sites, sites)].tolist() if seed % 3 == 0 else None
    travel, *times, depot = numbers(rng, size, shared)
    matrix = [[math.inf if cell is None else cell for cell in row] for row in travel]
    prices = {tuple(order): price(order, travel, *times, objective) for order in rounds(size, depot)}
    instance = Tsptw(matrix, *times, start=depot, objective=objective)
    return instance, {order: cost for order, cost in prices.items() if cost is not None}


@pytest.mark.parametrize("bits", [2, 63])
@pytest.mark.parametrize("objective", ["travel", "finish"])
def test_the_bound_and_its_pruning_keep_the_optimum(monkeypatch, objective, bits):
    monkeypatch.setattr(ng_dp, "_FIRST_STATES", 2)
    monkeypatch.setattr(ng_dp, "_WORK_A_STATE", 20_000)
    monkeypatch.setattr(ng_dp, "_FIRST_NEIGHBOURS", 1)
    monkeypatch.setattr(relaxation, "_BITS", bits)
    monkeypatch.setattr(relaxation, "_LABELS_A_STOP", 500)
    bounded = 0
    for seed in range(DRAWS):
        instance, costs = drawn(seed, objective)
        levels = sorted(set(costs.values()))
        runners_up = [list(order) for order, cost in costs.items() if cost in levels[1:2]]
        for start in ["none", *runners_up[:1]]:
            result = permopt.solve(instance, "ng-dp", warm_start=start, threads=1)
            assert result.objective == min(levels, default=None), seed
            assert result.status == ("optimal" if levels else "infeasible"), seed
            bounded += "labels" in result.stats
    assert bounded


def test_tightening_keeps_every_round_and_twins_keep_an_optimum():
    ordered = 0
    for seed in range(DRAWS):
        instance, costs = drawn(seed, "travel", 6)
        windows = tighten(instance)
        fewer = with_twins_in_order(windows, lambda: None)
        ordered += fewer.before.sum() > windows.before.sum()
        assert all(keeps(instance, windows, order) for order in costs), seed
        kept = (cost for order, cost in costs.items() if keeps(instance, fewer, order))
        assert min(kept, default=None) == min(costs.values(), default=None), seed
    assert ordered


def keeps(instance, windows, order):
    order = np.array(order)
    starts = np.maximum(instance.arrivals(order)[:-1], instance.ready[order])
    is_in_time = (windows.ready[order] <= starts).all() and (starts <= windows.due[order]).all()
    is_in_order = not np.tril(windows.before[np.ix_(order, order)]).any()
    return is_in_time and is_in_order and windows.arcs[order, np.roll(order, -1)].all()


@pytest.mark.parametrize("size", [25, 70])
def test_it_agrees_with_the_plain_dp_past_enumeration(monkeypatch, size):
    monkeypatch.setattr(ng_dp, "_FIRST_STATES", 20)
    for seed in range(DRAWS // 8):
        instance = permopt.generate("tsptw", size, seed=seed)
        results = [permopt.solve(instance, name, warm_start="none", threads=1) for name in ("ng-dp", "dp")]
        assert {(each.status, each.objective) for each in results} == {("optimal", results[0].objective)}, (
            seed
        )


def test_the_shortest_tour_bounds_a_round(monkeypatch, as_if_large):
    monkeypatch.setattr("permopt.problems.tsptw._FEWEST_FOR_A_TOUR", 3)
    monkeypatch.setattr("permopt.problems.tsptw._FREE_SHARE", 0)
    for seed in range(DRAWS):
        instance, costs = drawn(seed, "travel")
        result = permopt.solve(instance, threads=1)
        assert result.objective == result.bound == min(costs.values(), default=None), seed
