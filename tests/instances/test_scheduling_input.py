import json
import pickle

import numpy as np
import pytest
from cases import case

import permopt
from permopt import InputError, Scheduling


def written(tmp_path, text, name="jobs.csv"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_data_and_pickles_lose_nothing():
    for instance, _ in (case("scheduling", seed) for seed in range(40)):
        data = json.loads(json.dumps(instance.to_data()))
        for twin in (
            Scheduling.from_data(data, instance.labels, "twin"),
            pickle.loads(pickle.dumps(instance)),
        ):
            assert (twin.to_data(), twin.scale) == (data, instance.scale)


def test_or_library_sets(data):
    instance = permopt.read(data / "wt/wt100.txt", instance=125)
    assert (instance.problem, instance.size, instance.name) == ("scheduling", 100, "wt100-125")
    for flags in ({}, {"instance": 126}):
        with pytest.raises(InputError, match="from 1 to 125"):
            permopt.read(data / "wt/wt40.txt", "scheduling", **flags)


def test_a_file_of_other_instances_needs_their_size(tmp_path):
    path = written(tmp_path, "1 2 3 4 5 6 7 8 9 10 11 12", "two.txt")
    with pytest.raises(InputError, match="--jobs"):
        permopt.read(path, "scheduling", instance=2)
    assert permopt.read(path, "scheduling", instance=2, jobs=2).to_data()["due"] == [11, 12]


def test_a_table_with_predecessors_and_decimal_commas(tmp_path):
    path = written(tmp_path, "Due date;Job;Duration;After\n1,5;cut;1,5;paint\n9;paint;0,5;\n")
    result = permopt.solve(permopt.read(path), threads=1)
    assert (result.solution["order"], result.objective, result.labels) == ([1, 0], 0.5, ["cut", "paint"])


def test_a_table_with_a_time_for_each_machine(tmp_path):
    path = written(tmp_path, "job,time 1,time 2,due\na,9,1,0\nb,2,9,0\n")
    assert permopt.solve(permopt.read(path, "scheduling", machines=2), threads=1).solution["groups"] == [
        [1],
        [0],
    ]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("job,time,due\na,-1,3\n", {}, "line 2"),
        ("job,time,due,teardown\na,1,3,2\n", {}, "'teardown' gives times after a job"),
        ("job,time,due,setup cost\na,1,3,2\n", {}, "'setup cost' gives costs of setups"),
        ("job,time,due,setup\na,1,3,\nb,1,3,-2\n", {}, "line 3.*at least 0"),
        ("job,time,due,release\na,1,3,\nb,1,3,2\nc,1,3,2\nd,1,3,soon\n", {}, "line 5.*'soon'"),
        ("job,time\na,1\n", {"objective": "late-jobs"}, "no column due"),
        (
            "job,time,due\na,1,3\nb,1,3\n",
            {"machines": 2, "before": ["a:b"]},
            "precedences are for one machine",
        ),
        ("job,time\na,1\n", {}, "no column due"),
    ],
)
def test_bad_tables_name_the_cause(tmp_path, text, flags, message):
    with pytest.raises(InputError, match=message):
        permopt.read(written(tmp_path, text), "scheduling", **flags)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [1, np.nan]}, "item 2: found NaN"),
        ({"times": [1, 2], "due": [1]}, "found 1 due dates"),
        ({"times": [10**12] * 2, "weights": [10**12] * 2}, "overflow"),
        ({"times": [1, 2], "cost": lambda job, finish: 1 / job}, "failed for job 1"),
        ({"times": [1, 2], "cost": lambda job, finish: np.inf}, "expected a finite number"),
        ({"times": [1, 2], "objective": "flow"}, "expected one of tardiness"),
        ({"times": [1, 2], "releases": [1]}, "found 1 releases"),
        ({"times": [1, 2], "releases": [2**58, 0]}, "overflow"),
        ({"times": [1, 2], "deadlines": [1, np.nan]}, "deadlines, item 2: found NaN"),
        ({"times": [1, 2], "setup": [1, -1]}, "setup times, item 2"),
        ({"times": [1, 2], "setups": [[0, -1], [1, 0]]}, "setups, row 1, column 2"),
        ({"times": [1, 2], "setups": [[0, 1]]}, "1 rows and 2 columns"),
        ({"times": [1, 2], "setups": [[1]]}, "expected 2, one for each job"),
        ({"times": [1, 2], "setups": [[1]], "families": [0, 1]}, "from 0 to 0"),
        ({"times": [1, 2], "setups": [[1]], "families": ["a", "a"]}, "names need"),
        ({"times": [1, 2], "families": [0, 0]}, "give that as setups"),
        ({"times": [1, 2], "releases": [0, 1], "cost": max}, "cannot be combined with releases"),
        ({"times": [1, 2], "objective": "makespan", "cost": max}, "cannot be combined with objective"),
        ({"times": [[1, 2]], "machines": 3}, "2 columns for 3 machines"),
    ],
)
def test_bad_arrays_name_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        Scheduling(**arguments)


def test_a_cycle_is_infeasible_and_named():
    result = permopt.solve(Scheduling([1, 1], before=["A:B", "B:A"], labels="AB"))
    assert result.status == "infeasible"
    assert "A before B before A" in result.reason


def test_a_data_frame_keeps_its_names():
    pandas = pytest.importorskip("pandas")
    instance = Scheduling(pandas.DataFrame({"Due": [4, 1], "time": [2, 1]}, index=["x", "y"]))
    assert (instance.labels, instance.due.tolist()) == (["x", "y"], [[4, 1]])
