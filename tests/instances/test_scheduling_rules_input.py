"""Releases, setups, deadlines and objectives, from files and data frames to the answer."""

import json
from pathlib import Path

import pandas as pd
import pytest

import permopt
from permopt import InputError, InputWarning, Scheduling

pytestmark = pytest.mark.filterwarnings("ignore::permopt.InputWarning")

JOBS = "job,time,due\na,3,4\nb,2,5\nc,1,9\n"
FAMILIES = "job,family,time,due\na,red,3,4\nb,Blue,2,5\nc,blue,1,9\n"
BETWEEN_JOBS = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
CICIRELLO = """Problem Instance: 1\nProblem Size: 2\nBegin Problem Specification\nProcess Times:\n3\n2
Weights:\n1\n4\nDuedates:\n4\n5\nSetup Times:\n-1\t0\t1\n-1\t1\t2\n0\t1\t3\n1\t0\t4
End Problem Specification\n"""


@pytest.fixture
def jobs(tmp_path):
    def read(text, setups=None, **flags):
        (tmp_path / "jobs.csv").write_text(text)
        if setups:
            (tmp_path / "setups.csv").write_text(setups)
        return permopt.read(tmp_path / "jobs.csv", setups=setups and tmp_path / "setups.csv", **flags)

    return read


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("0,1,2\n3,0,4\n5,6,0\n", [0, 0, 0]),
        ("7,8,9\n0,1,2\n3,0,4\n5,6,0\n", [7, 8, 9]),
        (",c,a,b\nb,4,3,-\na,2,-,1\nc,-,5,6\n", [0, 0, 0]),
        ("from/to,a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,\nStart,7,8,9\n", [7, 8, 9]),
        (",start,a,b,c\nstart,0,7,8,9\na,0,0,1,2\nb,0,3,0,4\nc,0,5,6,0\n", [7, 8, 9]),
        ("from,to,setup\na,b,1\na,c,2\nb,a,3\nb,c,4\nc,a,5\nc,b,6\nstart,b,8\n", [0, 8, 0]),
    ],
)
def test_setups_between_jobs(jobs, text, start):
    instance = jobs(JOBS, text)
    assert (instance.to_data()["setups"], instance.warnings) == ([start, *BETWEEN_JOBS], ())


def test_a_family_matrix_has_a_diagonal_and_may_list_other_families(jobs):
    instance = jobs(FAMILIES, ",green,blue,red\ngreen,0,9,9\nblue,9,1,2\nred,9,3,0\ninitial,9,4,5\n")
    columns = instance.columns(instance.check([0, 1, 2]))
    assert (columns["setup"], columns["family"]) == ([5, 3, 1], ["red", "Blue", "Blue"])


def test_a_matrix_is_converted_and_adds_to_the_setup_column(jobs):
    instance = jobs("job,time (h),due (h),Set-up (min)\na,3,4,30\nb,2,5,\n", "min,a,b\na,0,15\nb,45,0\n")
    assert instance.columns(instance.check([1, 0]))["finish"] == [2, 6.25]


@pytest.mark.parametrize(
    ("table", "text", "warning"),
    [
        (FAMILIES, ",a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,0\n", "the families are not used"),
        (FAMILIES, ",red,blue\nred,0,30 min\nblue,1 h,0\n", "times, which have no unit"),
        (FAMILIES, ",clean,red,blue\nclean,0,1,1\nred,0,0,1\nblue,0,1,0\n", "'clean' is no job's family"),
        (FAMILIES, "from,to,setup\nstart,red,1\nidle,blue,2\nred,blue,3\nblue,red,6\n", "'idle' is no job's"),
        (JOBS, ",a,b,c\na,7,1,2\nb,3,8,4\nc,5,6,9\n", "the diagonal is not used"),
        (FAMILIES, None, "'family' is not used"),
        (JOBS, "from,to,setup\na,b,1\nb,c,1\n", "not listed have no setup: 4"),
        (FAMILIES, ",start,red,blue\nstart,0,1,1\nred,2,0,1\nblue,0,1,0\n", "'start' is not used"),
    ],
)
def test_what_is_left_out_of_the_setups_is_named(jobs, table, text, warning):
    assert warning in " ".join(jobs(table, text).warnings)


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        (FAMILIES, ",red,green\nred,0,1\ngreen,1,0\n", "no setups for the family 'Blue'"),
        (FAMILIES, "to\\from,red,blue\nred,0,1\nblue,2,0\n", "makes each row the later job"),
        (FAMILIES, "0,1\n2,0\n", "needs their names"),
        (JOBS, ",red,blue\nred,0,1\nblue,1,0\n", "those of the jobs, or of a column family"),
        (JOBS, ",a,b,c\na,0,1,2\nb,,0,4\nc,,,0\n", "empty cell in row b, column a"),
        (JOBS, ",a,b,c\na,0,1,2\nb,3,0,-4\nc,5,6,0\n", "row b, column c"),
        (JOBS, "0,1\n2,0\n", "expected 3"),
    ],
)
def test_bad_setups_name_the_cause(jobs, table, text, message):
    with pytest.raises(InputError, match=message):
        jobs(table, text)


