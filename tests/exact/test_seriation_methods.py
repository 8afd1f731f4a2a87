from itertools import permutations

import numpy as np
import pytest

import permopt
from permopt.core.search import Search
from permopt.exact.seriation.column_groups import bound_by_groups
from permopt.exact.seriation.reduction import Reduction
from permopt.instances.consecutive_ones import consecutive_order

REHEARSAL = [[1, 0, 0, 1, 0], [1, 1, 0, 0, 1], [0, 1, 1, 0, 0], [1, 0, 0, 1, 1]], [2, 4, 8, 5]
ROWS = "0000010 0110101 0010110 1011101 1010110 1101110 1001000 0101001 1000111 0001101 0010101 0111000"
TWELVE = [[int(cell) for cell in row] for row in ROWS.split()]


def solve(instance, method, start="none"):
    return permopt.solve(instance, method, warm_start=start, threads=1)


def exact_methods(instance):
    return [method.name for method in permopt.methods(instance) if method.kind != "heuristic"]


def plain_dp(table):
    """Laporte's recursion (24) over all sets of rows, with no pruning."""
    sets = np.arange(1 << table.size)
    members = (sets[:, None] >> np.arange(table.size) & 1).astype(float)
    on_site = (members @ table.present > 0) & ((1 - members) @ table.present > 0)
    steps = on_site @ (~table.present * table.weights * table.durations[:, None]).T
    best = np.where(sets, 2**62, 0)
    for count in range(table.size):
        for row in range(table.size):
            layer = sets[(members.sum(axis=1) == count) & (members[:, row] == 0)]
            best[layer | 1 << row] = np.minimum(best[layer | 1 << row], best[layer] + steps[layer, row])
    return best[-1]


def random_table(rng, size, **options):
    width = rng.integers(3, 16)
    table = rng.random((size, width)) < rng.uniform(0.1, rng.uniform(0.25, 0.8), width)
    durations = rng.integers(rng.choice([0, 1, 1]), rng.choice([2, 3, 9]), size)
    return permopt.Seriation(table, durations, rng.integers(1, rng.choice([2, 4, 50]), width), **options)


def intervals(rng, size, width):
    starts = rng.integers(size, size=width)
    places = rng.permutation(size)[:, None]
    return (starts <= places) & (places < starts + rng.integers(1, 2 + size // 3, width))


@pytest.mark.parametrize("method", exact_methods(permopt.Seriation(*REHEARSAL)))
def test_the_rehearsal_waits_nothing_and_takes_47(method):
    result = solve(permopt.Seriation(*REHEARSAL), method)
    assert (result.status, result.objective, result.details["time_on_site"]) == ("optimal", 0, 47)


@pytest.mark.parametrize(
    ("objective", "optimum", "method"),
    [("length", 14, method) for method in ("auto", "dp", "lexisearch")]
    + [("count", 7, method) for method in ("auto", "dp", "lexisearch", "tsp-guided", "tsp-reduction", "cp")],
)
def test_the_papers_twelve_rows(objective, optimum, method):
    result = solve(permopt.Seriation(TWELVE, objective=objective), method)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_the_papers_path_has_seven_gaps_of_length_thirteen():
    path = permopt.Seriation([TWELVE[row - 1] for row in (4, 8, 1, 11, 6)])
    assert (path.details(np.arange(5))["gaps"], path.cost(np.arange(5))) == (7, 13)


def test_the_pruned_searches_agree_with_the_plain_dp():
    for seed in range(250):
        rng = np.random.default_rng(seed)
        table = random_table(rng, rng.integers(6, 13))
        optimum, start = plain_dp(table), "none" if seed % 2 else rng.permutation(table.size)
        for method in ("dp", "lexisearch"):
            result = solve(table, method, start)
            assert (result.status, result.objective) == ("optimal", optimum), (seed, method)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"objective": "count"},
        {"objective": "course"},
        {"threshold": 3},
        {"objective": lambda g: g % 3 - 1},
    ],
    ids=["length", "count", "course", "threshold", "function"],
)
def test_methods_agree_at_a_middle_size(options):
    for seed in range(8):
        table = random_table(np.random.default_rng(seed), 8, **options)
        results = [solve(table, method) for method in ("auto", "dp", "lexisearch", "tsp-guided")]
        assert {(result.status, result.objective) for result in results} == {
            ("optimal", results[0].objective)
        }


