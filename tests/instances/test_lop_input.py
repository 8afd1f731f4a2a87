"""Linear ordering from matrices, digraphs and ballots."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cases import case

import permopt
from permopt import InputError, Lop
from permopt.instances.lop import Arcs, strong_components

BALLOTS = "# NUMBER ALTERNATIVES: 4\n# ALTERNATIVE NAME 1: Ann\n2: 1,{2,3}\n1: 4, 1\n"


def read(tmp_path, text, name="data.txt", problem="lop", **flags):
    (tmp_path / name).write_text(text)
    return permopt.read(tmp_path / name, problem, **flags)


@pytest.mark.parametrize(
    "text",
    [
        "2\n9 3\n4 9\n",
        "A table with a title\n2\n0 3 4\n0\n",
        ",a,b\na,,3\nb,4,\n",
        ";b;a\na;3;-\nb;-;4\n",
        "From,To,Weight\na,b,1\nb,a,4\na,b,2\n",
    ],
)
def test_every_form_of_one_matrix(tmp_path, text):
    assert read(tmp_path, text).weights.tolist() == [[0, 3], [4, 0]]


def test_a_triangle_is_not_mirrored(tmp_path):
    assert read(tmp_path, ",a,b,c\na,,1,2\nb,,,3\nc,,,\n").weights.tolist() == [
        [0, 1, 2],
        [0, 0, 3],
        [0, 0, 0],
    ]


def test_ties_count_for_neither_side_and_the_unranked_as_asked(tmp_path):
    ignored, last = (read(tmp_path, BALLOTS, problem=None, unranked=rule) for rule in (None, "last"))
    assert ignored.labels == ["Ann", "2", "3", "4"]
    assert ignored.weights.tolist() == [[0, 2, 2, 0], [0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0]]
    assert last.weights.tolist() == [[0, 3, 3, 2], [0, 0, 0, 2], [0, 0, 0, 2], [1, 1, 1, 0]]


def test_preflib_completes_ballots_as_we_do(data):
    partial = permopt.read(data / "pref" / "00002-00000001.soi", unranked="last")
    assert (partial.weights == permopt.read(data / "pref" / "00002-00000001.toc").weights).all()


def test_lolib_is_recognised_and_keeps_its_name(data):
    lop = permopt.read(data / "lolib" / "SGB" / "N-sgb75.01")
    assert (lop.problem, lop.name, lop.size) == ("lop", "N-sgb75.01", 75)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n1 2 3\n4 5\n", "expected 9 numbers"),
        ("2\n0 1\n1 0\n7\n", "line 4: found '7' after"),
        ("999999\n1 2\n", "past the limit"),
        ("from,to,weight\na,b,much\n", "line 2, column 3"),
        ("from,to\n", "at least 1"),
        (BALLOTS + "1: 1,5\n", "line 5: found alternative 5; expected one from 1 to 4"),
        (BALLOTS + "1: 1,{2,1}\n", "each at most once"),
        (BALLOTS + "1: 1,{2\n", "line 5"),
        (BALLOTS + "1,2,3\n", "a number of voters"),
        (BALLOTS + "# NUMBER VOTERS: 8\n", "found ballots of 3 voters; expected 8"),
        (BALLOTS + "# DATA TYPE: cat\n", "data type"),
        ("# NUMBER ALTERNATIVES: 99999999\n", "past the limit"),
    ],
)
def test_errors_name_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Lop([[0, np.nan], [1, 0]], labels="ab"), "row a, column b: found NaN"),
        (lambda: Lop(np.full((3, 3), 2**62)), "overflow"),
        (lambda: Lop.from_graph(nx.path_graph(3)), "digraph"),
        (lambda: Lop.from_rankings(["ABA"]), "ballot 1: 'A' is repeated"),
        (lambda: Lop.from_rankings(["AB"], [1, 2]), "one a ballot"),
    ],
)
def test_bad_python_input(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_frame_keeps_its_names():
    lop = Lop(pd.DataFrame([[3, 0], [0, 4]], index=["a", "b"], columns=["b", "a"]))
    assert (lop.labels, lop.weights.tolist()) == (["a", "b"], [[0, 3], [4, 0]])


def test_round_trips_lose_nothing():
    for seed in range(30):
        lop, _ = case("lop", seed)
        order = np.arange(lop.size)
        for again in (Lop.from_data(lop.to_data(), lop.labels, lop.name), pickle.loads(pickle.dumps(lop))):
            assert again.to_data() == lop.to_data()
            assert (again.scale, again.cost(order), again.details(order)) == (
                lop.scale,
                lop.cost(order),
                lop.details(order),
            )


def test_components_are_numbered_in_topological_order():
    """SciPy does not promise this order, and the solvers rely on it to lose no arc between components."""
    for seed in range(20):
        tails, heads = np.random.default_rng(seed).integers(200, size=(2, 300))
        component = strong_components(Arcs(200, tails, heads, np.ones(300)))
        assert (component[tails] <= component[heads]).all()
