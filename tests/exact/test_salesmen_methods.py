from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

import permopt
from permopt import Salesmen

THESIS = [
    [0, 22, 8, 9, 15, 7],
    [22, 0, 23, 15, 19, 1],
    [8, 23, 0, 5, 25, 22],
    [9, 15, 5, 0, 10, 19],
    [15, 19, 25, 10, 0, 15],
    [7, 1, 22, 19, 15, 0],
]


def proved(salesmen, method, **options):
    result = permopt.solve(salesmen, method, **{"warm_start": "none", "threads": 1} | options)
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("method", ["auto", "lexisearch", "dp", "mip", "cp"])
def test_the_thesis_example_with_routes_in_the_order_of_their_sizes(method):
    result = proved(Salesmen(THESIS, sizes=[3, 2]), method)
    assert (result.objective, [len(route) for route in result.solution["groups"]]) == (64, [3, 2])


@pytest.mark.parametrize("objective", ["longest", "spread"])
def test_huge_offsets_are_exact_or_else_not_called_optimal(objective):
    matrix = np.random.default_rng(23).integers(0, 100, (6, 6))  # whose spread HiGHS overestimates
    salesmen = Salesmen(matrix + 10**12, salesmen=2, objective=objective)
    optimum = proved(salesmen, "dp").objective
    assert [proved(salesmen, method).objective for method in ("auto", "lexisearch", "cp")] == [optimum] * 3
    by_mip = permopt.solve(salesmen, "mip", warm_start="none", threads=1)
    assert by_mip.bound <= optimum <= by_mip.objective


@pytest.mark.parametrize("seed", range(24))
def test_lexisearch_and_dp_agree_where_both_prune(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    objective = ("total", "longest", "spread")[seed % 3]
    size = 9 if objective == "spread" else 13
    points = rng.integers(0, rng.choice([6, 1000]), (size, 2))
    matrix = np.abs(points[:, None] - points).sum(axis=2) + rng.integers(0, 1 + 9 * (seed % 2), (size, size))
    crew = {"sizes": [3, size - 7, 3]} if seed % 4 < 2 else {"salesmen": int(rng.integers(2, 5))}
    salesmen = Salesmen(matrix - 4 * (seed % 5 == 0), objective=objective, **crew)
    optimum = proved(salesmen, "dp").objective
    start = permopt.solve(salesmen, "truncated-lexisearch", nodes=100)
    for method in ("auto", "lexisearch", "dp"):
        assert proved(salesmen, method, warm_start=start, threads=2).objective == optimum
    if objective != "spread":
        monkeypatch.setattr("permopt.problems.salesmen._FEW_CITIES", 0)  # the way with many cities
        assert proved(salesmen, "auto").objective == optimum


@pytest.mark.parametrize("seed", range(40))
def test_the_spread_matches_enumeration_where_large_sets_are_thinned(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(0, rng.choice([30, 10**6]), (8, 8)).astype(float)
    matrix[0] *= rng.choice([1, 50])  # the first arc outweighs the number of cities
    matrix -= np.median(matrix) // 1 * (seed % 3 == 0)
    matrix[rng.random((8, 8)) < 0.15 * (seed % 2)] = np.inf
    splits = [(0, *cuts, 7) for cuts in combinations(range(1, 7), int(rng.choice([0, 1, 1, 1, 2, 2, 3])))]
    crew = {"salesmen": len(splits[0]) - 1}
    if seed % 4 == 0:
        splits = [splits[rng.integers(len(splits))]]
        crew = {"sizes": np.diff(splits[0]).tolist()}
    orders, spreads = np.array(list(permutations(range(1, 8)))), []
    for split in splits:
        walks = [np.pad(orders[:, first:last], ((0, 0), (1, 1))) for first, last in pairwise(split)]
        lengths = np.array([matrix[walk[:, :-1], walk[:, 1:]].sum(axis=1) for walk in walks])
        spreads += np.ptp(lengths[:, np.isfinite(lengths).all(axis=0)], axis=0).tolist()
    assert proved(Salesmen(matrix, objective="spread", **crew), "dp").objective == min(spreads)


@pytest.mark.parametrize(
    "crew", [{"salesmen": 7}, {"salesmen": 199, "objective": "longest"}, {"sizes": [150, 49]}]
)
def test_a_split_tour_gives_routes(crew):
    points = np.random.default_rng(0).integers(0, 1000, (200, 2))
    assert permopt.solve(Salesmen.from_points(points, **crew), "split", threads=1).solution


def test_a_published_total(data):
    assert proved(permopt.read(data / "tsplib/eil51.tsp", salesmen=3), "auto").objective == 443


@pytest.mark.parametrize("objective", ["total", "longest", "spread"])
def test_a_depot_elsewhere_is_the_same_as_that_city_moved_to_the_front(objective, as_if_large):
    matrix, order = np.random.default_rng(1).integers(1, 60, (7, 7)), [4, 0, 1, 2, 3, 5, 6]
    optimum = proved(Salesmen(matrix[np.ix_(order, order)], salesmen=2, objective=objective), "dp").objective
    salesmen = Salesmen(matrix, salesmen=2, objective=objective, start=4)
    for method in ("auto", "dp", "lexisearch", "mip", "mip:mtz", "cp"):
        assert proved(salesmen, method).objective == optimum
