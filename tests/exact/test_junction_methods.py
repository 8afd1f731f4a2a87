import numpy as np
import pytest

import permopt


def solve(instance, method, **options):
    return permopt.solve(instance, method, **{"warm_start": "none", "threads": 1} | options)


def random_junction(rng, size):
    kinds = rng.integers(4, size=size) if rng.random() < 0.4 else np.arange(size)
    delays = rng.integers(0, 15, (size, size)) * (rng.random((size, size)) < rng.choice([0.7, 1]))
    releases = rng.integers(0, rng.choice([1, 4, 9]) * size, size)
    return permopt.Junction(releases, rng.integers(0, 5, size)[kinds], delays[np.ix_(kinds, kinds)])


EXACT = [method.name for method in permopt.methods(permopt.Junction([0], [1])) if method.kind != "heuristic"]


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(
    ("releases", "times", "delays", "optimum"),
    [
        pytest.param([0, 0, 0], [1, 1, 1], [[0, 0, 10], [20, 0, 0], [20, 20, 0]], 12, id="no-triangle"),
        pytest.param([0, 0, 0], [0, 0, 0], [[0, 0, 7], [7, 0, 0], [0, 7, 0]], 7, id="cycle-of-zeros"),
        pytest.param([0, 0], [0.1, 0.2], None, 0.3, id="decimals"),
        pytest.param([10**12, 10**12 + 1], [5, 1], [[0, 9], [1, 0]], 10**12 + 8, id="huge-offset"),
        pytest.param([-10, -10], [1, 2], [[0, 3], [5, 0]], -4, id="negative"),
        pytest.param([4], [3], [[np.nan]], 7, id="one-unit"),
    ],
)
def test_awkward_input(method, releases, times, delays, optimum):
    result = solve(permopt.Junction(releases, times, delays), method)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)


def test_the_pruned_searches_agree_with_cp():
    for seed in range(25):
        junction = random_junction(np.random.default_rng(seed), 8)
        optimum = solve(junction, "cp").objective
        for method in ("dp", "lexisearch", "auto"):
            result = solve(junction, method)
            assert (result.status, result.objective) == ("optimal", optimum), (seed, method)


def test_auto_agrees_with_the_dp_where_it_mixes_methods():
    for seed in range(12):
        junction = random_junction(np.random.default_rng(seed), 14)
        optimum = solve(junction, "dp", warm_start="or-opt").objective
        result = solve(junction, "auto", threads=1 + seed % 2)
        assert (result.status, result.objective) == ("optimal", optimum), seed


@pytest.mark.parametrize("method", ["dp", "lexisearch", "auto"])
def test_sets_pass_64_units(method):
    """Pairs arrive far apart, and it pays to let the second of a pair go first."""
    releases = np.arange(80) // 2 * 100
    result = solve(permopt.Junction(releases, [2] * 80, np.triu(np.full((80, 80), 9))), method)
    assert (result.status, result.objective) == ("optimal", 3904)
