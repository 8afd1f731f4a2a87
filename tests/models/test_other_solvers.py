"""Solvers that the user installed: real ones where they are present, and stand-ins that misbehave."""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from itertools import pairwise, permutations

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from cases import DRAWS
from cases.open_models import MODELS, all_solutions, draw

import permopt

COST = np.random.default_rng(0).integers(1, 100, (6, 6))
TOURS = sorted(
    (sum(int(COST[arc]) for arc in pairwise((0, *rest, 0))), [0, *rest]) for rest in permutations(range(1, 6))
)
OPTIMUM, (WORST, WORST_TOUR) = TOURS[0][0], TOURS[-1]
CBC = shutil.which("cbc")

posix = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are scripts")
needs_cbc = pytest.mark.skipif(not CBC, reason="cbc is not installed")
needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
both = pytest.mark.parametrize(
    "solver", [pytest.param("cbc", marks=needs_cbc), pytest.param("glpk", marks=needs_glpk)]
)


def solve(solver, model=None, **keywords):
    keywords = {"warm_start": "none", "threads": 1} | keywords
    if model is None:
        return permopt.solve(permopt.Tsp(COST), "mip", solver=solver, **keywords)
    return permopt.solve(model, solver=solver, **keywords)


def open_tsp():
    return permopt.formulate(permopt.Tsp(COST), "mip")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a Python script on the path as a program. It finds its own folder in HERE."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(name, body):
        head = f"#!{sys.executable}\nimport os, pathlib, subprocess, sys, time\n"
        (tmp_path / name).write_text(f"{head}HERE = pathlib.Path({str(tmp_path)!r})\n{body}")
        (tmp_path / name).chmod(0o755)

    return install


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    return folder


@pytest.fixture
def register():
    def register(name, interface):
        pyo.SolverFactory.register(name)(interface)
        names.append(name)

    names = []
    yield register
    for name in names:
        pyo.SolverFactory.unregister(name)


def eventually(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.02)
    return False


def have_ended(path):
    def has_ended(process_id):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE
        return True

    return all(has_ended(int(each)) for each in path.read_text().split())


# The interactive CPLEX, played by HiGHS. It stops at the worst point unless both its gaps are zero.
CPLEX = """
if sys.argv[1:]:
    sys.exit(print("Welcome to IBM(R) ILOG(R) CPLEX(R) Interactive Optimizer 22.1.0.0"))
import highspy
script = sys.stdin.read().splitlines()
(HERE / "script").write_text("\\n".join(script))
def last(start):
    return [line.split()[-1] for line in script if line.startswith(start)][-1:]
gaps = last("set mip tolerances mipgap") + last("set mip tolerances absmipgap")
model = next(line[5:] for line in script if line.endswith(".lp"))
highs = highspy.Highs()
highs.readModel(model)
if list(map(float, gaps)) != [0, 0]:
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
highs.run()
print("MIP - Integer optimal solution:  Objective =", highs.getObjectiveValue())
with open(last("write")[0], "w") as file:
    print(f'objectiveValue="{highs.getObjectiveValue()}"', file=file)
    print('solutionStatusString="integer optimal solution"', file=file)
    for name, value in zip(highs.getLp().col_names_, highs.getSolution().col_value):
        print(f'<variable name="{name}" value="{value}"/>', file=file)
"""


@posix
def test_the_cplex_shell_gets_zero_gaps_threads_and_seed(install, tmp_path):
    install("cplex", CPLEX)
    result = solve("cplex", threads=2, seed=7)
    assert (result.status, result.objective) == ("optimal", OPTIMUM)
    assert {"set threads 2", "set randomseed 7"} <= set((tmp_path / "script").read_text().splitlines())


@posix
def test_a_users_gap_gives_no_bound(install):
    install("cplex", CPLEX)
    result = solve("cplex", solver_options={"mipgap": 0.9})
    assert result.status == "feasible" and "mipgap" in result.reason
    assert result.bound <= OPTIMUM < result.objective


INTERFACES = {
    "highspy": "appsi_highs",
    "cplex": "cplex_direct cplex_persistent appsi_cplex",
    "gurobipy": "gurobi gurobi_direct gurobi_persistent appsi_gurobi gurobi_direct_v2 gurobi_persistent_v2",
    "pyscipopt": "scip_direct scip_persistent",
    "xpress": "xpress xpress_persistent xpress_direct_v2 xpress_persistent_v2",
}


