import numpy as np
import pyomo.environ as pyo
import pytest

import permopt

EIGHT_BY_SIX = [
    [int(cell) for cell in row] for row in "011010 001011 101110 101001 110111 100100 010100 100011".split()
]


@pytest.mark.parametrize("start", ["dynasearch", "lexisearch"])
@pytest.mark.parametrize("method", ["mip:doran-powell", "mip:network"])
def test_laportes_models_take_a_start_and_prove_eight_rows(method, start):
    table = permopt.Seriation(EIGHT_BY_SIX)
    result = permopt.solve(table, method, warm_start=start, threads=1)
    assert (result.status, result.objective) == ("optimal", permopt.solve(table, "dp", threads=1).objective)
    assert result.warm_start["accepted"]
    assert result.stats["root_bound"] == 0


def test_betweenness_has_a_root_bound_above_zero():
    result = permopt.solve(permopt.Seriation(EIGHT_BY_SIX), "mip", warm_start="none", threads=1)
    assert 0 < result.stats["root_bound"] <= result.objective


@pytest.mark.parametrize("method", ["mip", "mip:doran-powell", "mip:network", "cp"])
def test_an_open_model_keeps_equal_rows_apart_if_asked(method):
    model = permopt.formulate(permopt.Seriation([[1, 0], [1, 0], [0, 0], [0, 1]], [1, 1, 5, 2]), method)
    if method == "cp":
        model.cpsat.add(model.before[1, 2] == 1)
        model.cpsat.add(model.before[0, 2] == 0)
    else:
        before = model.pyomo.before
        model.pyomo.mine = pyo.Constraint(expr=before[1, 2] - before[0, 2] == 1)
    result = permopt.solve(model, threads=1)
    assert (result.status, result.objective) == ("optimal", 5)


@pytest.mark.parametrize("method", ["mip", "mip:doran-powell", "mip:network", "cp", "flow-branch-and-bound"])
@pytest.mark.parametrize("offset", [10**4, 10**6, 10**8, 10**12])
def test_huge_durations_never_give_a_false_bound(method, offset):
    for seed in range(2):
        rng = np.random.default_rng(seed)
        table = permopt.Seriation(rng.random((5, 7)) < 0.55, offset + rng.integers(9, size=5))
        result = permopt.solve(table, method, warm_start="none", threads=1)
        assert result.bound <= permopt.solve(table, "dp", threads=1).objective
