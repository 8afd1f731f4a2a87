"""What plug-ins and scripts see: the user's numbers, names and frames."""

import pickle
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from stories import PROBLEMS, saved, story

import permopt


@pytest.mark.parametrize("problem", PROBLEMS)
def test_data_rebuilds_the_instance_and_a_result_gives_names_and_a_frame(problem, tmp_path):
    path, flags = saved(story(problem), tmp_path)
    instance = permopt.read(path, problem, **flags)
    result, data = permopt.solve(instance, threads=1), dict(instance.data)
    again = type(instance).from_data(data, instance.labels, "again")
    assert permopt.solve(again, threads=1).objective == result.objective
    assert not any(each.flags.writeable for each in data.values() if isinstance(each, np.ndarray))
    for form in (result, result.solution, result.by_name()):
        assert permopt.evaluate(pickle.loads(pickle.dumps(instance)), form) == result.objective
    permopt.write(result, tmp_path / "a.csv")
    assert result.to_frame().shape == pd.read_csv(tmp_path / "a.csv").shape


def test_a_matrix_is_in_the_users_units_however_it_was_given():
    costs = [[0, 1.25, np.inf], [2, 0, 1 / 3], [4, 5, 0]]
    assert permopt.Tsp(costs).data["matrix"].tolist() == costs
    points = permopt.Tsp.from_points([[0, 0], [1, 1], [0, 0.5]])
    assert points.data["matrix"][0].tolist() == [0, 2**0.5, 0.5] and points.data["points"].shape == (3, 2)
    graph = nx.DiGraph([(0, 1, {"weight": 0.1}), (1, 2, {"weight": 3}), (2, 0, {"weight": 7})])
    assert permopt.Tsp.from_graph(graph).data["matrix"][0].tolist() == [0, 0.1, np.inf]
    assert permopt.Lop.from_graph(graph).data["weights"][0].tolist() == [0, 0.1, 0]
    assert permopt.Lop.from_rankings(["ab", "ab", "ba"]).data["weights"].tolist() == [[0, 2], [1, 0]]


def test_evaluate_names_the_broken_rule():
    with pytest.raises(permopt.InputError, match="over the capacity"):
        permopt.evaluate(permopt.BinPacking([0.6, 0.6], 1), [[0, 1]])


def test_an_editor_knows_what_read_and_solve_return(tmp_path):
    mypy = pytest.importorskip("mypy.api")
    if Path(permopt.__file__).parent.name != "permopt":
        pytest.skip("an editable install is not one tree")
    lines = ["read('a.csv')", "read('a.csv', 'qap')", "solve(permopt.read('a.csv'), gap=0.1)"]
    program = "import permopt\n" + "".join(f"reveal_type(permopt.{line})\n" for line in lines)
    report, _, status = mypy.run(["--config-file=", "--cache-dir", str(tmp_path), "-c", program])
    assert (re.findall(r'is ".*\.(\w+)"', report), status) == (["Instance", "Qap", "Result"], 0), report
