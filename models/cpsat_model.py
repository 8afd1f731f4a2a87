"""The base of the CP-SAT formulations, with the solver's back end."""

from __future__ import annotations

import math
import threading
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import ortools
from ortools.sat.python import cp_model

from permopt.core.errors import InputError
from permopt.core.search import Search
from permopt.core.types import Solution
from permopt.models.formulation import Formulation

BYTES_PER_VARIABLE = 3000  # measured, for `search.reserve`: a variable and its share of the solver


class CpFormulation(Formulation):
    """`build` fills `self.cpsat` with variables, constraints and an integer objective to minimise."""

    parameters: Mapping[str, Any] = {"linearization_level": 2}

    def __init__(self, instance: Any, search: Search, *, is_open: bool = False) -> None:
        self.cpsat = cp_model.CpModel()
        super().__init__(instance, search, is_open=is_open)
        self._objective = str(self.cpsat.proto.objective) if is_open else ""

    @abstractmethod
    def encode(self, solution: Solution) -> Iterable[tuple[Any, int]]:
        """Every variable, once, with its value in this solution, mapped past any symmetry breaking."""

    @abstractmethod
    def decode(self, value: Callable[[Any], int]) -> Solution:
        """The solution in which each variable has `value(variable)`."""

    def beware_of(self, largest: int) -> None:
        """With values past 32 bits, presolve and probing have lost optima of models with enforced rows."""
        if largest >= 2**31:
            self.parameters = {**self.parameters, "cp_model_presolve": False, "cp_model_probing_level": 0}

    def admits(self, solution: Solution) -> bool:
        self._hint(solution)
        solver = _new_solver(Search(self.instance), {"fix_variables_to_their_hinted_value": True})
        return solver.solve(self.cpsat) in (cp_model.OPTIMAL, cp_model.FEASIBLE)

    def solve(self, search: Search, **options: Any) -> None:
        if self.is_open and str(self.cpsat.proto.objective) != self._objective:
            raise InputError("the model's objective was changed; only constraints and variables may be added")
        search.progress.admits = None  # from here on, solutions come from the model itself
        search.stats.update(ortools=ortools.__version__, variables=len(self.cpsat.proto.variables))
        self.cpsat.clear_hints()
        if search.best is not None:
            self._hint(search.best)
        search.check()
        solver, follower = _new_solver(search, self.parameters), _Follower(self, search)
        solver.log_callback, solver.best_bound_callback = follower.read_log, follower.follow_bound
        status = _solve_until_stopped(solver, self.cpsat, follower, search)
        if follower.error:
            raise follower.error
        if status == cp_model.MODEL_INVALID:
            raise InputError(f"CP-SAT refuses the model: {solver.solution_info():.300}")
        search.count("nodes", solver.num_branches)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            search.offer(self.decode(solver.value))
        if status == cp_model.OPTIMAL or (status == cp_model.INFEASIBLE and search.best is None):
            (search.prove if solver.num_conflicts else search.prove_root)(search.cost)
        elif status == cp_model.FEASIBLE:
            follower.follow_bound(solver.best_objective_bound)
        if search.best is not None and search.start_accepted is None and search.seconds_left:
            # The log is silent when presolve settles the model or a user's variable has no hint.
            search.start_accepted = follower.start is not None and self.admits(follower.start)

    def _hint(self, solution: Solution) -> None:
        self.cpsat.clear_hints()
        for variable, value in self.encode(solution):
            self.cpsat.add_hint(variable, int(value))


def _new_solver(search: Search, parameters: Mapping[str, Any]) -> Any:
    solver = cp_model.CpSolver()
    settings = {
        "num_workers": search.threads,
        "random_seed": search.budget.seed % 2**31,
        "max_time_in_seconds": 2 * search.seconds_left + 1,  # it would stop early; the watcher is on time
        "absolute_gap_limit": 0.0,
        "catch_sigint_signal": False,  # or the next Ctrl-C would kill Python
        "log_search_progress": True,
        "log_to_stdout": False,
    }
    for name, value in (settings | dict(parameters)).items():
        setattr(solver.parameters, name, value)
    if 1 < search.threads < 8 and parameters.get("linearization_level") == 2:
        solver.parameters.extra_subsolvers.append("max_lp")  # so few workers would leave it out
    return solver


def _solve_until_stopped(solver: Any, model: Any, follower: _Follower, search: Search) -> Any:
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            if follower.error or search.stopped:
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return solver.solve(model, follower)
    finally:
        done.set()


class _Follower(cp_model.CpSolverSolutionCallback):
    """Passes solutions, bounds and the verdict on the hint to the search as they come."""

    def __init__(self, model: CpFormulation, search: Search) -> None:
        super().__init__()
        self.model, self.search, self.start = model, search, search.best
        self.error: BaseException | None = None
        # CP-SAT does not say where its root ends, so the first bound of its search stands for it.
        self.at_root, self.searching = True, False

    def on_solution_callback(self) -> None:
        try:
            self.search.offer(self.model.decode(self.value))
        except BaseException as error:
            self.error = self.error or error

    def follow_bound(self, objective: float) -> None:
        if not math.isfinite(objective):
            return
        whole = math.floor(objective + 1e-6) - (int(abs(objective)) >> 51)  # it comes as a double
        bound = int(self.model.offset) + whole * int(self.model.unit)
        bound = min(bound, self.search.cost) if self.model.is_open else bound
        try:
            (self.search.prove_root if self.at_root else self.search.prove)(bound)
            self.at_root = self.at_root and not self.searching
        except BaseException as error:
            self.error = self.error or error

    def read_log(self, line: str) -> None:
        self.searching = self.searching or "Starting search" in line
        if self.search.start_accepted is None and "solution hint is complete" in line:
            self.search.start_accepted = "is feasible" in line
