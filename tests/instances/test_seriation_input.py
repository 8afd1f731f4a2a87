import json
import pickle
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import permopt

TRIANGLE = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]


def read(tmp_path, text, name="table.csv", **flags):
    (tmp_path / name).write_text(text)
    return permopt.read(tmp_path / name, **flags)


@pytest.mark.filterwarnings("ignore:.*are read as marks")
def test_marks_counts_durations_and_weights(tmp_path):
    table = read(tmp_path, "scene,Ann,Duration,Bo,Cy\nduel,X,2,yes,\nball,no,0.5,3,1\nWeight,2,,1,4\n")
    assert (table.problem, table.labels, table.column_names) == (
        "seriation",
        ["duel", "ball"],
        ["Ann", "Bo", "Cy"],
    )
    data = {key: np.asarray(value).tolist() for key, value in table.to_data().items()}
    assert (data["table"], data["durations"], data["weights"]) == (
        [[1, 1, 0], [0, 1, 1]],
        [2, 0.5],
        [2, 1, 4],
    )


def test_a_table_the_other_way_round(tmp_path):
    text = "player,duel,ball,fee\nAnn,x,,2\nBo,x,x,1\nduration,2,3,\n"
    table = read(tmp_path, text, transpose=True)
    assert (table.labels, table.durations.tolist(), table.weights.tolist()) == (
        ["duel", "ball"],
        [2, 3],
        [2, 1],
    )
    with pytest.raises(permopt.InputError, match="add --transpose"):
        read(tmp_path, text, problem="seriation")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scene,a,b,duration\np,1,0,2\nq,1,1,\n", "no duration for 'q'"),
        ("scene,a,b,duration\np,1,0,2\nq,1,1,-1\n", "durations, item q"),
        ("scene,a,b\np,1,0\nq,maybe,1\nr,1,1\n", "line 3"),
        ("film\n2 2\n1 0 5\n1 1 5\n1\n", "the durations"),
        ("film\n2 2\n1 0 5\n1 2 5\n1 1\n", "actor 2, scene 2"),
        ("film\n99999 2\n1 0 5\n", "past the limit"),
        ("numScenes = 2;\nia = [|1,0|];", "numActors"),
        ("numScenes = 2;\nnumActors = 1;\nia = [|\n1,0,1|];", "line 4"),
    ],
)
def test_an_error_names_its_cause(tmp_path, text, message):
    with pytest.raises(permopt.InputError, match=message):
        read(tmp_path, text, problem="seriation")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "threshold"}, "--threshold"),
        ({"objective": "count", "threshold": 2}, "--threshold"),
        ({"threshold": -1}, "zero or more"),
        ({"objective": "lenght"}, "expected length"),
        ({"objective": lambda length: 1 / (length - 1)}, "gap of length 1"),
        ({"weights": [1, np.nan, 1]}, "item 2: found NaN"),
        ({"weights": [10**12] * 3, "durations": [10**12] * 3}, "overflow"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(permopt.InputError, match=message):
        permopt.Seriation(TRIANGLE, **options)


@pytest.mark.parametrize(
    ("options", "optimum"),
    [
        ({"durations": [0.1, 0.2, 0.3], "weights": [0.3, 0.5, 0.7]}, 0.06),
        ({"durations": [10**12 + 2, 10**12 + 1, 10**12 + 3]}, 10**12 + 1),
        (
            {"durations": [1 / 3, 2 / 7, 1], "weights": [np.pi, np.e, 9]},
            pytest.approx(2 * np.pi / 7, rel=1e-7),
        ),
        ({"durations": [0.3, 0.3, 0.3], "threshold": 0.3}, 0.3),
        ({"durations": [0.3, 0.4, 0.3], "threshold": 0.3}, 0),
        ({"durations": [0.5, 1, 2], "objective": "course"}, 3),
        ({"durations": [1, 2, 4], "objective": lambda length: 1 / length}, 0.25),
    ],
)
def test_awkward_numbers(options, optimum):
    table = permopt.Seriation(TRIANGLE, **options)
    for method in permopt.methods(table):
        if method.kind == "exact" or (method.name in ("mip", "cp") and table.gap.linear):
            result = permopt.solve(table, method.name, warm_start="none", threads=1)
            assert result.objective == optimum, method.name
            is_past_tolerances = method.kind == "mip" and result.objective > 10**12
            assert result.status == "optimal" or is_past_tolerances, method.name


@pytest.mark.parametrize("table", [[[1, 0]], [[0, 0], [0, 0], [0, 0]], [[1], [1], [1]], np.zeros((3, 0))])
def test_tables_in_which_nobody_can_wait(table):
    instance = permopt.Seriation(table)
    for method in permopt.methods(instance):
        result = permopt.solve(instance, method.name, threads=1)
        assert (result.status, result.objective) == ("optimal", 0), method.name


@pytest.mark.parametrize("options", [{"threshold": 1.5}, {"objective": lambda length: length**2 / 4}])
def test_json_and_pickle_keep_every_cost(options):
    table = permopt.Seriation([*TRIANGLE, [0, 0, 1]], [0.5, 1, 2, 1], [1, 2, 3], **options)
    data = json.loads(json.dumps(table.to_data(), default=np.ndarray.tolist))
    for copy in (permopt.Seriation.from_data(data, table.labels, "copy"), pickle.loads(pickle.dumps(table))):
        for order in map(np.array, permutations(range(4))):
            assert copy.value(copy.cost(order)) == table.value(table.cost(order))


def test_a_frame_keeps_its_names():
    frame = pd.DataFrame(TRIANGLE, index=list("pqr"), columns=list("abc"))
    table = permopt.Seriation(frame, weights=pd.Series({"c": 1, "a": 5, "b": 7}))
    result = permopt.solve(table, threads=1)
    assert (result.labels, result.details["waiting"]) == (["p", "q", "r"], {"a": 0, "b": 0, "c": 1})
    assert table.sketch(np.array([1, 0, 2])).splitlines()[:4] == [
        "   a b c",
        "q  . x x",
        "p  x x -",
        "r  x . x",
    ]


def test_a_junctions_delays_are_matched_by_name(tmp_path):
    (tmp_path / "delays.csv").write_text(",b,a\nb,,7\na,1,\n")
    junction = read(tmp_path, "Train;Arrival;Time\na;0;1,5\nb;0;2\n", delays=tmp_path / "delays.csv")
    result = permopt.solve(junction, threads=1)
    assert (result.objective, result.solution["order"]) == (4.5, [0, 1])


@pytest.mark.parametrize(("cell", "found"), [(np.nan, "NaN"), (-1, "-1"), (np.inf, "inf")])
def test_a_bad_delay_is_named(cell, found):
    with pytest.raises(permopt.InputError, match=f"row a, column b: found {found}"):
        permopt.Junction([0, 0], [1, 1], [[0, cell], [1, 0]], labels="ab")


def test_every_public_table_is_recognised(data):
    files = [path for path in (data / "seriation").rglob("*.csv") if path.name != "best.csv"]
    files += (data / "talent/random").iterdir()
    assert {permopt.read(path).problem for path in files} == {"seriation"}