@pytest.mark.parametrize(
    ("package", "solver"),
    [(package, name) for package, names in INTERFACES.items() for name in names.split()],
)
def test_each_interface_proves_the_optimum_in_silence(package, solver, capfd):
    if not importlib.util.find_spec(package):
        pytest.skip(f"{package} is not installed")
    result = solve(solver, warm_start=WORST_TOUR, time_limit=600, log=True)
    assert (result.status, result.objective) == ("optimal", OPTIMUM)
    assert result.warm_start["accepted"] == (solver not in ("appsi_cplex", "appsi_gurobi"))  # these take none
    assert capfd.readouterr().out == ""


def stand_in(ending, value):
    """A Pyomo interface that says `ending`, and may put `value(columns)` in every column."""

    class StandIn:
        options = {}

        def available(self, exception_flag=True):
            return True

        def solve(self, model, **_):
            outcome = pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False)
            if value is not None:
                for entry in outcome.solution(0).variable.values():
                    entry["Value"] = value(len(model.x))
            outcome.solver.termination_condition = ending if len(model.x) > 2 else "optimal"
            return outcome

    return StandIn


@pytest.mark.parametrize(("ending", "status"), [("optimal", "feasible"), ("infeasible", "unknown")])
def test_an_unknown_solver_proves_nothing(register, ending, status):
    register("mine", stand_in(ending, None))
    result = solve("mine")
    assert result.status == status and "mine" in result.reason


@pytest.mark.parametrize("value", [0, 0.2])
def test_a_point_that_breaks_the_model_is_not_taken(register, value):
    register("mine", stand_in("optimal", lambda columns: value * (columns > 2)))
    result = solve("mine")
    assert result.status == "unknown" and "breaks" in result.reason


def test_a_solver_that_ignores_integers_is_refused(register):
    register("mine", stand_in("optimal", lambda _: 0.5))
    with pytest.raises(permopt.InputError, match="cannot solve a MIP"):
        solve("mine")


@pytest.mark.parametrize("solver", ["_neos", "_mock_cbc", "multistart", "gdpopt", "scipy.fsolve"])
def test_other_things_that_pyomo_knows_are_refused(solver):
    with pytest.raises(permopt.InputError, match="highs is built in"):
        solve(solver)


@both
def test_real_costs_are_proved(solver):
    for seed in range(3):
        instance = permopt.Tsp(np.random.default_rng(seed).random((6, 6)))
        result = permopt.solve(instance, "mip", solver=solver, warm_start="none")
        optimum = min(permopt.evaluate(instance, tour) for _, tour in TOURS)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-7))


@both
@pytest.mark.parametrize(("large", "seed"), [(10**6, 9), (10**8, 6), (10**8, 19)])
def test_near_ties_among_large_numbers_give_no_false_bound(solver, large, seed):
    rng = np.random.default_rng(seed)

    def numbers(*shape):
        return rng.integers(0, 3, shape) * large + rng.integers(1, 6, shape)

    numbers(8, 8), numbers(7, 7), numbers(8, 8), numbers(4, 4), rng.integers(0, 4, (4, 4))
    cases = [
        (permopt.Junction(numbers(4), numbers(4), numbers(4, 4)), "mip", "none"),
        (permopt.Seriation(rng.random((5, 4)) < 0.5, durations=numbers(5)), "mip:doran-powell", [*range(5)]),
        (permopt.Salesmen(numbers(5, 5), salesmen=2, objective="longest"), "mip", "none"),
    ]
    for instance, method, start in cases:
        result = permopt.solve(instance, method, solver=solver, warm_start=start, threads=1)
        assert result.bound <= min(permopt.evaluate(instance, each) for each in all_solutions(instance))


@both
def test_a_continuous_value_keeps_its_digits(solver):
    model = open_tsp()
    model.pyomo.z = pyo.Var(bounds=(0, 10**4))
    model.pyomo.third = pyo.Constraint(expr=3 * model.pyomo.z == 1000)
    model.set_objective(model.objective + model.pyomo.z - 10**6, "min")
    result = solve(solver, model)
    assert model.value(model.pyomo.z) == pytest.approx(1000 / 3, abs=1e-8)
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM + 1000 / 3 - 10**6))


@both
@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers, pyo.NonNegativeReals])
@pytest.mark.parametrize("start", ["none", WORST_TOUR])
def test_an_unbounded_objective_is_an_error(solver, domain, start):
    model = open_tsp()
    model.pyomo.z = pyo.Var(domain=domain)
    model.pyomo.above = pyo.Constraint(expr=model.pyomo.z >= model.objective)
    model.set_objective(model.objective - model.pyomo.z, "min")
    with pytest.raises(permopt.InputError, match="unbounded"):
        solve(solver, model, warm_start=start)


