"""The flow MIP: a tree that carries one unit from its start to each chosen node."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.mwcs.forests import arcs_of, possible_starts, spanning_forest
from permopt.models.pyomo_model import BYTES_PER_ROW, BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation

_BYTES_PER_ARC = 2 * BYTES_PER_VARIABLE + 2 * BYTES_PER_ROW + 8 * BYTES_PER_TERM


class Flow(PyomoFormulation):
    """`chosen[v]` picks a node and `start[v]` the tree's top; its `arc[u, v]` carries `flow[u, v]`."""

    choices = ("chosen",)

    def build(self, search: Search) -> None:
        instance, model, size = self.instance, self.pyomo, self.instance.size
        search.reserve(_BYTES_PER_ARC * (size + 2 * len(instance.edges)), "the model")
        arcs, nodes = arcs_of(instance), range(size)
        neighbours: list[list[int]] = [[] for _ in nodes]
        for tail, head in arcs:
            neighbours[tail].append(head)
        model.chosen = pyo.Var(nodes, domain=pyo.Binary)
        model.start = pyo.Var(possible_starts(instance, self.is_open), domain=pyo.Binary)
        model.arc = pyo.Var(arcs, domain=pyo.Binary)
        search.check()
        model.flow = pyo.Var(arcs, bounds=(0, size - 1))

        def start(v: int) -> Any:
            search.check()
            return model.start[v] if v in model.start else 0

        def one_parent(_: Any, v: int) -> Any:
            return start(v) + sum(model.arc[u, v] for u in neighbours[v]) == model.chosen[v]

        def one_way(_: Any, u: int, v: int) -> Any:
            search.check()
            return model.arc[u, v] + model.arc[v, u] <= model.chosen[u]

        def capacity(_: Any, u: int, v: int) -> Any:
            search.check()
            return model.flow[u, v] <= (size - 1) * model.arc[u, v]

        def demand(_: Any, v: int) -> Any:
            return (
                size * start(v) + sum(model.flow[u, v] - model.flow[v, u] for u in neighbours[v])
                >= model.chosen[v]
            )

        model.starts = pyo.Constraint(expr=(1, sum(model.start.values()), max(1, len(instance.roots))))
        model.one_parent = pyo.Constraint(nodes, rule=one_parent)
        model.one_way = pyo.Constraint(arcs, rule=one_way)
        model.capacity = pyo.Constraint(arcs, rule=capacity)
        model.demand = pyo.Constraint(nodes, rule=demand)
        self.unit = max(1, int(np.gcd.reduce(instance.weights)))
        costs = (-instance.weights // self.unit).tolist()
        model.cost = pyo.Objective(expr=pyo.quicksum(costs[v] * model.chosen[v] for v in nodes))

    def encode(self, solution: Ints) -> None:
        model, forest = self.pyomo, spanning_forest(self.instance, solution, list(self.pyomo.start))
        for node, chosen in model.chosen.items():
            chosen.value = int(forest.depths[node] > 0)
        for node, start in model.start.items():
            start.value = int(forest.depths[node] == 1)
        for (tail, head), arc in model.arc.items():
            arc.value = int(forest.parents[head] == tail)
            model.flow[tail, head].value = arc.value * forest.loads[head]

    def decode(self) -> Ints:
        return np.flatnonzero([chosen.value > 0.5 for chosen in self.pyomo.chosen.values()])
