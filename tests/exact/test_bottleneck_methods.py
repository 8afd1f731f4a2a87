import networkx as nx
import numpy as np
import pytest

import permopt
from permopt import Bottleneck

EXACT = ("auto", "threshold", "lexisearch", "mip", "cp")
THESIS = [[0, 5, 13, 8, 33], [7, 0, 34, 11, 32], [77, 8, 0, 90, 60], [80, 38, 65, 0, 25], [32, 74, 85, 55, 0]]
PETERSEN = 7 - 6 * nx.to_numpy_array(nx.petersen_graph(), dtype=int)  # well connected, yet it has no tour


def proved(bottleneck, method):
    result = permopt.solve(bottleneck, method, warm_start="none", threads=1)
    assert result.status == ("optimal" if result.solution else "infeasible")
    return result.objective


@pytest.mark.parametrize("method", EXACT)
def test_known_values(method):
    assert proved(Bottleneck(THESIS), method) == 32
    assert proved(Bottleneck(np.array(THESIS) + 10**12), method) == 10**12 + 32
    assert proved(Bottleneck(PETERSEN), method) == 7
    assert proved(Bottleneck.from_graph(nx.petersen_graph()), method) is None


@pytest.mark.parametrize("seed", range(30))
def test_the_threshold_method_agrees_with_the_thesis_search(seed):
    matrix = np.random.default_rng(seed).integers(-50, 50, (14, 14))
    bottleneck = Bottleneck(np.minimum(matrix, matrix.T) if seed % 2 else matrix)
    optimum = permopt.solve(bottleneck, "lexisearch", warm_start="none", bound="thesis").objective
    assert [proved(bottleneck, method) for method in EXACT[:3]] == [optimum] * 3


@pytest.mark.parametrize("rule", ["euclidean", "great-circle", "GEO", "ATT", "CEIL_2D", "MAN_2D", "MAX_2D"])
def test_points_through_a_tree_give_what_their_matrix_gives(rule):
    points = np.random.default_rng(1).integers(-8000, 8000, (420, 2)) / 100
    by_points = Bottleneck.from_points(points, rule)
    on_the_grid = by_points.value(proved(Bottleneck(by_points.matrix), "auto"))
    assert proved(by_points, "auto") == pytest.approx(on_the_grid, rel=1e-10)


@pytest.mark.parametrize(
    ("file", "optimum"), [("tsplib/pr1002.tsp", 2129), ("atsp/kro124p.atsp", 607), ("atsp/ry48p.atsp", 577)]
)
def test_published_values(data, file, optimum):
    assert proved(permopt.read(data / file, "bottleneck"), "auto") == optimum
