"""`dynasearch` driven by the exponential neighbourhoods."""

import numpy as np
import pytest

import permopt
from permopt import InputError, Lop, Tsp
from permopt.core.search import Search
from permopt.heuristics.neighbourhoods import descent
from permopt.heuristics.neighbourhoods.library import FOR_ORDERINGS, FOR_TOURS


def iterated(instance, names, start=None, kicks=3):
    search = Search(instance)
    if start is not None:
        search.offer(start)
    descent.iterate(instance, search, names, kicks)
    return search


def on_a_circle(size):
    angles = 2 * np.pi * np.arange(size) / size
    return 10**6 * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.fixture
def small_windows(monkeypatch):
    monkeypatch.setattr(descent, "_WINDOWS", dict.fromkeys(range(1, 7), 10))


@pytest.mark.parametrize("search", FOR_ORDERINGS, ids=lambda entry: entry.name)
def test_ordering_ends_at_a_local_optimum(search):
    lop = Lop(np.random.default_rng(0).integers(100, size=(25, 25)))
    best = iterated(lop, [search.name]).best
    assert (search(lop, best) == best).all()


@pytest.mark.parametrize("search", FOR_TOURS, ids=lambda entry: entry.name)
def test_windows_improve_a_tour_and_keep_its_fixed_edges(search, small_windows):
    rng = np.random.default_rng(1)
    tsp = Tsp.from_points(rng.integers(1000, size=(40, 2)), "EUC_2D", fixed_edges=[(0, 39), (7, 8), (8, 9)])
    assert iterated(tsp, [search.name], np.arange(40)).cost < 0.95 * tsp.cost(np.arange(40))


def test_windows_reach_every_part_of_a_tour(small_windows):
    tsp, start = Tsp.from_points(on_a_circle(60), "EUC_2D"), np.arange(60)
    for first in range(-1, 55, 6):
        start[[first, first + 1]] = start[[first + 1, first]]
    found = iterated(tsp, ["twisted-sequence", "balas:3"], start, kicks=0)
    assert found.cost == tsp.cost(np.arange(60))


def test_asymmetric_tour_with_forbidden_arcs(small_windows):
    rng = np.random.default_rng(2)
    costs = np.where(rng.random((30, 30)) < 0.2, np.inf, rng.integers(100, size=(30, 30)))
    costs[np.arange(30) - 1, np.arange(30)] = 100
    assert iterated(Tsp(costs), ["balas:4", "rotational-pyramidal"], np.arange(30)).cost < 2000


def test_a_list_drives_dynasearch_and_starts_a_model():
    lop = Lop(np.random.default_rng(3).integers(100, size=(12, 12)))
    names = "nested-insert,combined-insert"
    result = permopt.solve(lop, "mip", warm_start="dynasearch", neighbourhood=names, threads=1)
    assert result.warm_start["accepted"] and result.warm_start["objective"] == result.objective
    tsp = Tsp.from_points(on_a_circle(12), "EUC_2D")
    result = permopt.solve(
        tsp, "dynasearch", warm_start=[0, 5, 2, 9, 4, 1, 6, 11, 8, 3, 10, 7], neighbourhood="pyramidal"
    )
    assert result.objective == tsp.cost(np.arange(12))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("pyramid", "did you mean pyramidal"),
        ("disjoint-2-opt", "needs symmetric"),
        ("balas:x", "whole number"),
        ("balas:40", "at most 16"),
    ],
)
def test_a_bad_name_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        iterated(Tsp(np.arange(36).reshape(6, 6)), [name])
