"""Sequential ordering instances, and the files that they come in."""

import pickle

import numpy as np
import pytest

import permopt
from permopt import InputError, Sop

MARKED = "0 4 1 9 7\n-1 0 2 3 5\n-1 -1 0 1 8\n-1 6 2 0 1\n-1 -1 -1 -1 0\n"
HEADER = (
    "NAME: five.sop\nTYPE: SOP\nDIMENSION: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
)


def read(tmp_path, text, name="five.sop", **flags):
    (tmp_path / name).write_text(text)
    return permopt.read(tmp_path / name, **flags)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}EDGE_WEIGHT_SECTION\n5\n{MARKED}EOF\n",
        f"{HEADER}EDGE_WEIGHT_SECTION\n{MARKED}",
        MARKED.replace(" ", "\t").replace("\n", "\t\n"),
        f"5\n{MARKED}",
        MARKED.replace(" ", ","),
    ],
)
def test_benchmark_forms_mark_precedences_with_minus_one(tmp_path, text):
    instance = read(tmp_path, text)
    assert instance.direct.tolist() == [[0, 1], [0, 3], [1, 2], [2, 4], [3, 4]]
    assert permopt.solve(instance, "lexisearch").objective == 8


def test_minus_one_is_a_cost_in_an_ordinary_table(tmp_path):
    instance = read(tmp_path, "0,-1,5,5\n5,0,-1,5\n5,5,0,-1\n5,5,5,0\n", "costs.csv", problem="sop")
    assert permopt.solve(instance, "lexisearch").objective == -3


def test_precedences_come_from_a_flag_and_a_file_by_name(examples):
    instance = permopt.read(
        examples / "paint-line.csv",
        precedences=examples / "paint-line-deadlines.csv",
        before=["orange:yellow"],
    )
    pairs = {(instance.labels[earlier], instance.labels[later]) for earlier, later in instance.before}
    assert pairs == {("red", "sky blue"), ("black", "cream"), ("white", "navy"), ("orange", "yellow")}


def test_an_unknown_name_in_the_precedences_is_located(examples, tmp_path):
    (tmp_path / "pairs.csv").write_text("before,after\nred,mauve\n")
    with pytest.raises(InputError, match=r"line 2.*mauve"):
        permopt.read(examples / "paint-line.csv", precedences=tmp_path / "pairs.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}EDGE_WEIGHT_SECTION\n{MARKED[:-6]}", "expected 25"),
        (f"{HEADER.replace('SOP', 'TSP')}EDGE_WEIGHT_SECTION\n{MARKED}", "expected SOP"),
        (MARKED[:-11], "expected a square"),
        ("", "empty"),
    ],
)
def test_broken_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, problem="sop")


@pytest.mark.parametrize(
    ("before", "cycle"), [(["A:B", "B:A"], "A before B before A"), (["B:in"], "in before B before in")]
)
def test_a_cycle_is_infeasible_and_named(before, cycle):
    result = permopt.solve(Sop(np.ones((4, 4)), before=before, labels=["in", "A", "B", "out"]))
    assert result.status == "infeasible"
    assert cycle in result.reason


def test_only_arcs_of_some_feasible_path_are_usable():
    instance = Sop(np.ones((5, 5)), before=[(1, 2), (2, 3), (1, 3)])
    assert (
        np.argwhere(instance.usable).tolist() == instance.direct.tolist() == [[0, 1], [1, 2], [2, 3], [3, 4]]
    )


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([0, 2, 1, 3], "2 must come before 3"),
        ([1, 0, 2, 3], "1 must come before 2"),
        ([0, 0, 2, 1], "repeated"),
    ],
)
def test_check_names_the_broken_rule(order, message):
    with pytest.raises(InputError, match=message):
        Sop(np.ones((4, 4)), before=[(1, 2)]).check(order)


def test_nan_names_its_cell():
    with pytest.raises(InputError, match="row 1, column 2: found NaN"):
        Sop([[0, np.nan], [1, 0]])


def test_data_and_pickle_lose_nothing():
    instance = Sop([[0, 0.5, np.inf], [1, 0, -1], [2, 3, 0]], before=[(0, 1)], labels="abc", name="small")
    for copy in (
        Sop.from_data(instance.to_data(), instance.labels, "small"),
        pickle.loads(pickle.dumps(instance)),
    ):
        assert (copy.matrix == instance.matrix).all()
        assert (copy.scale, copy.before.tolist()) == (instance.scale, [[0, 1]])
