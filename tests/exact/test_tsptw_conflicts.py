"""The stops that an infeasible round names cannot all be met, whatever the other windows."""

import numpy as np
import pytest
from cases import DRAWS
from cases.tsptw import enumerate_rounds, numbers

import permopt
from permopt.core.search import Search
from permopt.exact.tsptw import conflicts


@pytest.mark.parametrize("is_metric", [True, False])
def test_the_named_stops_conflict(is_metric):
    rng, sizes = np.random.default_rng(0), []
    while len(sizes) < DRAWS:
        points = rng.integers(0, 15, (6, 2))
        blocks = np.abs(points[:, None] - points).sum(axis=2).tolist()
        travel, ready, due, service, depot = numbers(rng, 6, blocks if is_metric else None)
        due = [limit and max(limit * 4 // 5, opening or 0) for opening, limit in zip(ready, due, strict=True)]
        matrix = [[np.inf if cell is None else cell for cell in row] for row in travel]
        instance = permopt.Tsptw(matrix, ready, due, service, start=depot, labels=range(6))
        if instance.contradiction() or enumerate_rounds(travel, ready, due, service, depot) is not None:
            continue
        named = set(map(int, permopt.solve(instance, "dp", warm_start="none").details["conflict"]))
        opening = [time if stop in {depot, *named} else None for stop, time in enumerate(ready)]
        closing = [time if stop in named else None for stop, time in enumerate(due)]
        assert enumerate_rounds(travel, opening, closing, service, depot) is None, (instance.to_data(), named)
        sizes.append(len(named))
    assert np.mean(sizes) < 3 <= max(sizes)


def crowded():
    """Any two of three stops fit in their window, and a chain of others fits around them."""
    ready = 100 * np.arange(40)
    ready[[7, 20, 33]] = 1550
    return permopt.Tsptw(np.full((40, 40), 10), ready, [None, *(ready[1:] + 15).tolist()])


def test_three_stops_among_forty_are_found():
    assert permopt.solve(crowded(), "cp").details == {"conflict": ["8", "21", "34"]}


def test_a_detour_that_saves_time_is_no_conflict():
    """B is in time only by way of A, which then opens too late."""
    matrix = [[0, 1, 50], [1, 0, 1], [1, 1, 0]]
    result = permopt.solve(permopt.Tsptw(matrix, [0, 20, 0], [None, None, 5], labels="DAB"))
    assert sorted(result.details["conflict"]) == ["A", "B"]


def test_a_limit_keeps_the_proof_and_the_set_so_far(monkeypatch):
    report, check, reports = conflicts._report, Search.check, []
    monkeypatch.setattr(conflicts, "_report", lambda *given: reports.append(report(*given)) or reports[-1])
    monkeypatch.setattr(Search, "check", lambda search: (reports and search.stop("time"), check(search)))
    result = permopt.solve(crowded(), "dp", warm_start="none")
    assert (result.status, result.stopped_by, len(reports)) == ("infeasible", "proof", 1)
    assert {"8", "21", "34"} < set(result.details["conflict"])
