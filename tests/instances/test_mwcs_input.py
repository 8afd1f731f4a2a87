import networkx as nx
import numpy as np
import pytest
from cases import case

import permopt
from permopt import InputError, Mwcs

STEINLIB = """33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 3
Edges 2
E 1 2
E\t3  2
END
SECTION Terminals
Terminals 3
T 3 6
T 1 5e0
T 2 -0.5
END
"""


def written(tmp_path, text, name="graph.stp"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_steinlib(tmp_path):
    instance = permopt.read(written(tmp_path, STEINLIB), root=2)
    assert instance.to_data() == {"weights": [5, -0.5, 6], "edges": [[0, 1], [1, 2]], "root": [1]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Nodes 3", "Nodes 3000000000", "past the limit"),
        ("Edges 2", "Edges 9", "says 9"),
        ("E 1 2", "E 1 4", "line 5.*nodes from 1 to 3"),
        ("E 1 2", "E 1 2 7", "line 5.*no weight"),
        ("T 3 6", "T 3 six", "line 10"),
        ("T 3 6", "T 2 6", "2 weights for node 2"),
        ("T 3 6", "TP 3 6", "another Steiner problem"),
    ],
)
def test_bad_steinlib_names_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        permopt.read(written(tmp_path, STEINLIB.replace(old, new)), "mwcs")


def test_tables(tmp_path):
    weights = written(tmp_path, "Score;Node\n4,5;lone\n1;a\n2;b\n", "weights.csv")
    result = permopt.solve(
        permopt.read(written(tmp_path, "from,to\na,b\n", "edges.csv"), weights=weights), threads=1
    )
    assert (result.objective, result.solution["nodes"], result.labels[0]) == (4.5, [0], "lone")
    with pytest.raises(InputError, match="line 2.*'c'"):
        permopt.read(written(tmp_path, "from,to\na,c\n", "edges.csv"), weights=weights)
    with pytest.raises(InputError, match="needs --weights"):
        permopt.read(tmp_path / "edges.csv", "mwcs")


def test_networkx_graphs_keep_their_nodes():
    graph = nx.path_graph([7, (0, 1), "x"])
    with pytest.raises(InputError, match="node 7 has no attribute 'weight'"):
        Mwcs(graph)
    nx.set_node_attributes(graph, {7: -1, (0, 1): 3, "x": 2}, "weight")
    for instance in (Mwcs(graph, root=7), Mwcs.from_graph(graph, root=[7])):
        assert (instance.labels, instance.roots.tolist()) == (["7", "(0, 1)", "x"], [0])
    assert Mwcs.from_graph(graph, root=(0, 1)).roots.tolist() == [1]


@pytest.mark.parametrize(
    ("root", "nodes", "message"),
    [
        (None, [], "no nodes"),
        (None, [0, 0], "repeated"),
        (None, [0, 2], "3 is not connected"),
        (2, [0, 1], "chosen root"),
    ],
)
def test_bad_solutions_name_the_cause(root, nodes, message):
    with pytest.raises(InputError, match=message):
        Mwcs([1, 2, 3], [(0, 1), (1, 2)], root=root).check(nodes)


def test_not_a_number_names_the_node():
    with pytest.raises(InputError, match="item b: found NaN"):
        Mwcs([1, np.nan], labels="ab")


def test_data_lose_nothing():
    for instance, _ in (case("mwcs", seed) for seed in range(40)):
        assert Mwcs.from_data(instance.to_data(), instance.labels, "twin").to_data() == instance.to_data()
