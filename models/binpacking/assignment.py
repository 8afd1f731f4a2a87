"""The assignment MIP: `x[copy, bin]` puts one copy into a bin, and `used[bin]` counts a bin.

Its relaxation is weak, but its size does not depend on the capacity, and its variables name the items.
Copies are numbered in input order, so without counts a copy is an item.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.binpacking.stock import Stock
from permopt.instances.packing import split_groups
from permopt.models.binpacking.capacity_rows import overflow_cuts, solver_sizes
from permopt.models.pyomo_model import BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation


class Assignment(PyomoFormulation):
    """Unless the model is open, the bins come in order of their largest item."""

    choices = ("x",)

    def build(self, search: Search) -> None:
        instance, model, stock = self.instance, self.pyomo, Stock(self.instance)
        self._items = np.repeat(np.arange(instance.size), instance.counts)
        self._ranks = np.argsort(np.argsort(-instance.sizes[self._items], kind="stable"))
        most = len(self._items)
        if not self.is_open:
            most = int(stock.first_fit(stock.counts)[1].max()) + 1 if search.best is None else search.cost
        reach = (np.full(most, most) if self.is_open else np.minimum(self._ranks + 1, most)).tolist()
        search.reserve(sum(reach) * (BYTES_PER_VARIABLE + 2 * BYTES_PER_TERM), "the assignment model")
        sizes, capacity, self.complete = solver_sizes(instance.sizes[self._items], instance.capacity)
        copies, bins = range(len(sizes)), range(most)
        model.x = pyo.Var([(i, b) for i in copies for b in range(reach[i])], domain=pyo.Binary)
        model.used = pyo.Var(bins, domain=pyo.Binary, bounds=lambda _, b: (int(b < stock.bound), 1))
        x, used = model.x, model.used

        def placed_once(_: Any, i: int) -> Any:
            search.check()
            return sum(x[i, b] for b in range(reach[i])) == 1

        def within_capacity(_: Any, b: int) -> Any:
            search.check()
            return sum(sizes[i] * x[i, b] for i in copies if b < reach[i]) <= capacity * used[b]

        weightless = [(i, b) for i, b in x if sizes[i] == 0]
        model.placed_once = pyo.Constraint(copies, rule=placed_once)
        model.within_capacity = pyo.Constraint(bins, rule=within_capacity)
        model.opens_bin = pyo.Constraint(weightless, rule=lambda _, i, b: x[i, b] <= used[b])
        model.no_gaps = pyo.Constraint(bins[1:], rule=lambda _, b: used[b] <= used[b - 1])
        model.not_empty = pyo.Constraint(
            bins if self.is_open else [], rule=lambda _, b: used[b] <= sum(x[i, b] for i in copies)
        )
        model.bins = pyo.Objective(expr=sum(used.values()))

    def separate(self) -> Iterable[Any]:
        if self.complete:
            return ()
        return overflow_cuts(self.pyomo.x, self.instance.sizes[self._items], self.instance.capacity)

    def encode(self, solution: list[Ints]) -> None:
        bins = np.repeat(np.arange(len(solution)), [len(group) for group in solution])
        bins = bins[np.argsort(np.concatenate(solution), kind="stable")]
        if not self.is_open:
            first_ranks = np.unique(bins[np.argsort(self._ranks)], return_index=True)[1]
            bins = np.argsort(np.argsort(first_ranks))[bins]
        for (copy, b), variable in self.pyomo.x.items():
            variable.set_value(int(bins[copy] == b))
        for b, variable in self.pyomo.used.items():
            variable.set_value(int(b < len(solution)))

    def decode(self) -> list[Ints]:
        copies, bins = np.array([cell for cell, variable in self.pyomo.x.items() if variable.value > 0.5]).T
        return split_groups(self._items[copies], bins)
