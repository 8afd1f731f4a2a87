"""Sends a Pyomo formulation to a solver that the user installed, such as CBC or GLPK."""

from __future__ import annotations

import logging
import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from permopt.core.clock import setting_up
from permopt.core.errors import InputError
from permopt.core.search import Search
from permopt.models.highs_backend import is_trusted
from permopt.models.linear_form import LinearForm

Ending = pyo.TerminationCondition

_TIME_OPTIONS = {
    "cbc": "sec",
    "glpk": "tmlim",
    "gurobi": "TimeLimit",
    "cplex": "timelimit",
    "scip": "limits/time",
}
_GAP_OPTIONS = {"cbc": "ratio", "glpk": "mipgap", "gurobi": "MIPGap", "cplex": "mipgap", "scip": "limits/gap"}
_START_TAKEN = ("mipstart provided solution", "loaded user mip start", "defined initial solution")


def find_solver(name: str) -> Any:
    with setting_up(), LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
        if solver is None or not solver.available(exception_flag=False):
            raise InputError(
                f"the solver {name!r} is not installed, or Pyomo does not know it; highs is built in"
            )
    return solver


def solve(model: Any, form: LinearForm, search: Search, name: str) -> None:
    solver = find_solver(name)
    search.stats["solver"] = name
    while not search.stopped:
        outcome = _run(model, form, search, solver, name)
        ending = outcome.solver.termination_condition
        if ending == Ending.infeasible and search.best is None and is_trusted(form):
            search.exhausted()
        if not _load(model, form, outcome):
            return
        cuts = list(model.separate())
        if not cuts:
            model.offer_decoded(search, model.decode())
        if ending != Ending.optimal:
            return
        objective = float(form.cost @ form.read_point() + form.constant)
        reported = outcome.problem.lower_bound  # all there is to go on, unless its gap was set to zero
        bound = objective if name in _GAP_OPTIONS else -math.inf if reported is None else float(reported)
        if is_trusted(form):
            margin = 1e-3 + 1e-7 * max(abs(objective), np.abs(form.cost).max(initial=0))
            search.prove(model.cost_bound(bound, margin, search))
        if not cuts:
            return
        search.count("cuts", len(model.add_cuts(cuts)))


def _run(model: Any, form: LinearForm, search: Search, solver: Any, name: str) -> Any:
    keywords: dict[str, Any] = {"load_solutions": False}
    if name in _GAP_OPTIONS:
        solver.options[_GAP_OPTIONS[name]] = 0
    if search.seconds_left < math.inf:
        seconds = max(1, round(search.seconds_left))
        if name in _TIME_OPTIONS:
            solver.options[_TIME_OPTIONS[name]] = seconds
        else:
            keywords["timelimit"] = seconds
    if search.best is not None and solver.warm_start_capable():
        form.load_point(model.point_of(form, search.best))
        keywords["warmstart"] = True
    outcome = solver.solve(model.pyomo, **keywords)
    if search.start_accepted is None:
        log = str(getattr(solver, "_log", "")).lower()
        search.start_accepted = any(phrase in log for phrase in _START_TAKEN)
    return outcome


def _load(model: Any, form: LinearForm, outcome: Any) -> bool:
    """Put the solver's point in the variables. False unless there is one, whole and within the rows."""
    if not len(outcome.solution):
        return False
    outcome.solver.status = pyo.SolverStatus.ok  # a time limit is no cause for Pyomo's warning
    form.load_point(np.clip(0.0, form.lower, form.upper))
    model.pyomo.solutions.load_from(outcome)
    point = np.nan_to_num(form.read_point())
    whole = np.where(form.integer, np.rint(point), point)
    form.load_point(whole)
    return bool(np.abs(whole - point).max(initial=0) < 1e-4) and form.rows.hold_at(whole, 1e-3)
