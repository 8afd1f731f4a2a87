"""Sends a MIP to a solver that the user installed, such as CBC or GLPK."""

from __future__ import annotations

import logging
import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from permopt.core.clock import setting_up
from permopt.core.errors import InputError
from permopt.core.search import Search

if TYPE_CHECKING:
    from permopt.models.mip_session import MipSession

Ending = pyo.TerminationCondition

_TIME_OPTIONS = {"cbc": "sec", "glpk": "tmlim"}
_GAP_OPTIONS = {"cbc": "ratio", "glpk": "mipgap"}
_START_TAKEN = ("mipstart provided solution", "loaded user mip start", "defined initial solution")


class OtherBackend:
    def __init__(self, name: str, options: dict[str, Any]) -> None:
        self.name, self.options = name, options
        with setting_up(), LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            self.solver: Any = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
            if self.solver is None or not self.solver.available(exception_flag=False):
                raise InputError(
                    f"the solver {name!r} is not installed, or Pyomo does not know it; highs is built in"
                )

    def run(self, program: MipSession, search: Search) -> None:
        search.stats["solver"] = self.name
        search.loosened_by = next(iter(self.options), None)
        while not search.stopped:
            blocks, model = len(program.blocks), _as_model(program)
            outcome = self._run(model, program, search)
            ending = outcome.solver.termination_condition
            if ending == Ending.infeasible and search.best is None and not program.distrust:
                search.exhausted()
            if not len(outcome.solution):
                return
            outcome.solver.status = pyo.SolverStatus.ok  # a time limit is no cause for Pyomo's warning
            model.solutions.load_from(outcome)
            point = np.array([x.value or 0.0 for x in model.x.values()]).clip(program.lower, program.upper)
            if ending != Ending.optimal:
                return
            program.take(point, search)
            if self.name in _GAP_OPTIONS and not self.options:
                search.prove(program.bound(float(program.cost @ point + program.constant), search, 1e-7))
            if len(program.blocks) == blocks:
                return

    def _run(self, model: Any, program: MipSession, search: Search) -> Any:
        solver, name = self.solver, self.name
        keywords: dict[str, Any] = {"load_solutions": False}
        if name in _GAP_OPTIONS:
            solver.options[_GAP_OPTIONS[name]] = 0
        if search.seconds_left < math.inf and name in _TIME_OPTIONS:
            solver.options[_TIME_OPTIONS[name]] = max(1, round(search.seconds_left))
        solver.options.update(self.options)
        if solver.warm_start_capable() and (start := program.start(search)) is not None:
            model.x.set_values(dict(enumerate(start.tolist())), skip_validation=True)
            keywords["warmstart"] = True
        outcome = solver.solve(model, **keywords)
        if search.start_accepted is None:
            log = str(getattr(solver, "_log", "")).lower()
            search.start_accepted = any(phrase in log for phrase in _START_TAKEN)
        return outcome


def _as_model(program: MipSession) -> Any:
    def side(value: float) -> float | None:
        return value if math.isfinite(value) else None

    model = pyo.ConcreteModel()
    model.x, model.rows = pyo.Var(range(len(program.cost))), pyo.ConstraintList()
    for x, lower, upper, is_whole in zip(
        model.x.values(), program.lower, program.upper, program.integer, strict=False
    ):
        x.domain, x.bounds = pyo.Integers if is_whole else pyo.Reals, (side(lower), side(upper))
    for rows in list(program.blocks):
        for row in range(len(rows.lower)):
            span = slice(rows.starts[row], rows.starts[row + 1])
            body = pyo.quicksum(
                float(a) * model.x[int(j)]
                for j, a in zip(rows.columns[span], rows.values[span], strict=False)
            )
            model.rows.add((side(rows.lower[row]), body + 0 * model.x[0], side(rows.upper[row])))
    model.cost = pyo.Objective(
        expr=pyo.quicksum(float(c) * x for c, x in zip(program.cost, model.x.values(), strict=False))
    )
    return model
