"""A CP-SAT circuit, closed by a fixed arc from the last node to the first."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.sop.network import Network, follow
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation


class Circuit(CpFormulation):
    """`x[i, j]`: j comes straight after i. `step[i]`: node i's place in the order, from 0."""

    choices = ("x",)

    def build(self, search: Search) -> None:
        search.reserve(2 * BYTES_PER_VARIABLE * int(self.instance.usable.sum()), "the model")
        network, model = Network.of(self.instance, search), self.cpsat
        self.offset, self.unit = network.offset, network.unit
        stepped = self.is_open or self.instance.has_precedences
        windows = zip(*network.step_windows(), strict=True) if stepped else ()
        self.step = [model.new_int_var(*window, f"step[{i}]") for i, window in enumerate(windows)]
        self.x: dict[tuple[int, int], Any] = {}
        for i, heads in enumerate(network.usable):
            search.check()
            for j in np.flatnonzero(heads).tolist():
                self.x[i, j] = model.new_bool_var(f"x[{i},{j}]")
                if stepped:
                    model.add(self.step[j] == self.step[i] + 1).only_enforce_if(self.x[i, j])
        model.add_circuit([*((i, j, x) for (i, j), x in self.x.items()), (network.size - 1, 0, True)])
        for i, j in network.direct.tolist() if stepped else ():
            model.add(self.step[i] < self.step[j])
        costs = network.cost[network.usable].tolist()
        model.minimize(cp_model.LinearExpr.weighted_sum(list(self.x.values()), costs))

    def encode(self, solution: Ints) -> Iterator[tuple[Any, int]]:
        used = set(pairwise(solution.tolist()))
        yield from ((x, arc in used) for arc, x in self.x.items())
        yield from zip(self.step, np.argsort(solution).tolist(), strict=False)

    def decode(self, value: Callable[[Any], int]) -> Ints:
        return follow(self.instance.size, [arc for arc, x in self.x.items() if value(x)])
