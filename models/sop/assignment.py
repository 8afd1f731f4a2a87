"""The assignment model that both MIP formulations extend."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.sop.network import Network, follow
from permopt.models.pyomo_model import BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation


class AssignmentModel(PyomoFormulation):
    """x[i, j] = 1 if j comes straight after i. Only the arcs that a feasible path can use have one."""

    choices = ("x",)
    bytes_per_arc = BYTES_PER_VARIABLE + 3 * BYTES_PER_TERM

    def build(self, search: Search) -> None:
        search.reserve(self.bytes_per_arc * int(self.instance.usable.sum()), "the model")
        network = self.network = Network.of(self.instance, search)
        self.offset, self.unit = network.offset, network.unit
        model, usable, cost = self.pyomo, network.usable, network.cost
        self.arcs = np.argwhere(usable)
        model.x = pyo.Var(list(map(tuple, self.arcs.tolist())), domain=pyo.Binary, dense=False)

        def leave(model: Any, i: int) -> Any:
            search.check()
            return pyo.quicksum(model.x[i, j] for j in np.flatnonzero(usable[i]).tolist()) == 1

        def enter(model: Any, j: int) -> Any:
            search.check()
            return pyo.quicksum(model.x[i, j] for i in np.flatnonzero(usable[:, j]).tolist()) == 1

        def leg(i: int) -> Any:
            search.check()
            return pyo.quicksum(int(cost[i, j]) * model.x[i, j] for j in np.flatnonzero(usable[i]).tolist())

        model.leave = pyo.Constraint(range(network.size - 1), rule=leave)
        model.enter = pyo.Constraint(range(1, network.size), rule=enter)
        model.length = pyo.Objective(expr=pyo.quicksum(leg(i) for i in range(network.size)))

    def encode(self, solution: Ints) -> None:
        used = set(pairwise(solution.tolist()))
        for arc, variable in self.pyomo.x.items():
            variable.set_value(int(arc in used))

    def decode(self) -> Ints:
        return follow(
            self.network.size, [arc for arc, variable in self.pyomo.x.items() if variable.value > 0.5]
        )
