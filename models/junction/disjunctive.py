"""Laporte's P3 (1987, 4(ii)), with a binary variable for each of its disjunctions."""

from __future__ import annotations

from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.junction.timetable import Timetable
from permopt.models.precedence_variables import ranks_from
from permopt.models.pyomo_model import BYTES_PER_ROW, PyomoFormulation


class Disjunctive(PyomoFormulation):
    """`start[i]` is the paper's x and `finish` its y. `before[i, j]`, for i < j, orders the units."""

    choices = ("before",)
    has_free_times = True

    def build(self, search: Search) -> None:
        search.reserve(3 * BYTES_PER_ROW * self.instance.size**2, "the model")
        table = self.timetable = Timetable(self.instance, search, self.is_open)
        search.reserve(BYTES_PER_ROW * len(table.instant) ** 3 / 3, "the model")
        m, release, time, lag = self.pyomo, table.release, table.time, table.lag
        latest = [table.horizon - own for own in time]
        self.offset, self.unit, self.own_limit = table.opening, table.tick, table.limit

        m.start = pyo.Var(table.units, bounds=lambda m, i: (release[i], latest[i]))
        m.finish = pyo.Var(bounds=(0, table.horizon))
        m.before = pyo.Var(table.pairs, domain=pyo.Binary)

        def keeps_clear(m: Any, i: int, j: int) -> Any:
            search.check()
            is_later = 1 - m.before[i, j] if i < j else m.before[j, i]
            return (
                m.start[j] - m.start[i] >= lag[i][j] - max(latest[i] + lag[i][j] - release[j], 0) * is_later
            )

        def no_cycle(m: Any, i: int, j: int, k: int) -> Any:
            search.check()
            return 0, m.before[i, j] + m.before[j, k] - m.before[i, k], 1

        m.is_through = pyo.Constraint(table.units, rule=lambda m, i: m.finish - m.start[i] >= time[i])
        m.keeps_clear = pyo.Constraint(list(permutations(table.units, 2)), rule=keeps_clear)
        m.no_cycle = pyo.Constraint(list(combinations(table.instant, 3)), rule=no_cycle)
        m.last_finish = pyo.Objective(expr=m.finish)

    def tighten(self) -> None:
        m, table = self.pyomo, self.timetable
        self.tie_to_largest(m.finish, [m.start[i] + table.time[i] for i in table.units], table.horizon)

    def encode(self, solution: Ints) -> None:
        m, starts, rank = self.pyomo, self.timetable.starts(solution), np.argsort(solution)
        m.start.set_values(dict(enumerate(starts)))
        m.finish.set_value(starts[solution[-1]] + self.timetable.time[solution[-1]])
        m.before.set_values({(i, j): int(rank[i] < rank[j]) for i, j in m.before})

    def decode(self) -> Ints:
        return np.argsort(ranks_from(self.pyomo.before, self.instance.size))
