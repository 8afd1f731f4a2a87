"""Lines of middle size, where the pruning rules fire, against a plain recurrence and against each other."""

import numpy as np
import pytest

import permopt
from permopt.core.search import Search
from permopt.exact.balancing.branch_and_bound import tree_makers
from permopt.exact.balancing.line import line_bound, line_of, stations_from_ends
from permopt.models.binpacking.pattern_lp import item_prices


def random_line(seed, size):
    rng = np.random.default_rng(seed)
    cycle = int(rng.choice([12, 20, 150, 40_000]))  # the last is too long for the table of totals
    times = rng.integers(rng.choice([0, cycle // 6]), cycle * rng.choice([5, 7]) // 10 + 1, size)
    tasks, chains = np.arange(size), 3 if size > 64 else int(rng.integers(4, 7))  # few enough to enumerate
    crossed = tasks[rng.random(size) < 0.7]
    pairs = np.column_stack(
        [np.r_[tasks - chains, crossed - rng.integers(1, 9, len(crossed))], np.r_[tasks, crossed]]
    )
    names = rng.permutation(size)
    return permopt.Balancing(times[np.argsort(names)], cycle, names[pairs[pairs[:, 0] >= 0]])


def fewest_stations(line):
    """Held and Karp's recurrence with no pruning, on (stations, load of the last)."""
    times, before = line.sizes.tolist(), [0] * line.size
    for earlier, later in line.precedences.tolist():
        before[later] |= 1 << earlier
    layer = {0: (1, 0)}
    for _ in times:
        following = {}
        for done, (stations, load) in layer.items():
            for task, time in enumerate(times):
                if not done >> task & 1 and not before[task] & ~done:
                    end = (stations, load + time) if load + time <= line.capacity else (stations + 1, time)
                    following[done | 1 << task] = min(end, following.get(done | 1 << task, end))
        layer = following
    return layer.popitem()[1][0]


@pytest.mark.parametrize("seed", range(36))
def test_each_direction_alone_finds_the_optimum_without_the_root_bound(seed):
    instance = random_line(seed, 90 if seed % 6 == 0 else 24)
    optimum = fewest_stations(instance)
    prices = item_prices(instance, Search(instance)) if seed % 2 else None
    line = line_of(instance, [prices] if prices else [])
    assert line_bound(line) <= optimum
    for make_tree in tree_makers(instance, line, prices):
        search = Search(instance)
        make_tree().run(search)
        assert search.cost == search.bound == optimum
        from_front, from_back = stations_from_ends(line)
        for number, tasks in enumerate(search.best, 1):
            assert from_front[tasks].max() <= number <= optimum + 1 - from_back[tasks].max()


@pytest.mark.parametrize("method", ["auto", "dp", "lexisearch", "mip", "cp"])
def test_exact_methods_agree_where_the_root_bound_falls_short(method):
    lines = [(line, fewest_stations(line)) for line in (random_line(seed, 20) for seed in range(60))]
    hard = [(line, optimum) for line, optimum in lines if line_bound(line_of(line)) < optimum]
    assert len(hard) >= 5
    for line, optimum in hard[:5]:
        result = permopt.solve(line, method, warm_start="none", threads=1)
        assert (result.status, result.objective) == ("optimal", optimum)


def test_a_beam_claims_no_proof_that_it_lacks():
    for seed in range(40):
        line = random_line(seed, 24)
        result = permopt.solve(line, "beam", width=1 + seed % 3)
        assert result.bound <= fewest_stations(line) <= result.objective


def test_successive_dp_improves_a_poor_start():
    line = random_line(3, 60)
    start = [[task] for task in line.working_order.tolist()]
    by_order = permopt.solve(line, "truncated-lexisearch", nodes=1).objective
    assert permopt.solve(line, "successive-dp", warm_start=start).objective <= by_order


@pytest.mark.parametrize(
    ("graph", "cycle", "stations"), [("BARTHOL2", 84, 51), ("WEE-MAG", 49, 32), ("LUTZ2", 14, 37)]
)
@pytest.mark.parametrize("threads", [1, 2])
def test_published_lines(data, graph, cycle, stations, threads):
    result = permopt.solve(permopt.read(data / "salbp/scholl" / f"{graph}.IN2", cycle=cycle), threads=threads)
    assert (result.status, result.objective) == ("optimal", stations)


def test_a_full_memory_leaves_a_solution_and_a_bound():
    rng = np.random.default_rng(0)
    pairs = [(task, task + int(rng.integers(1, 9))) for task in range(290)]
    line = permopt.Balancing(rng.integers(250, 700, 300), 1000, pairs)
    result = permopt.solve(line, "branch-and-bound", memory_limit=0.003, threads=1)
    assert (result.status, result.stopped_by) == ("feasible", "memory")
    assert result.bound < result.objective


def on_stations(line, stations, times=None):
    return permopt.Balancing(
        line.sizes if times is None else times, before=line.precedences, stations=stations
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_shortest_cycle_fits_and_one_less_does_not(seed, monkeypatch):
    """Short turns leave trials undecided, so that trees are kept and the LP is reached."""
    monkeypatch.setattr("permopt.exact.balancing.cycle_search._TURN", 1)
    monkeypatch.setattr("permopt.problems.balancing._ROUNDS_BEFORE_LP", seed % 2)
    line, stations = random_line(seed, 20), 4 + seed % 7
    times = line.sizes * (1 + seed % 3)
    if seed % 4 == 3:  # a unit decides, among huge numbers
        times = times % 7 * 10**12 + np.arange(20) % 3
    fixed = on_stations(line, stations, times)
    methods = ["auto", "branch-and-bound", "dp", "lexisearch", "cp"]
    results = [permopt.solve(fixed, each, warm_start="none", threads=1 + seed % 5 // 4) for each in methods]
    cycle = results[0].objective
    assert {(each.status, each.objective) for each in results} == {("optimal", cycle)}
    assert fewest_stations(permopt.Balancing(times, cycle, line.precedences)) <= stations
    shorter = permopt.Balancing(times, cycle - 1, line.precedences)
    assert cycle == times.max() or fewest_stations(shorter) > stations
    for method in ("beam", "successive-dp", *["mip"] * (seed == 3)):
        result = permopt.solve(fixed, method, threads=1, time_limit=1 if method == "mip" else None)
        assert result.bound is None or result.bound <= cycle <= result.objective


def test_a_full_memory_leaves_a_cycle_and_a_bound():
    times = np.random.default_rng(0).integers(10**5, 10**6, 100)
    line = permopt.Balancing(times, stations=35)
    result = permopt.solve(line, "branch-and-bound", memory_limit=0.003, threads=1)
    assert (result.status, result.stopped_by) == ("feasible", "memory")
    assert result.bound < result.objective
