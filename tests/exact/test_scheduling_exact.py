from contextlib import suppress

import numpy as np
import pytest

import permopt
from permopt import Scheduling
from permopt.core.errors import Stopped
from permopt.core.search import Search
from permopt.exact.scheduling import sublimation
from permopt.exact.scheduling.dominance import known_order

CONGRAM = Scheduling([3, 1, 1, 5, 1, 5], [3, 5, 1, 1, 4, 4], [1, 5, 3, 1, 3, 1])


def plain_optimum(instance):
    """Held and Karp's recurrence over all sets, with no dominance or bound."""
    size, sets = instance.size, np.arange(1 << instance.size)
    members = sets[:, None] >> np.arange(size) & 1
    finish, needs = members @ instance.times[0], (1 << np.arange(size)) @ instance.before()
    costs = np.where(sets == 0, 0, 2**60)
    for count in range(1, size + 1):
        layer = sets[members.sum(axis=1) == count]
        for job in range(size):
            ending = layer[(members[layer, job] == 1) & (layer & needs[job] == needs[job])]
            costs[ending] = np.minimum(
                costs[ending], costs[ending - (1 << job)] + instance.job_costs(job, finish[ending])
            )
    return costs[-1]


def middle_instance(seed, size=13):
    rng = np.random.default_rng(seed)
    times = rng.integers(1, rng.choice([4, 12, 60]), size)
    pairs = np.sort(rng.integers(size, size=(6 if seed % 3 == 0 else 0, 2)), axis=1)
    before = pairs[pairs[:, 0] < pairs[:, 1]]
    due = (times.sum() * (rng.uniform(0, 0.6) + rng.uniform(0, rng.choice([0.1, 0.6]), size))).astype(int)
    weights = rng.integers(0, rng.choice([3, 11]), size)
    if seed % 4 == 1:
        return Scheduling(
            times, cost=lambda job, finish: weights[job] * abs(finish - due[job]), before=before
        )
    if seed % 4 == 2:
        return Scheduling(times, cost=lambda job, finish: weights[job] * (finish > due[job]), before=before)
    return Scheduling(times, weights, due, before=before)


def unaided_sublimation(instance):
    """With no local search, the network itself must hold the optimum to the end."""
    search = Search(instance)
    with suppress(Stopped):
        sublimation.solve(instance, search)
    assert search.proved
    return search


def test_pruning_rules_keep_the_optimum():
    tracked = 0
    for seed in range(80):
        instance = middle_instance(seed)
        optimum, search = plain_optimum(instance), unaided_sublimation(instance)
        tracked += search.stats.get("tracked_jobs", 0)
        assert search.cost == optimum, seed
        for method in ("dp", "lexisearch") if instance.curves is None else ("dp",):
            assert permopt.solve(instance, method, warm_start="none", threads=1).objective == optimum, seed
    assert tracked > 10


def test_sublimation_finds_an_optimum_that_is_one_below_its_cutoff(data):
    class JustAbove(Search):
        cutoff = property(lambda self: min(self.cost, 65386 + 1))

        def prove(self, bound):
            assert bound <= 65386
            super().prove(bound)

    instance = permopt.read(data / "wt/wt40.txt", instance=66)
    search = JustAbove(instance)
    with suppress(Stopped):
        sublimation.solve(instance, search)
    assert search.cost == search.bound == 65386


@pytest.mark.parametrize(
    "method", [method.name for method in permopt.methods(CONGRAM) if method.kind != "heuristic"]
)
@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (CONGRAM, 67),
        (Scheduling([0.1, 0.2], due=[0.3, 0.3]), 0),
        (Scheduling([0.3, 0.4], [1, 2], [0.1, 0.1]), 1.2),
        (Scheduling([1, 2], [1, 1], [-(10**12)] * 2), 2 * 10**12 + 4),
        (Scheduling([0, 2, 0, 1], [5, 1, 1, 1], [-1, 0, 3, 0]), 9),
        (Scheduling([0, 0], due=[-1, 4]), 1),
        (Scheduling([2, 1], cost=[lambda finish: -finish, lambda finish: -10]), -13),
    ],
)
def test_known_values(method, instance, optimum):
    if method in [fitting.name for fitting in permopt.methods(instance)]:
        result = permopt.solve(instance, method, warm_start="none", threads=1)
        assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (Scheduling([5, 4, 3], due=[1e12, 1e12, 1 / 3]), 8 / 3),
        (Scheduling([1, 2, 3], cost=lambda job, finish: finish / 3 if finish in (1, 3, 6) else 1e13), 10 / 3),
    ],
)
def test_huge_dates_and_penalties_do_not_round_the_costs_away(instance, optimum):
    assert permopt.solve(instance, threads=1).objective == pytest.approx(optimum, rel=1e-3)


def test_a_cost_that_is_rounded_to_zero_is_not_called_optimal():
    for instance, status, objective in [
        (Scheduling([1e12 / 3, 1e12 / 7, 1e-9 / 3], due=[1e12, 1e12, 0]), "feasible", 1e-9 / 3),
        (
            Scheduling([1, 1], cost=lambda job, finish: 1e-9 / 3 if finish == job + 1 else 1e15),
            "feasible",
            2e-9 / 3,
        ),
        (Scheduling([1 / 3, 1 / 7], due=[1 / 3, 1]), "optimal", 0),
    ]:
        result = permopt.solve(instance, threads=1)
        assert (result.status, result.objective) == (status, objective)


def test_the_dominance_rules_heed_a_stop():
    search = Search(CONGRAM)
    search.stop("time")
    with pytest.raises(Stopped):
        known_order(CONGRAM, search)


def test_sets_pass_64_jobs_and_equal_jobs_count_as_one():
    kinds = np.arange(90) % 3
    instance = Scheduling(
        np.array([2, 3, 5])[kinds], cost=lambda job, finish: (job % 3 + 1) * abs(finish - 120)
    )
    by_sets, by_time = (permopt.solve(instance, method, threads=1) for method in ("dp", "sublimation-dp"))
    assert by_sets.status == by_time.status == "optimal"
    assert by_sets.objective == by_time.objective
    assert by_sets.stats["states"] <= 31**3


@pytest.mark.parametrize("seed", range(4))
def test_methods_agree_on_several_machines(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.integers(6, size=9)
    times = rng.integers(1, 6, (6, 3 if seed % 2 else 1))[kinds]
    instance = Scheduling(times, rng.integers(1, 5, 6)[kinds], rng.integers(0, 8, 6)[kinds], machines=3)
    results = [
        permopt.solve(instance, method, warm_start="none", threads=1)
        for method in ("dp", "lexisearch", "mip")
    ]
    assert {(result.status, result.objective) for result in results} == {("optimal", results[0].objective)}


def test_real_times_are_proved_without_a_network():
    rng = np.random.default_rng(0)
    instance = Scheduling(rng.uniform(1, 9, 20), rng.integers(1, 9, 20), rng.uniform(10, 60, 20))
    assert "sublimation-dp" not in [method.name for method in permopt.methods(instance)]
    assert permopt.solve(instance, threads=1).status == "optimal"


def test_a_network_past_the_memory_limit_is_refused():
    instance = permopt.generate("scheduling", 400, 0)
    with pytest.raises(permopt.InputError, match="does not fit"):
        permopt.solve(instance, "sublimation-dp", warm_start="none", memory_limit=0.05, threads=1)


def test_truncated_lexisearch_reaches_a_first_word_on_many_jobs():
    assert permopt.solve(permopt.generate("scheduling", 200), "truncated-lexisearch").solution
