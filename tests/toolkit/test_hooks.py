"""Watching a search, stopping it, feeding it, and the solver's own log and parameters."""

import json
import sys
import threading

import highspy
import numpy as np
import pytest
from stories import PROBLEMS

import permopt
from permopt import InputError
from permopt.cli.main import main

ENGINES = ["auto", "lexisearch", "mip", "mip:mtz", "cp", "branch-and-cut", "little"]
MINE = """
def backwards(instance, rng):
    print("printed by the plug-in")
    return range(instance.size - 1, -1, -1)

def stop(progress):
    return True

def nothing(instance, solution, rng):
    return None
"""


def cities(size, seed=0):
    return permopt.Tsp.from_points(np.random.default_rng(seed).integers(0, 1000, (size, 2)), "EUC_2D")


@pytest.mark.parametrize("method", ["lexisearch", "mip:mtz", "cp", "little"])
def test_a_gap_stops_the_search(method):
    result = permopt.solve(cities(120), method, gap=0.3, threads=1)
    assert (result.status, result.stopped_by) == ("feasible", "gap") and 0 < result.gap <= 0.3
    assert result.bound <= permopt.solve(cities(120)).objective <= result.objective


def test_a_gap_holds_for_a_maximum_and_never_denies_a_proof():
    result = permopt.solve(permopt.generate("lop", 60), "lexisearch", gap="20%", threads=1)
    assert result.stopped_by == "gap" and result.objective < result.bound and result.gap <= 0.2
    assert permopt.solve(cities(9), "dp", gap=0).status == "optimal"


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_callback_sees_each_improvement_in_the_users_units(problem):
    instance, seen = permopt.generate(problem, 8), []
    result = permopt.solve(instance, "lexisearch", warm_start="none", callback=seen.append, threads=1)
    sign = 1 if result.sense == "min" else -1
    assert [each.objective for each in seen] == [permopt.evaluate(instance, each.solution) for each in seen]
    assert len({each.objective for each in seen}) == len({each for _, each, _ in result.trace} - {None})
    assert all(sign * each.bound <= sign * result.objective <= sign * each.objective for each in seen)
    assert (seen[-1].objective, seen[-1].bound) == (result.objective, result.bound)
    assert [each.seconds for each in seen] == sorted(each.seconds for each in seen)


@pytest.mark.parametrize("method", [*ENGINES, "lin-kernighan"])
def test_a_callback_that_returns_true_stops(method):
    seen = []
    result = permopt.solve(cities(60), method, warm_start=range(60), callback=lambda at: not seen.append(at))
    assert (result.status, result.stopped_by, len(seen)) == ("feasible", "callback", 1)
    assert result.objective == seen[0].objective


def test_a_callbacks_error_reaches_the_caller_and_a_slow_one_holds_up_no_limit():
    with pytest.raises(ZeroDivisionError):
        permopt.solve(cities(60), "cp", callback=lambda at: 1 / 0)
    release = threading.Event()
    with pytest.warns(permopt.InputWarning, match="callback or improver"):
        result = permopt.solve(cities(60), "lexisearch", callback=lambda at: release.wait(), time_limit=0.1)
    release.set()
    assert (result.status, result.stopped_by) == ("feasible", "time")


@pytest.mark.parametrize("method", ENGINES)
def test_an_improver_is_given_the_start_and_its_answer_is_kept(method):
    tsp, given = cities(12), []
    best = permopt.solve(tsp)

    def improver(instance, solution, rng):
        given.append(solution.tolist())
        solution[:] = 0  # its own copy
        return best.solution

    result = permopt.solve(tsp, method, warm_start=range(12), improver=improver, threads=1)
    assert given == [list(range(12)), best.solution["order"]]
    assert (result.status, result.objective) == ("optimal", best.objective)


@pytest.mark.parametrize(
    ("method", "sign"), [("mip:mtz", " X "), ("cp", "hint is complete and is feasible"), ("lexisearch", None)]
)
def test_what_an_improver_finds_reaches_the_running_solver(method, sign, capfd):
    tsp = cities(22) if sign else cities(30)
    best, cold = permopt.solve(tsp), {"warm_start": "none", "threads": 1, "log": True}
    if not sign:
        cold["bound"] = "thesis"
        tsp, best = cities(17), permopt.solve(cities(17))
    alone = permopt.solve(tsp, method, **cold)
    assert not sign or sign not in capfd.readouterr().err.replace("X => User", "")
    helped = permopt.solve(tsp, method, improver=lambda *_: best, **cold)
    assert helped.objective == alone.objective == best.objective
    assert (
        sign in capfd.readouterr().err.replace("X => User", "")
        if sign
        else helped.stats["nodes"] < alone.stats["nodes"]
    )


def test_a_heuristic_serves_as_an_improver_with_its_options():
    rough = permopt.solve(cities(60), "nearest-neighbour")
    polished = permopt.solve(cities(60), "nearest-neighbour", improver="lin-kernighan", kicks=5)
    assert polished.objective < rough.objective