@pytest.mark.parametrize("heading", ["latest start", "Latest start time", "earliest finish"])
def test_a_limit_on_the_other_end_of_a_job_is_refused(jobs, heading):
    with pytest.raises(InputError, match=f"'{heading}' (gives|may be).*start"):
        jobs(f"job,time,due,{heading}\na,3,5,0\nb,4,6,9\n")


def test_ready_by_is_a_release_with_a_warning(jobs):
    assert "read as the release" in jobs("job,time,due,ready by\na,3,5,0\nb,4,6,9\n").warnings[0]


@pytest.mark.parametrize("heading", ["setup ($)", "setup (cost)"])
def test_a_setup_in_money_is_refused(jobs, heading):
    with pytest.raises(InputError, match="costs of setups"):
        jobs(f"job,time,due,{heading}\na,3,5,7\nb,4,6,9\n")


def test_cicirellos_layout(jobs):
    instance = jobs(CICIRELLO)
    assert [permopt.evaluate(instance, order) for order in ([0, 1], [1, 0])] == [16, 7]
    for old, new, message in (
        ("1\t0\t4\n", "", "expected 4"),
        ("1\t0\t4", "2\t0\t4", "0 to 1"),
        ("Due", "", "Duedates"),
    ):
        with pytest.raises(InputError, match=message):
            jobs(CICIRELLO.replace(old, new))


def test_a_deadline_is_hard_only_beside_a_due_date(jobs):
    assert jobs("job,time,deadline\na,3,4\nb,2,5\n").to_data().keys() == jobs(JOBS).to_data().keys()
    data = jobs("job,Deadline,time,due date\na,,3,4\nb,6,2,5\n").to_data()
    assert (data["due"], data["deadlines"]) == ([4, 5], [None, 6])
    text, flags = "job,time,deadline\na,3,4\nb,2,5\n", {"objective": "completion"}
    assert "--column 'hard deadline=deadline'" in jobs(text, **flags).warnings[0]
    assert permopt.solve(jobs(text, column={"hard deadline": "deadline"}, **flags)).objective == 8


def test_releases_without_due_dates_are_a_junction_unless_an_objective_is_named(jobs):
    text = "job,release,time\na,0,3\nb,5,2\n"
    assert jobs(text).problem == "junction"
    assert permopt.solve(jobs(text, objective="completion")).objective == 10
    assert permopt.solve(jobs("job,time\na,3\nb,2\n", objective="makespan")).objective == 5


def test_what_an_objective_does_not_use_is_named(jobs, tmp_path):
    assert "'due' is not used by the objective makespan" in jobs(JOBS, objective="makespan").warnings[0]
    with pytest.warns(InputWarning, match="the weights are not used"):
        permopt.write(Scheduling([1, 2], [3, 4], objective="makespan"), tmp_path / "makespan.json")
    with pytest.raises(InputError, match="needs due dates"):
        permopt.read(tmp_path / "makespan.json", objective="tardiness")
    permopt.write(jobs(JOBS), tmp_path / "jobs.json")
    with pytest.warns(InputWarning, match="the due dates are not used") as caught:
        assert permopt.solve(permopt.read(tmp_path / "jobs.json", objective="completion")).objective == 10
    assert len(caught) == 1


def test_rules_that_change_nothing_leave_the_data_as_they_were(jobs):
    assert (
        jobs("job,time,due,release,setup\na,3,4,0,0\nb,2,5,0,\nc,1,9,0,0\n").to_data() == jobs(JOBS).to_data()
    )


def test_the_answer_has_clock_times_waits_and_deadlines(jobs):
    text = "job,time (min),setup (min),release,due,deadline\na,30,10,9:00,9:15,\nb,20,5,7:00,8:30,8:45\n"
    result = permopt.solve(jobs(text, start="08:00"))
    table = result.to_frame().to_dict("list")
    assert (table["start at"], table["deadline at"]) == (["08:05", "09:00"], ["08:45", ""])
    facts = [result.details[key] for key in ("setup_time", "idle_time", "least_time_to_a_deadline")]
    assert (result.objective, facts) == (15, [15, 25, 20])


def test_data_frames_are_matched_by_name():
    table = pd.DataFrame({"time": [3, 2], "family": ["red", "blue"], "arrival": [0, 9]}, index=["a", "b"])
    setups = pd.DataFrame([[0, 2], [7, 0], [4, 1]], index=["blue", "red", "start"], columns=["blue", "red"])
    apart = {"families": table["family"][::-1], "releases": table["arrival"][::-1]}
    for instance in (
        Scheduling(table, setups=setups, objective="makespan"),
        Scheduling(table["time"], setups=setups, objective="makespan", **apart),
        permopt.read(table, setups=setups, objective="makespan"),
    ):
        assert [permopt.evaluate(instance, order) for order in (["a", "b"], ["b", "a"])] == [13, 16]
    between = pd.DataFrame([[0, 5], [1, 0]], index=["b", "a"], columns=["b", "a"])
    assert permopt.evaluate(Scheduling(table["time"], setups=between, objective="makespan"), [0, 1]) == 6


def test_the_sample_with_every_rule_still_opens():
    path = Path(__file__).parent.parent / "samples/jobs-with-rules.json"
    instance = permopt.read(path)
    assert instance.to_data() == json.loads(path.read_text())["data"]
    assert permopt.solve(instance, threads=1).objective == 3