@both
@pytest.mark.parametrize("fault", ["cost", "bounds", "empty"])
def test_an_infeasible_model_is_not_called_unbounded(solver, fault):
    model = open_tsp()
    model.pyomo.z = pyo.Var()
    model.pyomo.n = pyo.Var(domain=pyo.Integers, bounds=(0.2, 0.8 if fault == "bounds" else 2))
    model.pyomo.cheap = pyo.Constraint(expr=model.objective <= OPTIMUM - (fault == "cost"))
    model.pyomo.empty = pyo.Constraint(expr=0 * model.pyomo.n >= int(fault == "empty"))
    model.set_objective(model.pyomo.z, "min")
    assert solve(solver, model).status == "infeasible"


# The real CBC, whose verdict a limit has changed. It is slow to say so.
LIMITED = """
subprocess.run([{cbc!r}, *sys.argv[1:]])
def after(flag):
    return next((sys.argv[k + 1] for k, word in enumerate(sys.argv) if word.startswith(flag)), None)
if after("-solu") and {when}:
    time.sleep(float(after("-sec") or 0) / 3)
    print("Result - Stopped on time limit\\nNo feasible solution found")
    pathlib.Path(after("-solu")).write_text({verdict!r} + " - objective value 0")
    pathlib.Path(after("-saveS") or HERE / "none").unlink(missing_ok=True)
"""


@posix
@needs_cbc
@pytest.mark.parametrize(
    ("verdict", "when", "limit"),
    [
        ("Stopped on iterations (no integer solution - continuous used)", "True", None),
        ("Integer infeasible", "after('-sec')", 2),
    ],
)
def test_a_limit_never_reads_as_infeasible(install, verdict, when, limit):
    install("cbc", LIMITED.format(cbc=CBC, when=when, verdict=verdict))
    assert solve("cbc", time_limit=limit).status != "infeasible"


@needs_cbc
def test_a_solution_limit_keeps_the_incumbent_and_proves_no_more_than_is_true():
    rng = np.random.default_rng(1)
    instance = permopt.Qap(rng.integers(0, 9, (6, 6)), rng.integers(0, 9, (6, 6)))
    optimum = min(permopt.evaluate(instance, each) for each in permutations(range(6)))
    result = permopt.solve(instance, "mip", solver="cbc", warm_start="none", solver_options={"maxSo": 1})
    assert result.bound <= optimum <= result.objective


