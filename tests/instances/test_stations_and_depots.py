"""`balancing --stations` and `salesmen --start`, as they are read, saved and checked."""

import json
import warnings
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import permopt
from permopt import Balancing, InputError, InputWarning, Salesmen
from permopt.reading import read_answer

TASKS = "task,time,predecessors\nA,30,\nB,25,A\nC,40,A\nD,20,B C\nE,15,D\n"
PLAIN = "5\n30\n25\n40\n20\n15\n1,2\n1,3\n2,4\n3,4\n4,5\n-1,-1\n"
TAGGED = (
    "<number of tasks>\n5\n{}\n<task times>\n1 30\n2 25\n3 40\n4 20\n5 15\n"
    "<precedence relations>\n1,2\n1,3\n2,4\n3,4\n4,5\n<end>\n"
)
STOPS = ",A,B,C,D,Depot\nA,0,3,4,6,9\nB,3,0,2,5,8\nC,4,2,0,4,7\nD,6,5,4,0,10\nDepot,9,8,7,10,0\n"


@pytest.fixture
def opened(tmp_path):
    def read(text, name="file.csv", **flags):
        (tmp_path / name).write_text(text)
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return permopt.read(tmp_path / name, **flags)

    return read


@pytest.mark.parametrize(
    ("text", "name", "flags", "objective", "warning"),
    [
        (TASKS, "line.csv", {"stations": 2}, 70, ""),
        (PLAIN, "line.in2", {"stations": 2}, 70, ""),
        (TAGGED.format("<cycle time>\n50"), "line.alb", {"stations": 2}, 70, "<cycle time> is not used"),
        (TAGGED.format("<number of stations>\n2"), "line.alb", {}, 70, ""),
        (TAGGED.format("<number of stations>\n2"), "line.alb", {"stations": 3}, 55, ""),
        (TAGGED.format("<number of stations>\n2"), "line.alb", {"cycle": 55}, 3, "<number of stations> is"),
    ],
)
def test_every_format_takes_stations(opened, text, name, flags, objective, warning):
    result = permopt.solve(opened(text, name, **flags))
    assert (result.status, result.objective) == ("optimal", objective)
    assert [warning in each for each in result.warnings] == [True] * bool(warning)


def test_a_line_in_python_takes_stations():
    frame = pd.DataFrame({"task": list("ABC"), "time": [0.3, 0.5, 0.3], "predecessors": ["", "A", "B"]})
    graph = nx.DiGraph(["AB", "BC"])
    nx.set_node_attributes(graph, {"A": 0.3, "B": 0.5, "C": 0.3}, "time")
    for line in (Balancing(frame, stations=2), Balancing.from_graph(graph, stations=2)):
        result = permopt.solve(line)
        assert (result.objective, result.details["cycle"], result.details["unused"]) == (0.8, 0.8, 0.5)
        assert list(result.to_frame()["cycle"]) == [0.8] * 3
        assert line.data["stations"] == 2 and "cycle" not in line.data


def test_a_flag_replaces_the_other_limit_of_a_saved_line(opened, tmp_path):
    permopt.write(opened(TASKS, stations=2), saved := tmp_path / "saved.json")
    assert permopt.solve(permopt.read(saved)).objective == 70
    with pytest.warns(InputWarning, match='"stations" is not used'):
        permopt.write(permopt.read(saved, cycle=55), saved)
    assert list(json.loads(saved.read_text())["data"]) == ["times", "cycle", "before"]
    with pytest.warns(InputWarning, match='"cycle" is not used'):
        assert permopt.solve(permopt.read(saved, stations=3)).objective == 55
    with pytest.raises(InputError, match="not both"):
        permopt.read(saved, stations=3, cycle=60)


def test_bad_limits_and_too_many_stations_are_named(opened):
    with pytest.raises(InputError, match="--cycle .* --stations .*, not both"):
        opened(TASKS, stations=2, cycle=70)
    with pytest.raises(InputError, match="no cycle time.*--stations"):
        opened(TASKS)
    for stations in (0, 2.5, True, "2"):
        with pytest.raises(InputError, match="expected a whole number"):
            Balancing([1, 2], stations=stations)
    with pytest.raises(InputError, match="3 stations; expected at most 2"):
        permopt.evaluate(opened(TASKS, stations=2), [[0], [1, 2], [3, 4]])


@pytest.mark.parametrize("ending", ["json", "csv", "tour"])
def test_positions_are_the_users_rows_and_answers_read_back(opened, tmp_path, ending):
    routes = opened(STOPS, salesmen=2, start="Depot")
    result = permopt.solve(routes)
    assert (result.objective, result.labels, result.warnings) == (41, [*"ABCD", "Depot"], [])
    assert sorted(sum(result.solution["groups"], [])) == [0, 1, 2, 3]
    assert {result.details["depot"], *result.to_frame()["depot"]} == {"Depot"}
    permopt.write(result, path := tmp_path / f"answer.{ending}")
    assert permopt.evaluate(routes, read_answer(routes, path).solution) == 41
    with pytest.raises(InputError, match="lists the depot, Depot"):
        permopt.evaluate(routes, [[1, 2], [3, 4]])


def test_a_saved_instance_keeps_its_depot_until_a_flag_changes_it(opened, tmp_path):
    permopt.write(opened(STOPS, salesmen=2, start="Depot"), saved := tmp_path / "saved.json")
    assert [permopt.read(saved, start=name).start for name in (None, "B")] == [4, 1]
    assert "start" not in permopt.read(saved, start="A").to_data()


def test_warnings_of_another_depot_name_the_flag(opened):
    assert "--start NAME" in opened(STOPS, salesmen=2).warnings[0]
    marked = "name,x,y,depot\nA,0,0,\nB,3,0,yes\nC,3,4,\n"
    agreed, other = (opened(marked, salesmen=2, start=name) for name in "BC")
    assert (agreed.labels, agreed.start, agreed.warnings) == (list("ABC"), 1, ())
    assert other.start == 2 and "marks 'B'" in other.warnings[0]
    frame = pd.DataFrame({"name": list("ABC"), "x": [0, 3, 3], "y": [0, 0, 4], "depot": ["", "yes", ""]})
    for build in (Salesmen, Salesmen.from_points):
        assert build(frame, salesmen=2, start="B").warnings == ()
        for start, warning in ((None, "unless start="), ("C", "marks 'B'")):
            with pytest.warns(InputWarning, match=warning):
                build(frame, salesmen=2, start=start)
    with pytest.raises(InputError, match="no city is named 'Z'"):
        opened(STOPS, salesmen=2, start="Z")


@pytest.mark.parametrize(("name", "optimum"), [("balancing-stations", 70), ("salesmen-start", 41)])
def test_stored_samples_open(name, optimum):
    assert (
        permopt.solve(permopt.read(Path(__file__).parents[1] / f"samples/{name}.json")).objective == optimum
    )
