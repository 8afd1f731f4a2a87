"""Rounds with time windows as they are read, checked and shown."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import permopt
from permopt import InputError, Tsptw
from permopt.cli.main import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "parcel-round.csv"
PAIR = "stop,x,y,{}\nA,0,0,{}\nB,3,4,{}\n"
STOPS = "stop,ready,due\nA,0,50\nB,10,20\n"
TRAVEL = ",B,A\nB,0,7\nA,5,0\n"
GLOBE = "stop,lat,lon,opens,closes\nA,0,0,8:00,18:00\nB,1,0,9:00,12:00\n"
DEGREE = 6371.0088 * math.pi / 180
BENCHMARK = "3\n0 1 2.5\n1 0 2\n2 2 0\n0 99\n4 5\n2 9\n# Sum of service times: 7\n"


def times(instance):
    """The way from the first stop to the second, and the second's window and service."""
    data = instance.data
    return data["matrix"][0, 1], data["ready"][1], data["due"][1], data["service"][1]


@pytest.mark.parametrize(
    "headings",
    [
        "ready_time,due_time,service_time",
        "Earliest,Latest,Duration",
        "opens at,closes at,dwell time",
        "tw_start,tw_end,service",
        "Time window start,Time window end,Time on site",
        "release,deadline,time",
        "Earliest arrival,Latest arrival,Stop time",
        "from,to,stay",
        "From time,To time,Unload",
        "open from,open until,service",
        "available from,available to,service",
        "delivery from,delivery to,service",
        "deliver after,deliver by,service",
        "von,bis,Dauer",
    ],
)
def test_stops_with_windows_need_no_flag(read, headings):
    instance = read(PAIR.format(headings, "0,50,0", "10,20,2"))
    assert (instance.problem, times(instance), instance.warnings) == ("tsptw", (5, 10, 20, 2), ())


@pytest.mark.parametrize(
    ("text", "flags", "expected", "unit", "warning"),
    [
        (PAIR.format("ready,due", "0,", "-,9"), {}, (5, 0, 9, 0), None, None),
        (PAIR.format("ready", "2", "7"), {"speed": 2}, (2.5, 7, math.inf, 0), None, None),
        (PAIR.format("Time window", "any", "9-12"), {}, (5, 9, 12, 0), None, None),
        (
            PAIR.format("slot,service", "8:00 - 17:00,", "9am to 1:30pm,15"),
            {},
            (5, 60, 330, 15),
            "min",
            "minutes",
        ),
        (
            PAIR.format("ready,due,service (h)", "8:00,,", "8:30,9:45,0.25"),
            {"speed": 10},
            (0.5, 0.5, 1.75, 0.25),
            "h",
            "10 units/h",
        ),
        (PAIR.format("ready,due", ",", "1:00,26:00"), {}, (5, 60, 1560, 0), "min", "midnight"),
        (
            PAIR.format("ready,due", "2026-03-31 22:00,", "2026-03-31 23:00,2026-04-01 02:00"),
            {},
            (5, 60, 240, 0),
            "min",
            "--speed",
        ),
        (
            PAIR.format("Auf,Zu", "0,50", "10,20"),
            {"column": {"ready": "Auf", "due": "Zu"}},
            (5, 10, 20, 0),
            None,
            None,
        ),
        (GLOBE, {"speed": "60 km/h"}, (DEGREE, 60, 240, 0), "min", None),
        (GLOBE, {"speed": "60mph"}, (DEGREE / 1.609344, 60, 240, 0), "min", None),
        ("x (m),y (m),due (s)\n0,0,\n30,40,90\n", {"speed": 3.6}, (50, 0, 90, 0), "s", "3.6 km/h"),
        (STOPS, {"travel": TRAVEL}, (5, 10, 20, 0), None, None),
        (STOPS, {"travel": "from,to,minutes\nB,A,7\nA,B,5\n"}, (5, 10, 20, 0), "min", None),
        (STOPS, {"travel": "name,x,y\nB,3,4\nA,0,0\n"}, (5, 10, 20, 0), None, None),
        (GLOBE, {"travel": "seconds" + TRAVEL}, (5, 3600, 14400, 0), "s", None),
        (GLOBE, {"travel": "km" + TRAVEL, "speed": "30 km/h"}, (10, 60, 240, 0), "min", None),
        (",A,B,ready_time,due_time,service\nA,0,5,0,50,\nB,7,0,10,20,2\n", {}, (5, 10, 20, 2), None, None),
        ("min,Opens,A,B\nA,8:00,0,5\nB,8:10,7,0\n", {}, (5, 10, math.inf, 0), "min", None),
        ("stop,0,1,due\n0,0,5,\n1,7,0,20\n", {}, (5, 0, 20, 0), None, None),
        (BENCHMARK, {"name": "t.txt"}, (1, 4, 5, 0), None, None),
        (BENCHMARK, {"name": "t.dat", "speed": 0.5}, (2, 4, 5, 0), None, None),
    ],
)
def test_tables_and_units(read, text, flags, expected, unit, warning):
    instance = read(text, **flags)
    assert (instance.problem, instance.measured_in) == ("tsptw", unit)
    assert times(instance) == pytest.approx(expected, rel=1e-12)
    assert warning in " ".join(instance.warnings) if warning else not instance.warnings


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (GLOBE, {}, "in km; give --speed"),
        (GLOBE, {"speed": "fast"}, "--speed is 'fast'"),
        (GLOBE, {"speed": 0}, "above zero"),
        (GLOBE, {"speed": 9, "travel": "min" + TRAVEL}, "--speed is for distances"),
        (STOPS, {}, "--travel FILE"),
        ("stop,ready,due,duration\nA,0,9,0\nB,1,5,2\n", {}, "--travel FILE"),
        (STOPS, {"travel": ",A,C\nA,0,1\nC,1,0\n"}, "'B' is expected"),
        (STOPS, {"travel": ",A,B\nA,0,-1\nB,1,0\n"}, "row A, column B: found -1"),
        (STOPS, {"travel": TRAVEL, "start": "C"}, "no stop is named 'C'"),
        (PAIR.format("due", "9", "9"), {"speed": "9 km/h"}, "the times have no unit"),
        (PAIR.format("ready,due", "8:00,", "22:00,2:00"), {}, "line 3.*closes before it opens; write 26:00"),
        (PAIR.format("ready,due", "8:00,90", "9:00,120"), {}, "due: expected clock times"),
        (PAIR.format("due,date", "9:00,2026-03-30", "8:00,2026-03-31"), {}, "'date' gives days"),
        (PAIR.format("ready,due", "0800,1700", "0930,1000"), {}, "line 2.*write 08:00"),
        (PAIR.format("due", "9", "soon"), {}, "line 3.*'soon'"),
        (PAIR.format("due,window", "9,1-2", "9,1-2"), {}, "both give windows"),
        (PAIR.format("due,appointment", "9,1", "9,2"), {}, "'appointment'.*--column ready="),
        (PAIR.format("due,demand", "9,0", "9,4"), {}, "'demand'.*PyVRP"),
        (PAIR.format("due", "9", "9"), {"path": True}, "'due'.*--problem tsptw"),
        (PAIR.format("due", "9", "9"), {"salesmen": 1}, "'due'.*--problem tsptw"),
        (PAIR.format("due", "9", "9"), {"before": ["A:B"]}, "'due'.*--problem tsptw"),
        (BENCHMARK.replace("2 9\n", ""), {"problem": "tsptw"}, "6 numbers for the windows"),
    ],
)
def test_what_is_wrong_is_named(read, text, flags, message):
    with pytest.raises(InputError, match=message):
        read(text, **flags)


