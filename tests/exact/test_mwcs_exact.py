from contextlib import suppress

import networkx as nx
import numpy as np
import pytest

import permopt
from permopt import Mwcs
from permopt.core.errors import Stopped
from permopt.core.search import Search
from permopt.exact.mwcs import cores
from permopt.exact.mwcs.dual_ascent import ascend, heaviest_possible, survivors
from permopt.exact.mwcs.graph import first_graph
from permopt.models.mwcs.arborescence import finish_core


def path(*nodes):
    return list(zip(nodes, nodes[1:], strict=False))


# Ramesh 5.6: the three super nodes, then the negative nodes 1 to 11.
THESIS = Mwcs(
    [54, 34, 29, -1, -2, -4, -5, -7, -8, -9, -11, -13, -14, -15],
    [
        "A:2",
        "A:3",
        "B:3",
        "B:4",
        "B:11",
        "C:4",
        "C:5",
        "1:9",
        "2:10",
        "3:7",
        "5:8",
        "5:11",
        "6:10",
        "6:11",
        "7:10",
        "9:11",
    ],
    labels=["A", "B", "C", *range(1, 12)],
)
LEGS = [(0, 1), (1, 2), (0, 3), (3, 4), (0, 5), (5, 6)]
KNOWN = {
    "thesis": (THESIS, 108),
    "leaf alone": (Mwcs([5, -7, 6], path(0, 1, 2)), 6),
    "long link": (Mwcs([10, 10, -1, -1, -1, -9], path(0, 2, 3, 4, 1, 5, 0)), 17),
    "tree": (Mwcs([-1, -1, 10, -1, 10, -1, 10], LEGS), 26),
    "lone node": (Mwcs([4, 0, 0, 0], path(1, 2, 3)), 4),
    "no edges": (Mwcs([-3, 2, 1]), 2),
    "decimals": (Mwcs([0.1, 0.2, -0.1, 0.4], path(0, 1, 2, 3)), 0.6),
    "huge": (Mwcs([10**12 + 2, -(10**12), 10**12 + 1], path(0, 1, 2)), 10**12 + 3),
    "roots are joined": (Mwcs([-1, 5, -2, 6], [(0, 1), (2, 3)], root=[0, 2]), 8),
    "a root at a loss": (Mwcs([-5, -9, 3, 7], [(1, 2)], root=[0, 1]), -5),
}


@pytest.mark.parametrize(
    "method", [method.name for method in permopt.methods(THESIS) if method.kind != "heuristic"]
)
@pytest.mark.parametrize("name", KNOWN)
def test_known_values(name, method):
    instance, optimum = KNOWN[name]
    result = permopt.solve(instance, method, warm_start="none", threads=1)
    assert result.objective == optimum
    if name != "huge" or not method.startswith("mip"):  # thirteen digits are past HiGHS's tolerances
        assert result.status == "optimal"


def middle_instance(seed, size=30):
    """No two positive nodes touch, so the simple reductions leave most of it."""
    rng = np.random.default_rng(seed)
    is_rich = np.arange(size) < size // 3
    edges = np.array(nx.random_regular_graph(3 + seed % 2, size, seed=seed).edges)
    weights = np.where(is_rich, rng.integers(1, rng.choice([8, 25]), size), -rng.integers(seed % 3, 9, size))
    roots = rng.choice(size, rng.choice([0, 0, 1, 2]), replace=False)
    return Mwcs(weights, edges[~is_rich[edges].all(axis=1)], root=roots)


@pytest.mark.parametrize("seed", range(24))
def test_bounds_and_reductions_keep_the_optimum_of_the_plain_model(seed, monkeypatch):
    instance = middle_instance(seed)
    best = permopt.solve(instance, "cp", warm_start="none", threads=1)
    for bound in ("reach", "thesis"):
        assert (
            permopt.solve(instance, "lexisearch", warm_start="none", bound=bound, threads=1).objective
            == best.objective
        )
    search = Search(instance)
    graph = first_graph(instance, search)
    duals = ascend(graph, search)
    assert heaviest_possible(graph, duals) >= best.objective
    graph = graph.restricted(*survivors(graph, duals, best.objective - 1))
    assert heaviest_possible(graph, ascend(graph, search)) >= best.objective
    # With no heuristic, the cores must hold the optimum, and the LP must find it.
    monkeypatch.setattr(cores, "_dive", lambda *_: None)
    monkeypatch.setattr("permopt.models.mwcs.arborescence.grow", lambda *_, **__: None)
    with suppress(Stopped):
        cores.solve_by_cores(instance, search, finish_core)
    assert search.proved
    assert instance.value(search.cost) == best.objective


def test_barred_nodes_do_not_round_the_prizes_away():
    result = permopt.solve(Mwcs([-1e12] * 3 + [100 / 3, 200 / 3], [(3, 4)]), threads=1)
    assert result.objective == pytest.approx(100, rel=1e-5)
    assert permopt.solve(Mwcs([-1e15] * 3 + [1 / 3000], []), threads=1).status == "feasible"


def test_sets_pass_64_nodes():
    ring = Mwcs([3, -1] * 50, path(*range(100), 0))
    for method in ("auto", "lexisearch"):
        result = permopt.solve(ring, method, threads=1)
        assert (result.status, result.objective) == ("optimal", 101)


def test_a_published_network(data):
    result = permopt.solve(permopt.read(data / "mwcs/ACTMOD/lymphoma.stp"), threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(70.1663087))
