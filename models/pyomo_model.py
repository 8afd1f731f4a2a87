"""The base of the Pyomo formulations."""

from __future__ import annotations

import logging
import math
import sys
from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from permopt.core.errors import InputError, Stopped
from permopt.core.search import Search
from permopt.core.types import INFINITY, Solution
from permopt.models import highs_backend, other_backend
from permopt.models.formulation import Formulation
from permopt.models.linear_form import LinearForm

# Measured, for `search.reserve`: a variable or a row in Pyomo and HiGHS together, and a coefficient.
BYTES_PER_VARIABLE, BYTES_PER_ROW, BYTES_PER_TERM = 1000, 1000, 250

# Pyomo logs any exception in a rule to standard output, and a time limit is no fault.
logging.getLogger("pyomo.core").addFilter(lambda _: not isinstance(sys.exception(), Stopped))


class PyomoFormulation(Formulation):
    """`build` fills `self.pyomo` with variables, constraints and one objective to minimise.

    An int `unit` promises that every solution's objective is a whole number. Where the data are too
    large for a solver's tolerances as coefficients of rows, divide them and give a float `unit`.
    """

    complete = True  # False if the model needs the cuts of `separate`

    def __init__(self, instance: Any, search: Search, *, is_open: bool = False) -> None:
        self.pyomo = pyo.ConcreteModel(name=instance.problem)
        self.pyomo.cuts = pyo.ConstraintList()
        super().__init__(instance, search, is_open=is_open)
        self._objectives = self._objective_state()

    @abstractmethod
    def encode(self, solution: Solution) -> None:
        """Give every variable its value in this solution, mapped past any symmetry breaking."""

    @abstractmethod
    def decode(self) -> Solution:
        """The solution that the variables hold, when they are whole and `separate` finds nothing."""

    def separate(self) -> Iterable[Any]:
        """Valid constraints that the variables' values break. Exact when those values are whole."""
        return ()

    def repair(self) -> Solution | None:
        """A solution near whole values that still break a cut, or None."""
        return None

    @classmethod
    def check_options(cls, solver: str = "highs", **options: Any) -> None:
        if solver != "highs":
            other_backend.find_solver(solver)

    def solve(self, search: Search, solver: str = "highs", **options: Any) -> None:
        if self._objective_state() != self._objectives:
            raise InputError("the model's objective was changed; only constraints and variables may be added")
        search.progress.admits = None  # from here on, solutions come from the model itself
        form = LinearForm(self.pyomo, search.check)
        search.stats.update(variables=len(form.variables), rows=len(form.rows.lower))
        if solver == "highs":
            highs_backend.solve(self, form, search)
        else:
            other_backend.solve(self, form, search, solver)
        if self.is_open and search.best is not None:
            self.encode(search.best)

    def admits(self, solution: Solution) -> bool:
        form = LinearForm(self.pyomo, lambda: None)
        return highs_backend.can_complete(form, self.point_of(form, solution), Search(self.instance))

    def point_of(self, form: LinearForm, solution: Solution) -> Any:
        """The solution as a value for each column; NaN for the variables that a user added."""
        fixed = [(variable, variable.value) for variable in form.variables if variable.fixed]
        form.load_point(form.lower * math.nan)
        self.encode(solution)
        point = form.read_point()
        for variable, value in fixed:  # encoding must not move a variable that the user fixed
            variable.set_value(value, skip_validation=True)
        return point

    def add_cuts(self, cuts: Iterable[Any]) -> list[Any]:
        return [self.pyomo.cuts.add(pyo.Constraint.Infeasible if cut is False else cut) for cut in cuts]

    def cost_bound(self, objective: float, margin: float, search: Search) -> int:
        """A solver's bound on the objective, less a margin for its tolerances, as a bound on the cost."""
        if not math.isfinite(objective):
            return -INFINITY
        if isinstance(self.unit, float):
            bound = int(self.offset) + math.ceil((objective - margin) * self.unit)
        else:
            bound = int(self.offset) + math.ceil(objective - margin) * int(self.unit)
        return min(bound, search.cost) if self.is_open else bound

    def _objective_state(self) -> list[Any]:
        objectives = self.pyomo.component_data_objects(pyo.Objective, active=True)
        return [(id(objective.expr), objective.sense) for objective in objectives]
