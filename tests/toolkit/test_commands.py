"""The commands around a solve: generate, --output, --plot, check, export and warmup."""

import errno
import json
import os
import re
import shutil
import subprocess
import sys

import highspy
import pytest
from ortools.sat.python import cp_model
from stories import PROBLEMS, saved, story

import permopt
from permopt.cli.main import main
from permopt.reading import read_instances


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.csv").write_text(",A,B,C,D\nA,0,1,9,2\nB,1,0,2,9\nC,9,2,0,1\nD,2,9,1,0\n")

    def run(command):
        status = main(command.split() if isinstance(command, str) else command)
        return status, *capsys.readouterr()

    return run


def highs_optimum(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_generated_instance_is_solved_saved_and_checked(run, problem, tmp_path):
    status, text, _ = run(f"generate {problem} --size 7 --seed 3")
    assert (
        (status, text) == run(f"generate {problem} --size 7 --seed 3")[:2] != run(f"generate {problem}")[:2]
    )
    (tmp_path / "a.json").write_text(text)
    status, text, _ = run("solve a.json --json --output a.csv --threads 1")
    assert status == 0
    assert json.loads(run("check a.json a.csv --json")[1])["objective"] == json.loads(text)["objective"]


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        ("A\nC\nB\nD", 0, "22"),
        ("city,step\nA,1\nB,3\nC,2\nD,4", 0, "22"),
        ('{"solution": {"order": [3, 0, 1, 2]}, "labels": ["C", "B", "D", "A"]}', 0, "22"),
        ("A B B D", 1, "city B (position 1) is repeated"),
        ('{"objective": 5, "solution": {"order": [0, 1, 2, 3]}}', 1, "gives its objective as 5"),
        ("A B Z D", 2, "tour.txt, line 1: found 'Z'"),
    ],
)
def test_check_judges_a_solution(run, tmp_path, content, status, words):
    (tmp_path / "tour.txt").write_text(content)
    found, out, err = run("check m.csv tour.txt")
    assert found == status and words in out + err


def test_a_saved_solution_is_a_warm_start(run, tmp_path):
    assert run("solve m.csv --output best.xlsx --plot tour.svg")[0] == 0
    assert "<svg" in (tmp_path / "tour.svg").read_text()
    start = json.loads(run("solve m.csv --method lexisearch --warm-start best.xlsx --json")[1])["warm_start"]
    assert (start["method"], start["objective"], start["accepted"]) == ("best.xlsx", 6, True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--output nowhere/a.json", "cannot write"),
        ("--output a.doc", "expected the ending"),
        ("--plot a.csv", "expected the ending"),
        ("--output m.csv", "it is the input"),
        ("--warm-start absent.tour", "No such file"),
    ],
)
def test_a_bad_path_is_refused_before_the_solve(run, flags, words):
    status, out, err = run(f"solve m.csv {flags}")
    assert (status, out) == (2, "") and words in err


def test_a_full_disk_keeps_the_older_file_and_prints_the_result(run, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    assert run("solve m.csv")[0] == 0
    (tmp_path / "a.json").write_text("older")
    monkeypatch.setattr(os, "fsync", full)
    status, out, err = run("solve m.csv --json --output a.json")
    assert (status, json.loads(out)["objective"]) == (2, 6) and "No space left" in err
    assert (tmp_path / "a.json").read_text() == "older"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.json", "m.csv"]


def test_each_file_of_a_study_takes_the_flags_that_it_has(run, tmp_path):
    paths = ["m.csv", saved(story("balancing"), tmp_path)[0]]
    assert [each.problem for each in read_instances(paths, None, {"cycle": "5"})] == ["tsp", "balancing"]
    with pytest.raises(permopt.InputError):
        read_instances(paths, None, {"cycle": "5", "capacity": "5"})


def test_gr17_as_mtz_solves_in_plain_highs(run, data, tmp_path):
    assert (
        run(["export", str(data / "tsplib" / "gr17.tsp"), "--method", "mip:mtz", "--output", "a.mps"])[0] == 0
    )
    assert highs_optimum(tmp_path / "a.mps") == pytest.approx(2085)


def test_a_model_that_needs_cuts_is_refused(run):
    status, _, err = run("export m.csv --method mip --output a.mps")
    assert status == 2 and "needs cuts" in err and "mip:mtz" in err


@pytest.mark.parametrize("problem", PROBLEMS)
def test_exported_models_give_the_optimum_in_the_users_units(run, problem, tmp_path):
    path, flags = saved(story(problem, shift=100), tmp_path)
    instance = permopt.read(path, problem, **flags)
    permopt.write(instance, "a.json")
    best = pytest.approx(permopt.solve(instance, threads=1).objective)
    for method in permopt.methods(instance):
        for ending in ("mps", "lp") if method.kind == "mip" and not method.same_as else ():
            status, _, err = run(f"export a.json --method {method.name} --output a.{ending}")
            sign = -1 if (ending, instance.sense) == ("mps", "max") else 1
            assert ("negative" in err) == (sign < 0 and status == 0)
            assert sign * highs_optimum(f"a.{ending}") == best if status == 0 else "These can" in err, (
                method.name
            )
    assert run("export a.json --output a.lp")[0] == 0 and highs_optimum("a.lp") == best
    assert run("export a.json --output a.pbtxt")[0] == 0
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format((tmp_path / "a.pbtxt").read_text())
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    assert solver.solve(model) == cp_model.OPTIMAL and solver.objective_value == best


@pytest.mark.parametrize("problem", ["lop", "mwcs", "bottleneck", "salesmen"])
def test_cbc_and_glpk_find_the_optimum_of_an_mps_file(run, problem, tmp_path):
    if not (shutil.which("cbc") and shutil.which("glpsol")):
        pytest.skip("cbc or glpsol is not installed")
    path, flags = saved(story(problem), tmp_path)
    permopt.write(instance := permopt.read(path, problem, **flags), "a.json")
    best = permopt.solve(instance, threads=1).objective * (1 if instance.sense == "min" else -1)
    assert run("export a.json --output a.mps")[0] == 0
    for command, pattern in (
        ("cbc a.mps solve solu out.txt", r"Optimal - objective value (\S+)"),
        ("glpsol --freemps a.mps -o out.txt", r"Objective: .* = (\S+)"),
    ):
        subprocess.run(command.split(), check=True, capture_output=True)
        assert float(re.search(pattern, (tmp_path / "out.txt").read_text())[1]) == pytest.approx(best)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("words", ["solve m.csv --method dp --output a.json", "methods", "inspect m.csv"])
def test_a_full_standard_output_is_an_error_like_any_other(run, words, tmp_path):
    with open("/dev/full", "w") as full:
        ended = subprocess.run(
            [sys.executable, "-m", "permopt", *words.split()], stdout=full, stderr=subprocess.PIPE
        )
    assert ended.returncode == 2 and b"Traceback" not in ended.stderr and b"Exception" not in ended.stderr
    assert (tmp_path / "a.json").exists() == ("--output" in words)


def test_warmup_runs_a_problems_methods(run):
    status, out, _ = run("warmup --problem junction")
    assert status == 0 and out.startswith("junction: ready")
