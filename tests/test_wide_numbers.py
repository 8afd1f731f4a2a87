"""Numbers that the grid or a solver cannot carry give `feasible`, never a false proof."""

import numpy as np
import pytest

import permopt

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
