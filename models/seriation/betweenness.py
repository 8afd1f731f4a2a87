"""Seriation by betweenness: of three rows one lies between the others, and whoever is in both waits.

Unlike P1 and P2, this has a bound above zero at the root, and durations only in its objective, as long
as a gap's cost is linear.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.precedence_variables import ranks_from
from permopt.models.pyomo_model import BYTES_PER_ROW, PyomoFormulation
from permopt.models.seriation.layout import Layout


class Betweenness(PyomoFormulation):
    """`before[i, j]`, for i < j, orders the rows. Each term of the objective adds its own variables."""

    choices = ("before",)

    def build(self, search: Search) -> None:
        layout = self.layout = Layout(self.instance, self.is_open)
        size, marks = len(layout.rows), [len(rows) for rows in layout.marked.values()]
        by_column = (size * n * n if layout.linear else 4 * n * (size + len(layout.pieces)) for n in marks)
        search.reserve(BYTES_PER_ROW * (3 * size**3 + sum(by_column)), "the model")
        m, self.unit = self.pyomo, layout.unit
        m.before = pyo.Var(layout.pairs(), domain=pyo.Binary)
        if layout.halved:
            m.before[0, 1].setlb(1)
        cost = layout.per_unit * self._waiting(search) if layout.per_unit else self._transitivity(search)
        if layout.per_gap and layout.columns:
            cost += layout.per_gap * self._number_of_gaps(search)
        if not layout.linear:
            cost += self._priced_gaps(search)
        m.cost = pyo.Objective(expr=cost)
        self._families = list(m.component_map(pyo.Var))  # before a user adds any

    def tighten(self) -> None:
        def spanned(_: Any, i: int, k: int) -> Any:
            return m.waits[i, k] <= sum(m.between[i, p, q] for p, q in combinations(self.layout.marked[k], 2))

        m = self.pyomo
        if "waits" in self._families:
            self.new_block().spanned = pyo.Constraint(list(m.waits), rule=spanned)

    def _before(self, i: int, j: int) -> Any:
        return self.pyomo.before[i, j] if i < j else 1 - self.pyomo.before[j, i]

    def _transitivity(self, search: Search) -> int:
        def no_cycle(m: Any, i: int, j: int, k: int) -> Any:
            search.check()
            return 0, m.before[i, j] + m.before[j, k] - m.before[i, k], 1

        self.pyomo.no_cycle = pyo.Constraint(list(combinations(self.layout.rows, 3)), rule=no_cycle)
        return 0

    def _waiting(self, search: Search) -> Any:
        """`between[i, p, q]`: row i lies between p < q. `waits[i, k]`: column k waits during row i."""
        m, layout = self.pyomo, self.layout
        triples = [(i, p, q) for i in layout.rows for p, q in layout.pairs() if i not in (p, q)]
        spans = [(i, k, p, q) for i, k in layout.cells() for p, q in combinations(layout.marked[k], 2)]
        m.between = pyo.Var(triples, bounds=(0, 1))
        m.waits = pyo.Var(layout.cells(), bounds=(0, 1))

        def one_in_the_middle(m: Any, i: int, j: int, k: int) -> Any:  # which also rules out cycles
            search.check()
            return m.between[i, j, k] + m.between[j, i, k] + m.between[k, i, j] == 1

        def splits(m: Any, i: int, p: int, q: int, sign: int) -> Any:
            search.check()
            return m.between[i, p, q] >= sign * (self._before(p, i) - self._before(q, i))

        def waits_between(m: Any, i: int, k: int, p: int, q: int) -> Any:
            search.check()
            return m.waits[i, k] >= m.between[i, p, q]

        m.one_in_the_middle = pyo.Constraint(list(combinations(layout.rows, 3)), rule=one_in_the_middle)
        m.splits = pyo.Constraint([(*triple, sign) for triple in triples for sign in (1, -1)], rule=splits)
        m.waits_between = pyo.Constraint(spans, rule=waits_between)
        return pyo.quicksum(layout.duration[i] * layout.weight[k] * m.waits[i, k] for i, k in m.waits)

    def _number_of_gaps(self, search: Search) -> Any:
        """`follows[i, j]`: row j comes straight after i, on a tour from the outside and back."""
        m, layout = self.pyomo, self.layout
        entries, nodes = layout.entries(), range(len(layout.rows) + 1)
        m.follows = pyo.Var(list(entries), domain=pyo.Binary)
        m.leaves = pyo.Constraint(nodes, rule=lambda m, i: sum(m.follows[i, j] for j in nodes if j != i) == 1)
        m.enters = pyo.Constraint(nodes, rule=lambda m, j: sum(m.follows[i, j] for i in nodes if i != j) == 1)
        search.check()
        inner = [arc for arc in entries if nodes[-1] not in arc]
        m.goes_forwards = pyo.Constraint(inner, rule=lambda m, i, j: m.follows[i, j] <= self._before(i, j))
        arrivals = sum(layout.weight[k] for k in layout.columns)
        return pyo.quicksum(weight * m.follows[arc] for arc, weight in entries.items()) - arrivals

    def _priced_gaps(self, search: Search) -> Any:
        """`slot[i, k, g]`: row i comes after exactly g rows of column k. `piece[k, g, p]`: the gap there
        is priced by piece p, and then its length is `length[k, g, p]`."""
        m, layout, pieces = self.pyomo, self.layout, self.layout.pieces
        cells, gaps, parts = layout.cells(), layout.gaps(), range(len(pieces))
        slots = {k: range(len(rows) + 1) for k, rows in layout.marked.items()}
        absent = {k: [i for i in layout.rows if i not in rows] for k, rows in layout.marked.items()}
        priced = [(k, g, p) for k, g in gaps for p in parts]
        m.slot = pyo.Var([(i, k, g) for i, k in cells for g in slots[k]], domain=pyo.Binary)
        m.piece = pyo.Var(priced, domain=pyo.Binary)
        m.length = pyo.Var(priced, domain=pyo.NonNegativeReals)

        def counts_earlier_rows(m: Any, i: int, k: int) -> Any:
            search.check()
            return sum(g * m.slot[i, k, g] for g in slots[k]) == sum(
                self._before(q, i) for q in layout.marked[k]
            )

        def adds_up(m: Any, k: int, g: int) -> Any:
            search.check()
            return sum(m.length[k, g, p] for p in parts) == sum(
                layout.duration[i] * m.slot[i, k, g] for i in absent[k]
            )

        m.is_gap = pyo.Expression(gaps, rule=lambda m, k, g: sum(m.piece[k, g, p] for p in parts))
        m.one_slot = pyo.Constraint(cells, rule=lambda m, i, k: sum(m.slot[i, k, g] for g in slots[k]) == 1)
        m.counts_earlier_rows = pyo.Constraint(cells, rule=counts_earlier_rows)
        m.adds_up = pyo.Constraint(gaps, rule=adds_up)
        m.one_piece = pyo.Constraint(gaps, rule=lambda m, k, g: m.is_gap[k, g] <= 1)
        m.needs_a_row = pyo.Constraint(
            gaps, rule=lambda m, k, g: m.is_gap[k, g] <= sum(m.slot[i, k, g] for i in absent[k])
        )
        inner = [(i, k, g) for k, g in gaps for i in absent[k]]
        m.makes_a_gap = pyo.Constraint(inner, rule=lambda m, i, k, g: m.slot[i, k, g] <= m.is_gap[k, g])
        search.check()
        m.long_enough = pyo.Constraint(
            priced, rule=lambda m, *at: m.length[at] >= pieces[at[2]][0] * m.piece[at]
        )
        m.short_enough = pyo.Constraint(
            priced, rule=lambda m, *at: m.length[at] <= pieces[at[2]][1] * m.piece[at]
        )
        return pyo.quicksum(
            layout.weight[k] * (pieces[p][2] * m.piece[k, g, p] + pieces[p][3] * m.length[k, g, p])
            for k, g, p in priced
        )

    def encode(self, solution: Ints) -> None:
        placed = self.layout.arrangement(solution)
        rank, gap = placed.rank, cache(placed.gap)
        values: dict[str, Callable[..., Any]] = {
            "before": lambda i, j: rank[i] < rank[j],
            "between": lambda i, p, q: (rank[p] < rank[i]) != (rank[q] < rank[i]),
            "waits": lambda i, k: placed.waits[i, k],
            "follows": lambda i, j: (i, j) in placed.arcs,
            "slot": lambda i, k, g: placed.slot[i, k] == g,
            "piece": lambda k, g, p: gap(k, g)[0] == p,
            "length": lambda k, g, p: gap(k, g)[1] * (gap(k, g)[0] == p),
        }
        for name in self._families:
            for index, variable in self.pyomo.component(name).items():
                variable.set_value(int(values[name](*index)))

    def decode(self) -> Ints:
        return self.layout.solution(ranks_from(self.pyomo.before, len(self.layout.rows)))
