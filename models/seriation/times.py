"""Laporte's formulations P1 and P2 (1987, 4(ii)), with a row's start in place of its position."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.precedence_variables import ranks_from
from permopt.models.pyomo_model import BYTES_PER_ROW, PyomoFormulation
from permopt.models.seriation.layout import Layout


class _TimesModel(PyomoFormulation):
    """`start[i]` is the paper's x, `arrival[k]` and `departure[k]` its α and β, and `before[i, j]` its δ."""

    choices = ("before",)
    has_free_times = True
    domain: Any
    halved: bool

    def build(self, search: Search) -> None:
        layout = self.layout = Layout(self.instance, self.is_open)
        search.reserve(
            BYTES_PER_ROW * (3 * len(layout.rows) ** 2 + 4 * layout.table.present.sum()), "the model"
        )
        m, duration, horizon = self.pyomo, layout.duration, layout.horizon
        marks = [(i, k) for k in layout.columns for i in layout.marked[k]]
        working = {k: sum(duration[i] for i in layout.marked[k]) for k in layout.columns}
        self.unit, self.horizon = layout.unit, horizon

        m.start = pyo.Var(layout.rows, domain=self.domain)
        m.arrival = pyo.Var(layout.columns, domain=self.domain)
        m.departure = pyo.Var(layout.columns, domain=self.domain)
        m.before = pyo.Var(layout.pairs(), domain=pyo.Binary)

        def is_ahead(m: Any, i: int, j: int) -> Any:
            search.check()
            return m.start[j] - m.start[i] >= duration[i] - horizon * (1 - m.before[i, j])

        def is_behind(m: Any, i: int, j: int) -> Any:
            search.check()
            return m.start[i] - m.start[j] >= duration[j] - horizon * m.before[i, j]

        m.is_ahead = pyo.Constraint(layout.pairs(), rule=is_ahead)
        m.is_behind = pyo.Constraint(layout.pairs(), rule=is_behind)
        m.has_arrived = pyo.Constraint(marks, rule=lambda m, i, k: m.arrival[k] <= m.start[i])
        m.has_not_left = pyo.Constraint(
            marks, rule=lambda m, i, k: m.start[i] + duration[i] <= m.departure[k]
        )
        m.stays_to_work = pyo.Constraint(
            layout.columns, rule=lambda m, k: m.departure[k] - m.arrival[k] >= working[k]
        )
        waiting = sum(layout.weight[k] * (m.departure[k] - m.arrival[k] - working[k]) for k in layout.columns)
        m.waiting = pyo.Objective(expr=layout.per_unit * waiting)

    def encode(self, solution: Ints) -> None:
        m, layout = self.pyomo, self.layout
        placed = layout.arrangement(solution, halved=self.halved)
        m.start.set_values(dict(enumerate(placed.start)))
        m.before.set_values({(i, j): int(placed.rank[i] < placed.rank[j]) for i, j in m.before})
        for k, rows in layout.marked.items():
            m.arrival[k] = min(placed.start[i] for i in rows)
            m.departure[k] = max(placed.start[i] + layout.duration[i] for i in rows)

    def decode(self) -> Ints:
        return self.layout.solution(ranks_from(self.pyomo.before, len(self.layout.rows)))


class DoranPowell(_TimesModel):
    """P1: the starts are those of a schedule from time 0 without breaks."""

    domain, halved = pyo.NonNegativeReals, False

    def build(self, search: Search) -> None:
        super().build(search)
        m, duration, horizon = self.pyomo, self.layout.duration, self.layout.horizon
        for i, start in m.start.items():
            start.setub(horizon - duration[i])
        if horizon:  # every order gives this sum, which is m(m - 1)/2 for m rows of duration 1
            total = (horizon**2 - sum(time**2 for time in duration)) // 2
            m.no_breaks = pyo.Constraint(expr=sum(duration[i] * m.start[i] for i in m.start) == total)


class Network(_TimesModel):
    """P2: the times are free, so that each row is a difference of two; one pair fixes the direction."""

    domain, halved = pyo.Reals, True

    def build(self, search: Search) -> None:
        super().build(search)
        if self.layout.halved:
            self.pyomo.before[0, 1].setlb(1)
