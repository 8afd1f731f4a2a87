"""Each exponential neighbourhood's search, against the members that its definition gives."""

import numpy as np
import pytest
from cases.neighbours import canonical, members

import permopt
from permopt import InputError, Lop, Tsp
from permopt.heuristics.neighbourhoods.library import FOR_ORDERINGS, FOR_TOURS

TOURS = {entry.name: entry for entry in FOR_TOURS}
DIRECTED = ["pyramidal", "rotational-pyramidal", "balas"]


def symmetric_costs(rng, size, low=0, high=1000):
    upper = np.triu(rng.integers(low, high, (size, size)), 1)
    return upper + upper.T


def lengths(costs, tours):
    return costs[tours, np.roll(tours, -1, axis=-1)].sum(axis=-1)


def sizes_for(name):
    return range(3, 9 if "reverse" in name or "twisted" in name else 10)


def test_the_library_is_whole_and_describes_itself():
    rng = np.random.default_rng(0)
    of_tours, of_orderings = (permopt.neighbourhoods(kind(symmetric_costs(rng, 5))) for kind in (Tsp, Lop))
    assert (len(of_tours), len(of_orderings)) == (26, 5)
    assert (of_tours["pyramidal"].complexity, of_tours["pyramidal"].section) == ("O(n^2)", "9.6.9")
    assert list(permopt.neighbourhoods(Tsp(rng.integers(9, size=(5, 5))))) == DIRECTED
    assert not permopt.neighbourhoods(Tsp(symmetric_costs(rng, 5), path=True))


@pytest.mark.parametrize("search", FOR_ORDERINGS, ids=lambda entry: entry.name)
def test_ordering_search_finds_the_best_member(search):
    rng = np.random.default_rng(1)
    for size in range(1, 9):
        listed = members(search.name, size)
        ranks = np.argsort(list(listed), axis=1)
        ahead = ranks[:, :, None] < ranks[:, None, :]
        for high in [3, 1000] * 6:
            weights, order = rng.integers(-1, high, (size, size)), rng.permutation(size)
            found = search(Lop(weights), order)
            assert tuple(np.argsort(order)[found]) in listed
            best = (ahead * weights[np.ix_(order, order)]).sum(axis=(1, 2)).max()
            assert np.triu(weights[np.ix_(found, found)], 1).sum() == best


def assert_best_member(search, costs, order, listed, directed=False, **options):
    found = search(Tsp(costs), order, **options)
    assert found[0] == order[0]
    assert canonical(tuple(np.argsort(order)[found].tolist()), directed) in listed
    assert lengths(costs, found) == lengths(costs, order[np.array(list(listed))]).min()


@pytest.mark.parametrize("name", TOURS)
def test_tour_search_finds_the_best_member(name):
    rng = np.random.default_rng(2)
    for size in sizes_for(name):
        for low, high in [(0, 3), (-500, 500), (10**12, 10**12 + 1000)] * (size - 2):
            costs = symmetric_costs(rng, size, low, high)
            assert_best_member(TOURS[name], costs, rng.permutation(size), members(name, size))


@pytest.mark.parametrize("name", TOURS)
def test_tour_search_reaches_a_member_that_is_made_the_shortest(name):
    """Random costs seldom favour the members with the most moves."""
    size, rng = sizes_for(name)[-1], np.random.default_rng(3)
    listed = sorted(members(name, size))
    for index in rng.permutation(len(listed))[:60]:
        tour, costs = np.array(listed[index]), np.ones((size, size), dtype=np.int64)
        costs[tour, np.roll(tour, 1)] = costs[np.roll(tour, 1), tour] = 0
        assert lengths(costs, TOURS[name](Tsp(costs), np.arange(size))) == 0


@pytest.mark.parametrize("name", DIRECTED)
def test_asymmetric_costs(name):
    rng = np.random.default_rng(4)
    for size in [3, 4, 5, 6, 7, 8] * 5:
        costs, listed = rng.integers(-500, 500, (size, size)), members(name, size, directed=True)
        assert_best_member(TOURS[name], costs, rng.permutation(size), listed, directed=True)


@pytest.mark.parametrize("k", [1, 2, 3, 4, 20])
def test_balas_takes_k(k):
    rng = np.random.default_rng(k)
    for size in [4, 8] * 5:
        costs, listed = rng.integers(1000, size=(size, size)), members("balas", size, directed=True, k=k)
        assert_best_member(TOURS["balas"], costs, rng.permutation(size), listed, directed=True, k=k)


@pytest.mark.parametrize("name", TOURS)
def test_fixed_edges_and_forbidden_arcs_are_honoured(name):
    rng, size = np.random.default_rng(5), 8
    tours = np.array(list(members(name, size)))
    for _ in range(8):
        costs, order = symmetric_costs(rng, size, -100).astype(float), np.arange(size)
        for city in rng.integers(size, size=4):
            other = (city + rng.integers(2, size - 1)) % size
            costs[city, other] = costs[other, city] = np.inf
        city = int(rng.integers(size - 1))
        ranks = np.argsort(tours, axis=1)
        keeping = np.isin((ranks[:, city] - ranks[:, city + 1]) % size, (1, size - 1))
        tsp = Tsp(costs, fixed_edges=[(city, city + 1)])
        assert lengths(costs, tsp.check(TOURS[name](tsp, order))) == lengths(costs, tours[keeping]).min()


def test_misuse_is_named():
    rng = np.random.default_rng(6)
    tsp = Tsp(symmetric_costs(rng, 4))
    with pytest.raises(InputError, match="is repeated"):
        TOURS["pyramidal"](tsp, [0, 0, 2, 1])
    with pytest.raises(InputError, match="no option 'k'"):
        TOURS["pyramidal"](tsp, range(4), k=3)
    with pytest.raises(InputError, match="one or more"):
        TOURS["balas"](tsp, range(4), k=0)
    with pytest.raises(InputError, match="does not fit"):
        TOURS["twisted-sequence"](Tsp(rng.integers(99, size=(4, 4))), range(4))
    with pytest.raises(InputError, match="sliding window"):
        TOURS["twisted-sequence"](Tsp.from_points(rng.random((3000, 2))), range(3000))
    assert all(search(Tsp([[0]]), [0]).tolist() == [0] for search in FOR_TOURS)