@posix
@pytest.mark.parametrize(("solver", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
def test_a_crash_is_the_reason(install, solver, program):
    install(program, "sys.exit('out of luck')")
    result = solve(solver, warm_start=WORST_TOUR)
    assert (result.status, result.objective) == ("feasible", WORST) and "out of luck" in result.reason


# Deaf to Ctrl-C and to its limit, with a child and a file of its own.
STUCK = """
if sys.argv[1:2] == ["-c"]:
    sys.exit()
import signal, tempfile
signal.signal(signal.SIGINT, signal.SIG_IGN)
tempfile.mkstemp()
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])
print("chatter", flush=True)
(HERE / "draft").write_text(f"{os.getpid()} {child.pid}")
(HERE / "draft").rename(HERE / "ids")
ballast = b"x" * int(os.environ.get("BALLAST", 0))
time.sleep(200)
"""


@posix
@pytest.mark.parametrize("solver", ["cbc", "cplex"])
@pytest.mark.parametrize("cause", ["time", "memory"])
def test_a_stop_leaves_no_process_and_no_file(install, scratch, tmp_path, monkeypatch, solver, cause):
    install(solver, STUCK)
    ids = tmp_path / "ids"
    monkeypatch.setenv("BALLAST", str(2**28 * (cause == "memory")))
    limits = {"time": {"time_limit": 2}, "memory": {"memory_limit": 0.2}}
    result = solve(solver, warm_start=WORST_TOUR, **limits[cause])
    assert (result.stopped_by, result.objective) == (cause, WORST)
    assert eventually(lambda: not any(scratch.iterdir()))
    assert eventually(lambda: not ids.exists() or have_ended(ids))


@posix
@pytest.mark.parametrize(("solver", "ending"), [("cbc", "SIGINT"), ("cplex", "SIGINT"), ("cplex", "SIGKILL")])
def test_a_signal_leaves_clean_output_and_nothing_else(install, scratch, tmp_path, examples, solver, ending):
    install(solver, STUCK)
    command = [sys.executable, "-c", "from permopt.cli.main import run; run()", "solve"]
    command += [examples / "deliveries.csv", "--method", "mip", "--solver", solver, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        has_started = eventually((tmp_path / "ids").exists)
        process.send_signal(getattr(signal, ending))
        output = process.communicate()[0]
    assert has_started
    if ending == "SIGINT":
        assert json.loads(output)["stopped_by"] == "interrupt"
    assert eventually(lambda: have_ended(tmp_path / "ids") and not any(scratch.iterdir()))


@posix
@needs_cbc
def test_the_incumbent_of_an_interrupted_solver_comes_back(install, tmp_path):
    body = f"""import signal
subprocess.run([{CBC!r}, *sys.argv[1:]])
signal.signal(signal.SIGINT, lambda *_: os._exit(0))
(HERE / "waiting").touch()
time.sleep(200)"""
    install("cbc", body)

    def interrupt():
        if eventually((tmp_path / "waiting").exists):
            os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    result = permopt.solve(permopt.Tsp(COST), "mip:mtz", solver="cbc", warm_start=WORST_TOUR)
    assert (result.status, result.objective, result.stopped_by) == ("feasible", OPTIMUM, "interrupt")


@needs_cbc
def test_cbc_gets_threads_a_fixed_seed_and_options_and_shows_its_log(capfd):
    result = solve("cbc", threads=2, seed=0, solver_options={"cuts": "off", "ratio": 0, "sec": 600}, log=True)
    printed = capfd.readouterr()
    assert (result.status, result.objective, printed.out) == ("optimal", OPTIMUM, "")
    for words in ("-threads 2", "-randomCbcSeed 1 ", "-cuts off", "-increment 0", "-seconds 5"):
        assert words in printed.err


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        pytest.param("cbc", {"cutoff": -1}, marks=needs_cbc),
        pytest.param("cbc", {"inc": 1000}, marks=needs_cbc),
        pytest.param("cbc", {"ratio": 0.9}, marks=needs_cbc),
        pytest.param("glpk", {"mipgap": 0.9}, marks=needs_glpk),
        pytest.param("glpk", {"max": True}, marks=needs_glpk),
    ],
)
@pytest.mark.parametrize("start", ["none", WORST_TOUR])
def test_a_loosening_option_proves_nothing(solver, options, start):
    result = solve(solver, solver_options=options, warm_start=start)
    assert result.status in ("feasible", "unknown") and next(iter(options)) in result.reason
    assert result.bound <= OPTIMUM


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        pytest.param("cbc", {"nonesuch": 1}, marks=needs_cbc),
        pytest.param("cbc", {"cuts": "perhaps"}, marks=needs_cbc),
        pytest.param("cbc", {"maxNodes": "many"}, marks=needs_cbc),
        pytest.param("cbc", {"ratio": -1}, marks=needs_cbc),
        pytest.param("glpk", {"nonesuch": 1}, marks=needs_glpk),
        pytest.param("glpk", {"tmlim": "soon"}, marks=needs_glpk),
    ],
)
def test_a_bad_option_is_refused(solver, options):
    with pytest.raises(permopt.InputError, match=next(iter(options))):
        solve(solver, solver_options=options)


@needs_cbc
def test_every_round_is_handed_the_incumbent(capfd):
    model = open_tsp()
    model.add_lazy_cuts(lambda _: model.objective >= TOURS[3][0])
    result = solve("cbc", model, warm_start=WORST_TOUR, improver=lambda _, tour, rng: tour, log=True)
    assert result.warm_start["accepted"]
    assert capfd.readouterr().err.count("-mipstart") == result.stats["rounds"] > 1


@both
def test_lazy_cuts_and_further_solutions(solver):
    model = open_tsp()
    model.add_lazy_cuts(lambda _: model.objective >= OPTIMUM + 1)
    result = solve(solver, model, solutions=3)
    assert result.status == "optimal"
    wanted = [cost for cost, _ in TOURS if cost > OPTIMUM][:3]
    assert [each["objective"] for each in result.solutions] == wanted


@both
@pytest.mark.parametrize(("problem", "method"), [pair for pair in MODELS if pair[1].startswith("mip")])
def test_constraints_and_objectives_match_enumeration(solver, problem, method):
    for seed in range(max(DRAWS // 20, 2)):
        rng = np.random.default_rng(seed)
        case = draw(problem, method, rng)
        weights, bonus = case.random_weights(rng), case.random_weights(rng)
        side = int(case.total(weights, case.solutions[rng.integers(len(case.solutions))]) - rng.integers(2))
        case.add(case.expression(weights) <= side)
        case.model.set_objective(case.model.objective + 1.25 * case.expression(bonus) + 0.5, "min")
        worths = [
            permopt.evaluate(case.instance, each) + 1.25 * case.total(bonus, each) + 0.5
            for each in case.solutions
            if case.total(weights, each) <= side
        ]
        result = solve(solver, case.model, warm_start=case.solutions[-1] if seed % 2 else "none")
        wanted = ("optimal", pytest.approx(min(worths))) if worths else ("infeasible", None)
        assert (result.status, result.objective) == wanted, (seed, result.reason)
