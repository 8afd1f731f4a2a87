"""Rounds whose windows are met or missed by a hair, and users' constraints on their times."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from cases.mixed_numbers import draw

import permopt

MATRIX = [[0, 1, 5], [5, 0, 1], [1, 5, 0]]  # 3 one way round, and 15 the other


@pytest.mark.parametrize("method", ["mip", "cp"])
@pytest.mark.parametrize(("miss", "order"), [(0, [0, 1, 2, 3]), (1, [0, 3, 1, 2])])
def test_a_window_is_missed_by_one_in_a_trillion(method, miss, order):
    """No two stops show that, so it is left to the solver."""
    matrix = [[0, 1, 9, 4], [9, 0, 1, 2], [4, 9, 0, 1], [1, 1, 9, 0]]
    service = [0, 10**12, 10**12 + 7, 1]
    instance = permopt.Tsptw(matrix, due=[None, None, None, 2 * 10**12 + 10 - miss], service=service)
    result = permopt.solve(instance, method, warm_start="none", threads=1)
    assert (result.status, result.solution["order"]) == ("optimal", order)


@pytest.mark.parametrize("method", ["mip", "mip:big-m"])
@pytest.mark.parametrize("seed", [226, 719, 1113, 1505])
def test_legs_as_short_as_the_solver_s_tolerance_cut_off_no_optimum(method, seed):
    case = draw("tsptw", seed, seed % 2)
    optimum = min(worth for worth in map(case.price, case.candidates) if worth is not None)
    result = permopt.solve(case.instance, method, warm_start="none", threads=1)
    assert result.bound <= float(optimum) * (1 + 1e-7 * (result.status == "optimal"))


def hair(other_way=5):
    """The short way round is late at the last stop by less than the grid shows."""
    matrix = np.array(MATRIX, dtype=float)
    matrix[0, 2] = other_way
    return permopt.Tsptw(matrix, [0, 0, 0], [None, None, 1002], [0, 1000 + math.pi * 1e-9, 1e9])


@pytest.mark.parametrize("method", ["auto", "lexisearch", "truncated-lexisearch", "mip", "cp"])
def test_a_miss_that_the_grid_hides_is_no_answer(method):
    assert hair().hidden_fault(hair().check([0, 1, 2]))
    result = permopt.solve(hair(), method, threads=1)
    assert (result.method, result.objective, result.solution["order"]) == (method, 15, [0, 2, 1])
    assert permopt.solve(hair(math.inf), method, threads=1).status == "infeasible"


def test_a_stop_at_such_a_miss_leaves_no_answer(monkeypatch):
    def stopped_late(instance, method, search, options):
        search.stop("time")
        search.offer([0, 1, 2])

    monkeypatch.setattr("permopt.solving._run_method", stopped_late)
    result = permopt.solve(hair())
    assert (result.status, result.solution, result.stopped_by) == ("unknown", None, "time")
    assert "stop 3 is reached" in result.reason


@pytest.mark.parametrize("method", ["mip", "mip:big-m", "cp"])
@pytest.mark.parametrize(("objective", "optimum"), [("travel", 15), ("finish", 113)])
def test_a_user_can_delay_a_stop(method, objective, optimum):
    model = permopt.formulate(permopt.Tsptw(MATRIX, [8, 0, 0], [None, None, 50], objective=objective), method)
    assert model.tick == 1
    if method == "cp":
        model.cpsat.add(model.start[1] >= 100)
    else:
        model.pyomo.mine = pyo.Constraint(expr=model.pyomo.start[1] >= 100)
    result = permopt.solve(model, threads=1)
    assert (result.status, result.objective, result.solution["order"]) == ("optimal", optimum, [0, 2, 1])


def test_a_delay_past_the_model_s_horizon_is_named():
    model = permopt.formulate(permopt.Tsptw(MATRIX), "cp")
    model.cpsat.add(model.start[1] >= 1000)
    assert "back by 150" in permopt.solve(model).reason


@pytest.mark.parametrize("method", ["mip", "mip:big-m"])
def test_legs_that_differ_in_the_ninth_digit_leave_the_bound_sound(method):
    extra = [
        [0, 17.0, 21.0, 0.0, 0.0, 30.0],
        [math.inf, 0, math.inf, 41.0, 46.0, 22.0],
        [35.0, 3.0, 0, 3.0, 32.0, 36.0],
        [50.0, 6.0, math.inf, 0, math.inf, 9.0],
        [34.0, 44.0, 10.0, math.inf, 0, math.inf],
        [10.0, 20.0, math.inf, 25.0, math.inf, 0],
    ]
    ready = [0, None, None, None, None, None]
    due = [8000000162, 6000000063, 5000000072, 4000000076, 7000000142, None]
    service = [0, 0, 0, 0, 0, 0]
    instance = permopt.Tsptw(10**9 + np.array(extra), ready, due, service, start=0, objective="finish")
    assert permopt.solve(instance, method, warm_start="none", threads=1).bound <= 6000000051


def test_such_legs_do_not_make_an_open_model_infeasible():
    extra = [
        [0, 40, 16, 23, 10, 43],
        [37, 0, 49, 32, 8, 17],
        [48, 49, 0, 35, 38, 46],
        [30, 38, 42, 0, 14, 1],
        [18, 19, 29, 34, 0, 18],
        [34, 46, 10, 16, 27, 0],
    ]
    ready = [None, None, 1000000031, None, None, 48]
    due = [8000000260, None, None, 9000000278, 7000000199, 5000000168]
    service = [0, 0, 0, 0, 1000000005, 1000000043]
    instance = permopt.Tsptw(10**9 + np.array(extra), ready, due, service, start=2, objective="finish")
    result = permopt.solve(permopt.formulate(instance, "mip"), warm_start="none", threads=1)
    assert result.objective == pytest.approx(9000000203, rel=1e-7)