def test_an_improver_cannot_break_a_users_constraint():
    best = permopt.solve(cities(8))
    a, b = best.solution["order"][:2]
    model = permopt.formulate(cities(8), "cp")
    model.cpsat.add(model.x[a, b] + model.x[b, a] == 0)
    expected = permopt.solve(model).objective
    assert permopt.solve(model, improver=lambda *_: best).objective == expected > best.objective


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": -1}, "--gap"),
        ({"gap": float("nan")}, "--gap"),
        ({"callback": 3}, "--callback"),
        ({"solutions": 0}, "--solutions"),
        ({"improver": "dp"}, "not a heuristic"),
        ({"improver": lambda *_: [0, 0]}, "improver '<lambda>' returned a bad solution"),
        ({"improver": lambda *_: 1 / 0}, "improver '<lambda>' raised ZeroDivisionError"),
        ({"solver_options": {"nonesuch": 1}}, "no (option|parameter) 'nonesuch'"),
        ({"solver_options": {"random_seed": "many"}}, "random_seed cannot be"),
        ({"warm_start": "nowhere.py:f"}, "no file nowhere.py"),
    ],
)
@pytest.mark.parametrize("method", ["mip", "cp"])
def test_a_bad_hook_is_named(method, options, message):
    with pytest.raises(InputError, match=message):
        permopt.solve(cities(8), method, **options)


def test_solver_options_are_not_dropped_by_a_method_that_has_no_solver():
    with pytest.raises(InputError, match="dp has no option 'solver_options'"):
        permopt.solve(cities(8), "dp", solver_options={"threads": 1})


@pytest.mark.parametrize(
    ("method", "text"), [("mip:mtz", "Solving report"), ("cp", "CP-SAT"), ("dp", "objective")]
)
def test_the_log_goes_to_standard_error(method, text, capfd):
    permopt.solve(cities(9), method, warm_start="none")
    assert text not in capfd.readouterr().err
    permopt.solve(cities(9), method, warm_start="none", log=True)
    out, err = capfd.readouterr()
    assert text in err and not out


@pytest.mark.parametrize(
    ("method", "options", "status"),
    [
        ("mip:mtz", {"presolve": "off", "mip_rel_gap": 0, "threads": 1}, "optimal"),
        ("mip:mtz", {"mip_rel_gap": 0.5}, "feasible"),
        ("mip:mtz", {"mip_abs_gap": 900}, "feasible"),
        ("mip:mtz", {"mip_feasibility_tolerance": 0.2}, "feasible"),
        ("mip:mtz", {"objective_bound": 1}, "feasible"),
        ("mip:mtz", {"mip_max_nodes": 0}, "feasible"),
        ("mip:mtz", {"time_limit": 0}, "feasible"),
        ("cp", {"cp_model_presolve": False, "search_branching": "FIXED_SEARCH"}, "optimal"),
        ("cp", {"relative_gap_limit": 0.5}, "feasible"),
        ("cp", {"absolute_gap_limit": 900}, "feasible"),
        ("cp", {"fix_variables_to_their_hinted_value": True}, "feasible"),
        ("cp", {"max_time_in_seconds": 0}, "feasible"),
    ],
)
def test_an_option_that_loosens_a_proof_gives_none(method, options, status):
    result = permopt.solve(cities(11), method, warm_start=range(11), solver_options=options, threads=1)
    assert result.status == status
    assert result.bound <= permopt.solve(cities(11)).objective <= result.objective


def test_accepted_tells_what_the_solving_highs_did(monkeypatch):
    assert permopt.solve(cities(9), "mip", warm_start=range(9)).warm_start["accepted"]
    monkeypatch.setattr(highspy.Highs, "setSolution", lambda *_: None)
    assert not permopt.solve(cities(9), "mip", warm_start=range(9)).warm_start["accepted"]


def test_each_hook_has_a_flag(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", list(sys.path))
    (tmp_path / "mine.py").write_text(MINE)
    permopt.write(cities(40), "a.json")

    def solved(flags):
        assert main(f"solve a.json --json {flags}".split()) == 0
        return json.loads(capsys.readouterr().out)

    stopped = solved("--method cp --warm-start mine.py:backwards --callback mine.py:stop --log")
    assert (stopped["stopped_by"], stopped["warm_start"]["method"]) == ("callback", "backwards")
    assert solved("--method little --gap 0.5 --improver mine.py:nothing")["stopped_by"] == "gap"
    assert "mip_rel_gap" in solved("--method mip --solver-options presolve=off,mip_rel_gap=0.1")["reason"]
    assert len(solved("--solutions 2")["solutions"]) == 2
    flags = (
        "--methods little --warm-starts mine.py:backwards --improver lin-kernighan --gap 0.5 --output study"
    )
    assert main(f"compare a.json {flags}".split()) == 0
    assert ",gap," in (tmp_path / "study" / "results.csv").read_text()


def test_hooks_work_in_a_study_and_are_part_of_its_key(tmp_path):
    def stopped_by(**hooks):
        study = permopt.compare([cities(40)], ["little", "cp"], output=tmp_path, time_limit=30, **hooks)
        return {row["stopped_by"] for row in study.rows}, study.reused

    assert stopped_by(gap=0.5) == ({"gap"}, 0)
    assert stopped_by(gap=0.5) == ({"gap"}, 2)
    assert stopped_by(callback=lambda at: True, improver=lambda *_: None) == ({"callback"}, 0)


def test_a_warm_start_answers_a_trace():
    result = permopt.solve(cities(8), "dp", warm_start="lexisearch", trace=True)
    assert "leader" in result.stats["search_table"][0]
