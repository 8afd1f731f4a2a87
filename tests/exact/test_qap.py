import numpy as np
import pytest

import permopt
from permopt import Qap
from permopt.core.search import Search
from permopt.exact.qap.symmetry import find_symmetry
from permopt.exact.qap.terms import cost_step, free_terms, without_potentials, word_cost
from permopt.exact.qap.thesis_bounds import thesis_bounds

EXACT = ["auto", "branch-and-bound", "lexisearch", "mip", "cp"]
THESIS = (
    [[0, 7, 5, 9, 3], [7, 0, 1, 8, 4], [5, 1, 0, 2, 9], [9, 8, 2, 0, 8], [3, 4, 9, 8, 0]],
    [[0, 9, 5, 4, 7], [9, 0, 8, 3, 6], [5, 8, 0, 3, 9], [4, 3, 3, 0, 7], [7, 6, 9, 7, 0]],
)
M = np.array([[0, 1, 9, 2], [1, 0, 2, 9], [9, 2, 0, 1], [2, 9, 1, 0]])
RING, OFF_DIAGONAL = np.roll(np.eye(4, dtype=int), 1, axis=1), 1 - np.eye(4, dtype=int)


def solve(qap, method="auto", threads=1, **options):
    return permopt.solve(qap, method, threads=threads, **options)


def structured(rng, size):
    """Matrices with many symmetries and twins, and others with a wide range."""
    items = np.arange(size)
    kind = rng.integers(7)
    if kind == 0:
        return np.bitwise_count(items[:, None] ^ items).astype(int)
    if kind == 1:
        return abs(items[:, None] // 3 - items // 3) + abs(items[:, None] % 3 - items % 3)
    if kind == 2:
        return rng.integers(5, size=size)[(items[:, None] - items) % size]
    if kind == 3:
        groups = rng.integers(4, size=size)
        return rng.integers(-3, 6, (4, 4))[groups][:, groups]
    matrix = rng.integers(100, size=(size, size)) * (rng.random((size, size)) < rng.uniform(0.1, 1))
    if kind == 4:
        matrix[tuple(rng.integers(size, size=2))] = 10**7
    return matrix + matrix.T if kind == 5 else matrix


@pytest.mark.parametrize("method", EXACT)
def test_the_example_of_the_thesis(method):
    result = solve(Qap(*THESIS), method)
    assert (result.status, result.objective) == ("optimal", 580)


def test_the_bounds_of_the_thesis_count_each_pair_twice():
    qap = Qap(*THESIS)
    terms = free_terms(qap)._replace(flow=qap.flow, distance=qap.distance)
    conditional, unconditional = thesis_bounds(terms, Search(qap))
    assert (unconditional[1:5] // 2).tolist() == [282, 222, 137, 112]
    assert (conditional[4] // 2).tolist() == [165, 134, 112, 184, 165]


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(
    ("distance", "optimum"),
    [
        (M + 10**6 * OFF_DIAGONAL, 4000006),
        (M + 10**12 * OFF_DIAGONAL, 4000000000006),
        (M - 10, -34),
        (M / 10, 0.6),
        (10 - 9 * RING, 4),
        (0 * M, 0),
    ],
)
def test_awkward_numbers_as_a_ring_of_flows(method, distance, optimum):
    result = solve(Qap(RING, distance), method, warm_start=[0, 2, 1, 3])
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)


def test_real_numbers_are_proved_to_seven_digits():
    rng = np.random.default_rng(0)
    flow, distance = rng.random((2, 9, 9))
    result = solve(Qap(flow, distance))
    sites = result.solution["assignment"]
    assert result.status == "optimal"
    assert result.objective == pytest.approx((flow * distance[np.ix_(sites, sites)]).sum(), rel=1e-7)


def test_branch_and_bound_agrees_with_lexisearch_where_pruning_and_symmetry_matter():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(7, 10))
        qap = Qap(structured(rng, size), structured(rng, size), fix={2: 4} if seed % 5 == 0 else None)
        result = solve(qap, "branch-and-bound", warm_start="none", threads=1 + seed % 2)
        assert result.status == "optimal"
        assert result.objective == solve(qap, "lexisearch", bound="thesis").objective, f"seed {seed}"


@pytest.mark.parametrize(("name", "optimum"), [("tai15b", 51765268), ("esc16a", 68), ("chr20b", 2298)])
@pytest.mark.parametrize("threads", [1, 2])
def test_published_optima_are_found_cold(data, name, optimum, threads):
    qap = permopt.read(data / "qaplib" / f"{name}.dat", "qap")
    result = solve(qap, "branch-and-bound", threads, warm_start="none")
    assert (result.status, result.objective) == ("optimal", optimum)


def test_a_planted_optimum_is_found_with_more_sites_than_one_vector_holds():
    rng, items = np.random.default_rng(0), np.arange(20)
    distance = abs(items[:, None] // 5 - items // 5) + abs(items[:, None] % 5 - items % 5)
    hidden = rng.permutation(20)
    flow = (distance[hidden][:, hidden] == 1) * rng.integers(1, 9, (20, 20))
    assert solve(Qap(flow, distance), "branch-and-bound", warm_start="none").objective == flow.sum()


def test_rewriting_the_terms_keeps_every_cost():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        qap = Qap(structured(rng, 7), structured(rng, 7), fix={0: 3})
        terms, words = free_terms(qap), [rng.permutation(6) for _ in range(4)]
        costs = [qap.cost(qap.completed(word)) for word in words]
        assert costs == [word_cost(without_potentials(terms), word) for word in words]
        assert not (np.diff(costs) % cost_step(terms)).any()


def test_symmetries_of_a_cube_and_of_idle_facilities():
    corners, zeros = np.arange(8), np.zeros((8, 8), dtype=int)
    assert len(find_symmetry(np.bitwise_count(corners[:, None] ^ corners).astype(int), zeros).maps) == 48
    flow = zeros.copy()
    flow[0, 1] = 1
    symmetry = find_symmetry(flow, zeros)
    assert symmetry.twin.tolist() == [0, 1, 2, 2, 2, 2, 2, 2] and len(symmetry.maps) == 1


def test_auto_leaves_a_solution_and_a_bound_when_the_tree_does_not_fit():
    qap = permopt.generate("qap", 120, 0)
    result = solve(qap, memory_limit=0.3, time_limit=0.3)
    assert result.status == "feasible" and result.bound < result.objective


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_models_take_constraints_on_their_named_variables(method):
    model = permopt.formulate(Qap(*THESIS), method)
    if method == "mip":
        model.pyomo.at[0, 1].fix(1)
    else:
        model.cpsat.add(model.site[0] == 1)
    assert permopt.solve(model, threads=1).objective == solve(Qap(*THESIS, fix={0: 1})).objective


def test_tabu_reaches_a_published_optimum(data):
    assert solve(permopt.read(data / "qaplib" / "nug20.dat", "qap"), "tabu").objective == 2570
