"""The tour's circuit model, in which each arc that is taken holds up the ceiling `longest`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import Domain

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.instances.tsp import Tsp
from permopt.models.bottleneck.arcs import arcs_worth_modelling
from permopt.models.tsp import circuit


class Circuit(circuit.Circuit):
    def as_tsp(self, search: Search) -> Tsp:
        return arcs_worth_modelling(self.instance, search)

    def add_objective(self) -> None:
        self.offset = self.instance.simple_bound()
        excess = (self.tour.costs - self.offset).clip(min=0)
        self.longest = self.cpsat.new_int_var_from_domain(
            Domain.from_values(np.union1d(excess, 0).tolist()), "longest"
        )
        for over, x in zip(excess.tolist(), self.x.values(), strict=True):
            if over:
                self.cpsat.add(self.longest >= over).only_enforce_if(x)
        self.cpsat.minimize(self.longest)

    def tighten(self) -> None:
        excess = (self.tour.costs - self.offset).clip(min=0).tolist()
        self.cpsat.add_max_equality(
            self.longest, [0, *(over * x for over, x in zip(excess, self.x.values(), strict=True))]
        )

    def encode(self, solution: Ints) -> Iterator[tuple[Any, int]]:
        yield from super().encode(solution)
        yield self.longest, self.instance.cost(solution) - self.offset