@pytest.mark.parametrize(
    ("text", "flags", "problem"),
    [
        (PAIR.format("due", "9", "9"), {"ignore": "due"}, "tsp"),
        (PAIR.format("ready,due", "0,", "0,"), {}, "tsp"),
        (PAIR.format("service", "0", "9"), {}, "tsp"),
        ("job,time,weight,due,x,y\na,1,2,3,0,0\nb,2,1,4,3,4\n", {}, "scheduling"),
        ("customer,duration,due\na,1,3\nb,2,4\n", {}, "scheduling"),
        ("location,release,time\na,1,3\nb,2,4\n", {}, "junction"),
        ("2\n0 1\n1 0\n0 5\n5 0\n", {"name": "t.dat"}, "qap"),
    ],
)
def test_other_problems_keep_their_files(read, text, flags, problem):
    assert read(text, **flags).problem == problem


def test_the_depot_is_marked_or_named_and_clock_times_count_from_it(read):
    text = "stop,x (km),y (km),ready,due,type\nShop,0,0,7:30,9:00,\nYard,3,4,8:00,12:00,depot\n"
    marked, named = read(text, speed="60 km/h"), read(text, speed="60 km/h", start="shop")
    assert (marked.depot, marked.to_data()["due"], marked.warnings) == (1, [60, 240], ())
    assert (named.depot, named.to_data()["due"]) == (0, [90, 270]) and "overrides" in named.warnings[0]
    assert permopt.solve(marked).solution["order"] == [1, 0]
    assert "--start" in read("stop,x,y,due\nShop,0,0,9\nDepot,1,1,9\n").warnings[0]
    assert "not counted" in read(PAIR.format("due,service", "50,5", "20,1")).warnings[0]


def test_data_frames():
    stops = pd.DataFrame({"x": [0, 3, 0], "y": [0, 4, 1], "due": [None, 5, 20]}, index=["A", "B", "C"])
    for instance in (Tsptw(stops), Tsptw.from_points(stops[["x", "y"]], due=stops["due"][::-1])):
        assert permopt.solve(instance).by_name() == ["A", "B", "C"]
    assert Tsptw(stops, start="C", speed=2).data["matrix"][0, 1] == 2.5
    with pytest.raises(InputError, match="due both"):
        Tsptw(stops, due=[9, 9, 9])


