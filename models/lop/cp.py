"""A CP-SAT model with one literal a pair, and a clause against each 3-cycle."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation
from permopt.models.lop.pairs import Pairs

_BYTES_PER_TRIANGLE = 3000


class Transitive(CpFormulation):
    """`before[i, j]`, for i < j, says that item i comes first."""

    choices = ("before",)
    # Presolve finds nothing in these clauses, and takes long over it.
    parameters = {"linearization_level": 2, "cp_model_presolve": False, "cp_model_probing_level": 0}

    def build(self, search: Search) -> None:
        model = self.cpsat
        pairs = self.pairs = Pairs(self.instance, split=not self.is_open)
        search.reserve(
            BYTES_PER_VARIABLE * pairs.count + _BYTES_PER_TRIANGLE * pairs.triangle_count, "the model"
        )
        self.offset, self.unit = pairs.offset, pairs.unit
        costs = dict(pairs.costs(search))
        before = self.before = {(i, j): model.new_bool_var(f"before[{i},{j}]") for i, j in costs}
        for i, j, k in pairs.triangles():
            search.check()
            model.add_bool_or(~before[i, j], ~before[j, k], before[i, k])
            model.add_bool_or(before[i, j], before[j, k], ~before[i, k])
        model.minimize(LinearExpr.weighted_sum(list(before.values()), list(costs.values())))

    def encode(self, solution: Ints) -> Iterable[tuple[Any, int]]:
        return ((self.before[pair], value) for pair, value in self.pairs.encode(solution))

    def decode(self, value: Callable[[Any], int]) -> Ints:
        return self.pairs.decode({pair: value(variable) for pair, variable in self.before.items()})
