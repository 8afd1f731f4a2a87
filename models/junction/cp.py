"""A junction for CP-SAT: a literal for each pair of units, with a circuit and intervals for their bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, pairwise, permutations
from typing import Any

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation
from permopt.models.junction.timetable import Timetable
from permopt.models.precedence_variables import ranks_from


class JunctionCp(CpFormulation):
    """`before[i, j]`, for i < j, orders the units; `follows` is a tour whose node `size` is the outside."""

    choices = ("before",)

    def build(self, search: Search) -> None:
        size = self.instance.size
        search.reserve(3 * BYTES_PER_VARIABLE * size**2, "the model")
        table = self.timetable = Timetable(self.instance, search, self.is_open)
        search.reserve(BYTES_PER_VARIABLE * len(table.instant) ** 3 / 8, "the model")
        model, release, time, lag = self.cpsat, table.release, table.time, table.lag
        self.offset, self.unit, self.own_limit = table.opening, table.tick, table.limit

        start = self.start = [
            model.new_int_var(release[i], table.horizon - time[i], f"start[{i}]") for i in table.units
        ]
        self.finish = model.new_int_var(0, table.horizon, "finish")
        self.before = {(i, j): model.new_bool_var(f"before[{i},{j}]") for i, j in table.pairs}
        self.follows = {
            (i, j): model.new_bool_var(f"follows[{i},{j}]") for i, j in permutations(range(size + 1), 2)
        }
        for i, j in permutations(table.units, 2):
            search.check()
            model.add(start[j] >= start[i] + lag[i][j]).only_enforce_if(self._before(i, j))
            model.add_implication(self.follows[i, j], self._before(i, j))
        for i, j, k in combinations(table.instant, 3):
            search.check()
            model.add_linear_constraint(self.before[i, j] + self.before[j, k] - self.before[i, k], 0, 1)
        for i in table.units:
            model.add(self.finish >= start[i] + time[i])

        steps = [*([*lag[i], time[i]] for i in table.units), release]
        model.add_circuit([(i, j, follows) for (i, j), follows in self.follows.items()])
        model.add(self.finish >= sum(steps[i][j] * follows for (i, j), follows in self.follows.items()))
        busy = [min((lag[i][j] for j in table.units if j != i), default=0) for i in table.units]
        model.add_no_overlap(model.new_fixed_size_interval_var(start[i], busy[i], "") for i in table.units)
        model.minimize(self.finish)

    def tighten(self) -> None:
        ends = (start + time for start, time in zip(self.start, self.timetable.time, strict=True))
        self.cpsat.add_max_equality(self.finish, list(ends))

    def _before(self, i: int, j: int) -> Any:
        return self.before[i, j] if i < j else ~self.before[j, i]

    def encode(self, solution: Ints) -> Iterator[tuple[Any, int]]:
        starts, rank = self.timetable.starts(solution), np.argsort(solution)
        arcs = set(pairwise([len(solution), *solution.tolist(), len(solution)]))
        yield from zip(self.start, starts, strict=True)
        yield self.finish, starts[solution[-1]] + self.timetable.time[solution[-1]]
        yield from ((before, rank[i] < rank[j]) for (i, j), before in self.before.items())
        yield from ((follows, arc in arcs) for arc, follows in self.follows.items())

    def decode(self, value: Callable[[Any], int]) -> Ints:
        return np.argsort(ranks_from(self.before, self.instance.size, value))
