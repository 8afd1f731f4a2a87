"""Small files of the kinds that people bring, through the command line."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest

from permopt.cli.main import main

FOLDER = Path(__file__).parent.parent / "awkward"
with (FOLDER / "outcomes.csv").open(newline="") as listing:
    OUTCOMES = [tuple(row) for row in csv.reader(listing)][1:]


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.chdir(FOLDER)

    def run(line):
        status = main(shlex.split(line))
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(("file", "flags", "outcome"), OUTCOMES)
def test_each_file_is_solved_whole_or_refused_by_name(run, file, flags, outcome):
    status, out, err = run(f"solve {file} {flags} --json --threads 1")
    kind, _, word = outcome.partition(":")
    if kind == "error":
        assert status == 2 and word in err.replace(file, "")
        return
    result = json.loads(out)
    assert (status, result["status"]) == (0, "optimal")
    assert all(f"permopt: warning: {sentence}" in err for sentence in result["warnings"])
    if kind == "warn":
        assert word in " ".join(result["warnings"])
    else:
        assert result["objective"] == pytest.approx(float(outcome), abs=1e-4)


@pytest.mark.parametrize(
    ("line", "objective"),
    [
        ("release-ignored.csv --ignore arrival_time", 7),
        ("stop-limits-ignored.csv --ignore ready_time --ignore DUE_TIME", 20),
        ("jobs-wieght.csv --column weight=wieght", 166),
        ("edge-costs-ignored.csv --weights edge-costs-ignored.nodes.csv --ignore weight", 12),
        ("expected-a-square.csv --capacity 2000 --ignore width", 3),
        ("expected-a-square.csv --capacity 600 --column size=width --ignore length", 2),
        ("points-noheader.csv --column x=2 --column y=1", 14),
        ("unknown-section.tsp --ignore GTSP_SET_SECTION", 52),
    ],
)
def test_a_flag_settles_a_doubt_and_its_warning(run, line, objective):
    result = json.loads(run(f"solve {line} --json --threads 1")[1])
    assert (result["objective"], result["warnings"]) == (objective, [])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("jobs-due-by.csv --ignore colour", "--ignore colour matches nothing.*'due by'"),
        ("release-ignored.csv --ignore arival_time", "--ignore arival_time matches nothing"),
        ("jobs-due-by.csv --column colour=weight", "no role 'colour'; its roles: job, id, time"),
        ("jobs-due-by.csv --column weight", "expected ROLE=HEADING"),
        ("jobs-due-by.csv --sheet Jobs", "--sheet Jobs matches nothing"),
        ("depot-section.tsp --ignore x", "--ignore x matches nothing"),
        ("vrplib-message.vrp", "PyVRP"),
    ],
)
def test_a_choice_that_matches_nothing_is_an_error(run, line, message):
    status, _, err = run(f"solve {line}")
    assert status == 2 and re.search(message, err)


def test_inspect_shows_roles_units_and_rows_as_read(run):
    status, out, _ = run("inspect mixed-units.csv")
    lines = [line.split() for line in out.splitlines()]
    assert status == 0 and ["problem", "scheduling"] in lines and "it has the columns" in out
    assert ["role", "job", "time", "due"] in lines and ["unit", "min", "min"] in lines
    assert ["flyer", "90", "120"] in lines


def test_inspect_shows_what_it_read_of_a_file_that_cannot_be_solved_yet(run):
    status, out, _ = run("inspect count-ignored.csv --json")
    report = json.loads(out)
    assert (status, report["problem"]) == (0, "binpacking") and "--capacity" in report["needs"]
    assert [column["role"] for column in report["tables"][0]["columns"]] == ["item", "size", "count"]
    status, out, err = run("inspect release-ignored.csv --problem balancing")
    assert status == 2 and "refused" in out and "--ignore arrival_time" in err


def test_the_answer_shows_dates_and_a_saved_plan_checks(run, tmp_path):
    flags = "due-dates.csv --start 2026-03-01"
    result = json.loads(run(f"solve {flags} --json --output {tmp_path}/plan.csv")[1])
    assert result["details"]["dates"]["poster"] == ["2026-03-15", "2026-03-21"]
    assert "2026-03-21,2026-03-16" in (tmp_path / "plan.csv").read_text()
    assert run(f"check {flags} {tmp_path}/plan.csv")[0] == 0
    assert ["poster", "2026-03-15", "2026-03-21"] in map(str.split, run(f"solve {flags}")[1].splitlines())


def test_a_study_takes_a_choice_that_fits_one_of_its_files(run, tmp_path):
    line = f"compare release-ignored.csv jobs-wieght.csv --methods dp --output {tmp_path}/study --ignore"
    status, _, err = run(f"{line} arrival_time")
    assert status == 0 and "'wieght' is read as weight" in err
    assert run(f"{line} arrival_time --ignore other")[0] == 2
