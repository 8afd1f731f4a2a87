"""A Pyomo model as the sparse arrays that HiGHS takes, which is far quicker than row by row."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn.standard_repn import generate_standard_repn

from permopt.core.errors import InputError
from permopt.core.types import Array, Reals


class SparseRows(NamedTuple):
    lower: Reals
    upper: Reals
    starts: Array  # one more than there are rows
    columns: Array
    values: Reals

    def hold_at(self, point: Reals, tolerance: float = 1e-6) -> bool:
        rows = np.repeat(np.arange(len(self.lower)), np.diff(self.starts))
        sums = np.bincount(rows, self.values * point[self.columns], len(self.lower))
        return bool(((sums >= self.lower - tolerance) & (sums <= self.upper + tolerance)).all())


class LinearForm:
    """Every variable is a column, fixed ones too."""

    def __init__(self, model: Any, check: Callable[[], None]) -> None:
        self._check = check
        self.variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): column for column, variable in enumerate(self.variables)}
        bounds = [(v.value, v.value) if v.fixed else v.bounds for v in self.variables]
        self.lower, self.upper = _limits(bounds)
        self.integer = np.array([variable.is_integer() for variable in self.variables], dtype=bool)
        objective = generate_standard_repn(next(model.component_data_objects(pyo.Objective)).expr)
        self.cost = np.zeros(len(self.variables))
        self.cost[self._columns_of(objective)] = objective.linear_coefs
        self.constant = objective.constant
        self.rows = self.rows_of(model.component_data_objects(pyo.Constraint, active=True))

    def rows_of(self, constraints: Iterable[Any]) -> SparseRows:
        limits, starts = [], [0]
        columns: list[int] = []
        values: list[float] = []
        for constraint in constraints:
            self._check()
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = generate_standard_repn(body, quadratic=False)
            if not terms.is_linear():
                raise InputError(f"the constraint {constraint.name} is not linear")
            limits.append([None if side is None else side - terms.constant for side in (lower, upper)])
            columns += self._columns_of(terms)
            values += terms.linear_coefs
            starts.append(len(columns))
        indices = (np.array(entries, dtype=np.int32) for entries in (starts, columns))
        return SparseRows(*_limits(limits), next(indices), next(indices), np.array(values, dtype=float))

    def read_point(self) -> Reals:
        """The variables' values, with NaN for those that have none."""
        return np.array([variable.value for variable in self.variables], dtype=float)

    def load_point(self, point: Reals) -> None:
        for variable, value in zip(self.variables, point.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(None if value != value else value, skip_validation=True)

    def _columns_of(self, terms: Any) -> list[int]:
        return [self._column[id(variable)] for variable in terms.linear_vars]


def _limits(pairs: list[Any]) -> tuple[Reals, Reals]:
    sides = np.array(pairs, dtype=float).reshape(-1, 2)
    missing = np.isnan(sides)
    return np.where(missing[:, 0], -np.inf, sides[:, 0]), np.where(missing[:, 1], np.inf, sides[:, 1])
