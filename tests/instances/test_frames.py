"""A data frame or graph given to a class is accounted for as a file is."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from stories import PROBLEMS, saved, story

import permopt
from permopt import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::permopt.InputWarning")

BUILDERS = {
    "tsp": lambda main, flags: permopt.Tsp(main),
    "bottleneck": lambda main, flags: permopt.Bottleneck(main),
    "salesmen": lambda main, flags: permopt.Salesmen(main, salesmen=2),
    "sop": lambda main, flags: permopt.Sop(main, before=[flags["before"][0].split(":")]),
    "lop": lambda main, flags: permopt.Lop(main),
    "seriation": lambda main, flags: permopt.Seriation(main),
    "scheduling": lambda main, flags: permopt.Scheduling(main),
    "junction": lambda main, flags: permopt.Junction(main, delays=pd.read_csv(flags["delays"], index_col=0)),
    "tsptw": lambda main, flags: permopt.Tsptw(pd.read_csv(flags["travel"], index_col=0), main),
    "balancing": lambda main, flags: permopt.Balancing(main, flags["cycle"]),
    "binpacking": lambda main, flags: permopt.BinPacking(main, flags["capacity"]),
    "qap": lambda main, flags: permopt.Qap(main, pd.read_csv(flags["distances"], index_col=0)),
    "mwcs": lambda main, flags: permopt.Mwcs(pd.read_csv(flags["weights"]), main),
}
JOBS = {"job": ["a", "b", "c"], "time": [3, 1, 2], "due": [3, 1, 2]}


def data_of(instance):
    return list(instance.labels), {
        key: np.asarray(value).tolist() for key, value in instance.to_data().items()
    }


def warned(build):
    """The instance, whose warnings were raised once each, at the caller's line, and reach the result."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        instance = build()
    assert [str(each.message) for each in caught] == list(instance.warnings)
    assert {each.filename for each in caught} == {__file__}
    assert permopt.solve(instance, threads=1).warnings == list(instance.warnings)
    return " ".join(instance.warnings)


@pytest.mark.parametrize("is_indexed", [False, True])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_frame_means_what_its_file_means(problem, is_indexed, tmp_path):
    path, flags = saved(story(problem), tmp_path)
    frame = pd.read_csv(path, index_col=0 if is_indexed and problem != "mwcs" else None)
    expected = data_of(permopt.read(path, problem, **flags))
    assert data_of(BUILDERS[problem](frame, flags)) == expected
    assert data_of(permopt.read(frame, problem, **flags)) == expected


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_column_of_notes_is_named(problem, tmp_path):
    path, flags = saved(story(problem), tmp_path, "remarks.csv")
    flags = saved(story(problem), tmp_path)[1]
    assert "'Remarks'" in warned(lambda: BUILDERS[problem](pd.read_csv(path), flags))


def test_reworded_headings_are_used():
    assert permopt.Scheduling(pd.DataFrame(JOBS | {"Late penalty": [5, 6, 7]})).to_data()["weights"] == [
        5,
        6,
        7,
    ]
    cuts = pd.DataFrame({"length": [6, 4], "Qty needed": [3, 3]})
    assert permopt.solve(permopt.BinPacking(cuts, 10)).objective == 3


def test_what_cannot_be_honoured_is_refused_with_the_way_out():
    frame = pd.DataFrame(JOBS | {"cleanup": [0, 4, 0]})
    with pytest.raises(InputError, match=r"'cleanup'.*permopt.read\(frame, 'scheduling'\).*ignore="):
        permopt.Scheduling(frame)
    assert permopt.read(frame, "scheduling", ignore="cleanup").warnings == ()


def test_a_field_is_given_once():
    with pytest.raises(InputError, match="due both in the data frame and as an argument"):
        permopt.Scheduling(pd.DataFrame(JOBS), due=[1, 2, 3])
    assert permopt.Scheduling(pd.DataFrame(JOBS), weights=[4, 5, 6]).to_data()["weights"] == [4, 5, 6]


def test_a_frame_whose_headings_mean_nothing_is_an_array():
    times = pd.DataFrame({"lathe": [3, 1], "mill": [2, 4]})
    assert permopt.Scheduling(times, due=[1, 1]).machines == 2
    assert permopt.Tsp.from_points(pd.DataFrame({"a": [0, 3], "b": [0, 4]})).to_data()["points"][1] == [3, 4]


def test_only_coordinates_are_coordinates():
    stops = pd.DataFrame({"name": ["a", "b"], "y": [0, 4], "x": [0, 3], "floor": [1, 90]})
    assert "'floor'" in warned(lambda: permopt.Tsp.from_points(stops))
    tour = permopt.Tsp.from_points(stops.drop(columns="floor"))
    assert (list(tour.labels), permopt.solve(tour).objective) == (["a", "b"], 10)
    with pytest.raises(InputError, match="'demand'.*PyVRP"):
        permopt.Salesmen.from_points(stops.assign(demand=[0, 7]), salesmen=1)


def path_graph(kind=nx.Graph, nodes=None, **edges):
    graph = kind()
    graph.add_nodes_from("abc", **nodes or {})
    graph.add_edges_from(["ab", "bc", "ac"], **edges)
    return graph


@pytest.mark.parametrize("build", [permopt.Mwcs, permopt.Mwcs.from_graph])
def test_a_subgraph_says_that_it_does_not_use_edge_weights(build):
    assert build(path_graph(nodes={"weight": 2, "pos": (0, 0)})).warnings == ()
    assert "edge weights" in warned(lambda: build(path_graph(nodes={"weight": 2}, weight=5)))


def test_attributes_that_are_not_used_are_named():
    assert "each weighs 1" in warned(lambda: permopt.Tsp.from_graph(path_graph(length=5)))
    assert "'toll'" in warned(lambda: permopt.Lop.from_graph(path_graph(nx.DiGraph, weight=5, toll=1)))
    line = path_graph(nx.DiGraph, {"time": 1, "zone": "left"})
    assert "'zone'" in warned(lambda: permopt.Balancing.from_graph(line, 2))
    assert permopt.Tsp.from_graph(path_graph(length=5), "length").warnings == ()


def test_edges_that_lack_the_weight_are_counted():
    graph = path_graph(weight=5)
    del graph.edges["a", "b"]["weight"]
    assert "1 of 3 edges" in warned(lambda: permopt.Tsp.from_graph(graph))
