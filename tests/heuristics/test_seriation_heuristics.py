from itertools import combinations

import numpy as np
import pytest

import permopt
from permopt.core.search import Search
from permopt.exact.seriation.reduction import Reduction
from permopt.heuristics.seriation import dynasearch, exchanges


def descended(walk, seed, **options):
    rng = np.random.default_rng(seed)
    given = permopt.Seriation(
        rng.random((11, 9)) < 0.4, rng.integers(5, size=11), rng.integers(1, 9, 9), **options
    )
    table = Reduction(given).table
    search = Search(table)
    search.offer(rng.permutation(table.size))
    walk(table, search)
    return table, search.best.tolist(), search.cost


def exchanged(order, block):
    for start, cut, end in combinations(range(len(order) + 1), 3):
        first, second = order[start:cut], order[cut:end]
        if min(len(first), len(second)) <= block:
            for middle in (
                second + first,
                second[::-1] + first,
                second + first[::-1],
                (first + second)[::-1],
            ):
                yield np.array(order[:start] + middle + order[end:])


@pytest.mark.parametrize("objective", ["length", "count", "course"])
def test_dynasearch_ends_where_no_move_of_a_row_or_reversal_helps(objective):
    for seed in range(15):
        table, order, cost = descended(lambda *both: dynasearch.walk(*both, 0), seed, objective=objective)
        for start, end in combinations(range(len(order) + 1), 2):
            stretch = order[start:end]
            for middle in (stretch[1:] + stretch[:1], stretch[-1:] + stretch[:-1], stretch[::-1]):
                assert table.cost(np.array(order[:start] + middle + order[end:])) >= cost


@pytest.mark.parametrize("options", [{}, {"threshold": 4}, {"objective": lambda length: length % 4 - 1}])
@pytest.mark.parametrize("block", [3, 11])
def test_exchanges_end_at_a_local_optimum(options, block):
    for seed in range(3):
        table, order, cost = descended(lambda *both: exchanges.walk(*both, 0, block), seed, **options)
        assert min(map(table.cost, exchanged(order, block))) >= cost


@pytest.mark.parametrize("size", [120, 500])
def test_a_shuffled_band_with_holes_comes_back_nearly_whole(size):
    rng = np.random.default_rng(0)
    band = (np.abs(np.arange(size)[:, None] - np.arange(size)) < 8) & (rng.random((size, size)) < 0.8)
    table = Reduction(permopt.Seriation(rng.permutation(band))).table
    search = Search(table)
    dynasearch.walk(table, search, 0)
    assert search.cost <= permopt.Seriation(band).cost(np.arange(size))
