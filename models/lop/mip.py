"""Pyomo models with one binary variable a pair (Grötschel, Jünger and Reinelt 1984)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.lop.pairs import Pairs
from permopt.models.lop.triangles import violated_triangles
from permopt.models.pyomo_model import BYTES_PER_ROW, BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation

_BYTES_PER_TRIANGLE = BYTES_PER_ROW + 3 * BYTES_PER_TERM


def no_three_cycle(model: Any, i: int, j: int, k: int) -> Any:
    return pyo.inequality(0, model.before[i, j] + model.before[j, k] - model.before[i, k], 1)


class PairModel(PyomoFormulation):
    """`before[i, j]`, for i < j, says that item i comes first."""

    choices = ("before",)

    def build(self, search: Search) -> None:
        model = self.pyomo
        pairs = self.pairs = Pairs(self.instance, split=not self.is_open)
        rows = pairs.triangle_count if self.complete else pairs.count
        search.reserve(BYTES_PER_VARIABLE * pairs.count + _BYTES_PER_TRIANGLE * rows, "the model")
        self.offset, self.unit = pairs.offset, pairs.unit
        model.before = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        model.cost = pyo.Objective(expr=sum(cost * model.before[pair] for pair, cost in pairs.costs(search)))

    def encode(self, solution: Ints) -> None:
        for pair, value in self.pairs.encode(solution):
            self.pyomo.before[pair].set_value(value)

    def decode(self) -> Ints:
        return self.pairs.decode(self.pyomo.before.extract_values())


class Full(PairModel):
    """Every 3-cycle inequality is stated."""

    def build(self, search: Search) -> None:
        super().build(search)
        model = self.pyomo
        model.no_three_cycle = pyo.Constraint(pyo.Any)
        for triple in self.pairs.triangles():
            search.check()
            model.no_three_cycle[triple] = no_three_cycle(model, *triple)


class TriangleCuts(PairModel):
    """The 3-cycle inequalities are added in rounds, as they are violated."""

    complete = False

    def build(self, search: Search) -> None:
        super().build(search)
        self._search = search

    def separate(self) -> Iterable[Any]:
        values = np.array([variable.value for variable in self.pyomo.before.values()], dtype=float)
        for block in self.pairs.blocks:
            if len(block) > 1:
                upper, x = np.triu_indices(len(block), 1), np.zeros((len(block), len(block)))
                x[upper], values = np.split(values, [len(upper[0])])
                for triple in block[violated_triangles(x, self._search)].tolist():
                    self._search.check()
                    yield no_three_cycle(self.pyomo, *triple)

    def repair(self) -> Ints:
        return self.decode()