def test_a_window_that_closes_on_arrival_is_met_in_spite_of_floats():
    points = [[16.9, 0], [18.1, 0], [18.1, 1], [19.1, 2]]
    assert permopt.evaluate(Tsptw.from_points(points, due=[None, 1.2, 2.2, None]), range(4)) > 0
    assert permopt.evaluate(Tsptw.from_points(points, due=[None, 4, None, None], speed=0.3), range(4)) > 0


def test_check_names_the_late_stop():
    matrix = [[0, 2, 3], [2, 0, 4], [3, np.inf, 0]]
    instance = Tsptw(matrix, [1, 5, None], [20, 6, 12], [0, 4, 0], labels="DAB")
    with pytest.raises(InputError, match="stop B is reached at 13, which is 1 after its due time, 12"):
        permopt.evaluate(instance, ["D", "A", "B"])
    with pytest.raises(InputError, match="no way from B to A"):
        permopt.evaluate(instance, ["D", "B", "A"])
    with pytest.raises(InputError, match="back at D at 9"):
        permopt.evaluate(Tsptw(matrix, due=[8, 9, 9], labels="DAB"), ["A", "B", "D"])


def test_the_answer_has_the_timetable():
    instance = Tsptw(
        [[0, 2, 3], [2, 0, 4], [3, 9, 0]], [1, 5, None], [20, 6, 14], [0, 4, 0], objective="finish"
    )
    result = permopt.solve(instance)
    rows = [
        [row[key] for key in ("arrival", "wait", "start", "slack")] for row in result.details["timetable"]
    ]
    assert rows == [[None, None, 1, 4], [3, 2, 5, 1], [13, 0, 13, 1]]
    assert (result.objective, result.details["return"], result.details["travel"]) == (16, 16, 9)


def test_clock_times_reach_the_terminal_the_table_and_the_saved_instance(tmp_path, capsys):
    saved, table = tmp_path / "round.json", tmp_path / "round.csv"
    permopt.write(permopt.read(EXAMPLE, speed="25 km/h"), saved)
    assert main(["solve", str(saved), "--output", str(table), "--plot", str(tmp_path / "round.png")]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["Clinic", "09:24:57", "5.04", "09:30", "09:45", "09:30", "10:00", "30"] in lines
    assert lines[-1] == ["Depot", "12:40:24", "13:00", "19.59"]
    assert pd.read_csv(table)["return at"].iloc[-1] == "12:40:24"
    assert main(["solve", str(saved), "--speed", "9"]) == 2
    assert main(["solve", str(EXAMPLE), "--speed", "12 km/h", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["details"] == {"conflict": ["Foundry", "Hotel"]}


def test_headings_of_two_words_between_spaces_shift_no_column(read):
    header = "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE   TIME\n\n"
    instance = read(header + "  0  0 0 0  0 50 0\n  1  3 4 0 10 20 2\n  2  6 8 0 1 30 3\n", name="t.txt")
    assert (instance.problem, list(instance.labels), times(instance)) == (
        "tsptw",
        ["0", "1", "2"],
        (5, 10, 20, 2),
    )
    assert read("job due time\na 9 2\nb 7 3\n", name="t.txt").to_data()["times"] == [2, 3]


@pytest.mark.parametrize(
    ("window", "hours"),
    [
        ("1:00-3:00 PM", (13, 15)),
        ("9-11am", (9, 11)),
        ("11-1 pm", (11, 13)),
        ("12-2pm", (12, 14)),
        ("9am-5pm", (9, 17)),
    ],
)
def test_pm_at_the_end_of_a_window_counts_for_its_start(read, window, hours):
    instance = read(PAIR.format("window", "0:00-24:00", window))
    assert times(instance)[1:3] == tuple(60 * hour for hour in hours)


def test_the_depot_s_service_time_is_saved_for_another_start(read, tmp_path):
    permopt.write(read(PAIR.format("due,service", "50,4", "50,0")), tmp_path / "saved.json")
    with pytest.warns(permopt.InputWarning, match="not counted") as raised:
        permopt.read(tmp_path / "saved.json")
    assert len(raised) == 1
    moved = permopt.read(tmp_path / "saved.json", start="B", objective="finish")
    assert permopt.evaluate(moved, ["B", "A"]) == 14


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        (("ready,due", "22:00,", "0:30,1:00"), "before the round leaves; write 26:00"),
        (("ready,due", "2026-03-30,", "2026-03-31,2026-03-31"), "when that day begins"),
        (("open,close,service (min)", "8,17,0", "9,10,15"), "'close' has no unit, and is read in min"),
        (("open (h),close (h),service", "8,17,0", "9,10,15"), "'service' has no unit, and is read in h"),
    ],
)
def test_times_that_may_mean_something_else_are_warned_of(read, columns, warning):
    assert warning in " ".join(read(PAIR.format(*columns)).warnings)


def test_the_row_that_ends_dumas_s_files_is_no_stop(read):
    header = "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n"
    rows = "1 0 0 0 0 50 0\n2 3 4 0 10 20 2\n3 6 8 0 1 30 3\n  999" + "  0.00" * 6
    assert list(read(header + rows, name="t.txt").labels) == ["1", "2", "3"]