@pytest.mark.parametrize("options", [{"objective": "count"}, {"objective": "course"}, {"threshold": 9}])
def test_auto_agrees_with_the_dp_where_it_mixes_methods(options):
    rng = np.random.default_rng(3)
    table = permopt.Seriation(rng.random((13, 7)) < 0.55, rng.integers(3, 6, 13), **options)
    assert solve(table, "auto").bound == solve(table, "dp", "or-opt").objective


@pytest.mark.parametrize("threads", [1, 2])
def test_sets_pass_64_rows_and_columns(threads):
    """A chain of triangles of columns, in each of which one must wait for one row; two of those count."""
    table = np.zeros((72, 95), dtype=bool)
    for block in range(24):
        for corner in range(3):
            table[[3 * block + corner, 3 * block + (corner + 1) % 3], 3 * block + corner] = True
    table[np.arange(2, 70, 3), np.arange(72, 95)] = table[np.arange(3, 71, 3), np.arange(72, 95)] = True
    weights = [9, 9, 0] * 22 + [9, 9, 1] * 2 + [9] * 23
    instance = permopt.Seriation(np.random.default_rng(0).permutation(table), weights=weights)
    assert min(Reduction(instance).table.present.shape) > 64
    result = permopt.solve(instance, "dp" if threads == 1 else "auto", threads=threads)
    assert (result.status, result.objective) == ("optimal", 2)


def test_unconnected_parts_add_up():
    instance = permopt.Seriation(np.random.default_rng(0).permutation(np.kron(np.eye(12), TWELVE)))
    assert solve(instance, "dp").bound == 12 * 14


def test_a_reduction_keeps_costs():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        table = random_table(rng, 14, objective=str(rng.choice(["length", "count", "course"])))
        reduction, order = Reduction(table), rng.permutation(14)
        projected = reduction.project(order)
        assert table.cost(table.check(reduction.lift(projected))) == reduction.table.cost(projected)
        assert reduction.table.cost(projected) <= table.cost(order)


def test_groups_of_columns_give_a_bound():
    table = Reduction(permopt.Seriation(np.random.default_rng(1).random((12, 16)) < 0.4)).table
    search = Search(table)
    search.offer(np.arange(table.size))
    bound_by_groups(table, search, 10**5)
    assert 0 < search.bound <= plain_dp(table)


def test_consecutive_ones_are_recognised_exactly():
    orders, verdicts = np.array(list(permutations(range(6)))), set()
    for seed in range(400):
        rng = np.random.default_rng(seed)
        table = rng.random((6, rng.integers(2, 7))) < rng.uniform(0.2, 0.7)
        blocks = (np.diff(table[orders].astype(int), axis=1, prepend=0) == 1).sum(axis=1)
        order = consecutive_order(table)
        assert (order is not None) == (blocks <= 1).all(axis=1).any(), seed
        assert order is None or permopt.Seriation(table).cost(order) == 0, seed
        verdicts.add(order is None)
    assert verdicts == {True, False}


def test_shuffled_intervals_are_put_back():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        result = solve(permopt.Seriation(intervals(rng, 90, rng.integers(2, 90))), "consecutive-ones")
        assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize(
    ("options", "method", "other"),
    [
        ({}, "tsp-reduction", "dp"),
        ({}, "consecutive-ones", "dp"),
        ({"objective": "count"}, "flow-branch-and-bound", "dp"),
        ({"objective": "course"}, "mip:network", "mip"),
        ({"threshold": 2}, "dynasearch", "or-opt"),
    ],
)
def test_a_refusal_names_a_method_that_fits(options, method, other):
    table = permopt.Seriation(TWELVE, **options)
    with pytest.raises(permopt.InputError, match=f"use .*{other}"):
        solve(table, method)
    assert other in [entry.name for entry in permopt.methods(table)]


def test_the_published_waiting_costs(data):
    files = dict(line.split(",")[:2] for line in (data / "talent/best.csv").read_text().splitlines())
    for line in (data / "talent/waiting.csv").read_text().splitlines()[1:]:
        name, total, waiting = line.split(",")
        result = solve(permopt.read(data / "talent" / files[name]), "auto")
        on_site = result.details.get("weighted_time_on_site", result.details["time_on_site"])
        assert (result.status, result.objective, on_site) == ("optimal", int(waiting), int(total)), name
