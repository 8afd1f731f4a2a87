"""The assignment model with start times (Desrosiers, Dumas, Solomon and Soumis 1995), and cuts for it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Flags, Ints, Reals
from permopt.models.cutting.flows import max_flow, new_network
from permopt.models.formulation import Values
from permopt.models.pyomo_model import BYTES_PER_ROW, BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation
from permopt.models.tsp.rows import by_city, support_of
from permopt.models.tsptw.timetable import RoundModel, Timetable

_MOST_TICKS = 100_000  # with a larger M, a solver's tolerance on x would hide a tick
_BYTES_PER_ARC = BYTES_PER_VARIABLE + BYTES_PER_ROW + 9 * BYTES_PER_TERM
_VIOLATED = 1e-3
_DOUBT = 3e-3  # ticks taken off a bound on a return in floats; among near ties, 2e-4 was too little


class BigM(RoundModel, PyomoFormulation):
    """Coefficients below one tick are rounded so as to allow more, since a solver could drop them."""

    has_free_times = True

    def build(self, search: Search) -> None:
        size, depot, m = self.instance.size, self.instance.depot, self.pyomo
        search.reserve(200 * size**2, "the windows")
        self.has_free_times = self.instance.objective == "finish"
        may_round = not (self.complete or self.has_free_times)  # cuts then keep the windows
        table = Timetable(self.instance, search, self.is_open, _MOST_TICKS, may_round)
        search.reserve(_BYTES_PER_ARC * (len(table.arcs) + len(table.useless)), "the model")
        weights, ready, due, lag = self.adopt_timetable(table), table.ready, table.due, table.lag

        m.x = pyo.Var([*table.arcs, *table.useless], domain=pyo.Binary)
        m.start = pyo.Var(range(size), bounds=lambda _, i: (ready[i], 0 if i == depot else due[i]))
        m.finish = pyo.Var(bounds=(0, due[depot] * (size > 1)))
        for arc in table.useless:
            m.x[arc].setub(0)
        x = self.x = {arc: m.x[arc] for arc in table.arcs}
        leaving, entering = by_city(size, x)
        heads, tails = by_city(size, {(i, j): (i, j) for i, j in x})
        reached = [m.finish if j == depot else m.start[j] for j in range(size)]
        latest = [0 if i == depot else due[i] for i in range(size)]

        def over(arcs: Any, amount: Any) -> Any:
            return pyo.quicksum(each * x[arc] for arc in arcs if (each := amount(*arc)) >= 1)

        def comes_later(i: int, j: int) -> Any:
            big_m = latest[i] + lag[i][j] - ready[j]
            return big_m <= 0 or reached[j] >= m.start[i] + lag[i][j] - max(big_m, 1) * (1 - x[i, j])

        def not_too_soon(j: int) -> Any:
            return reached[j] >= ready[j] + over(tails[j], lambda i, j: ready[i] + lag[i][j] - ready[j])

        def not_too_late(i: int) -> Any:
            return m.start[i] <= latest[i] - over(heads[i], lambda i, j: latest[i] + lag[i][j] - due[j])

        stops = range(size * (size > 1))
        m.leave = self.for_all(stops, lambda i: pyo.quicksum(leaving[i]) == 1)
        m.enter = self.for_all(stops, lambda j: pyo.quicksum(entering[j]) == 1)
        m.comes_later = self.for_all(x, comes_later)
        m.not_too_soon = self.for_all(stops, not_too_soon)
        m.not_too_late = self.for_all(stops, not_too_late)
        m.keeps_gap = self.for_all(table.gaps, lambda i, j: reached[j] >= m.start[i] + table.gaps[i, j])
        m.takes_time = self.one_row(m.finish >= over(x, lambda i, j: lag[i][j]))
        self._add_steps([(i, j) for i, j in x if lag[i][j] < 1 and depot not in (i, j)])
        travel = pyo.quicksum(weight * each for weight, each in zip(weights, x.values(), strict=False))
        m.cost = pyo.Objective(expr=m.finish if self.has_free_times else travel)

    def _add_steps(self, instant: list[tuple[int, int]]) -> None:
        """Times alone would allow a cycle of legs that take none."""
        m, size = self.pyomo, self.instance.size
        m.step = pyo.Var(sorted({stop for arc in instant for stop in arc}), bounds=(1, size))
        m.rises = self.for_all(instant, lambda i, j: m.step[j] >= m.step[i] + 1 - size * (1 - m.x[i, j]))

    def cost_bound(self, objective: float, margin: float) -> int:
        return super().cost_bound(
            objective, margin + _DOUBT * (isinstance(self.unit, float) and not self.is_open)
        )

    def tighten(self) -> None:
        m, table, depot = self.pyomo, self.timetable, self.instance.depot
        big_m = max(table.due[depot], 1)
        self.new_block().is_back = pyo.Constraint(
            [i for i, j in self.x if j == depot],
            rule=lambda _, i: m.finish <= m.start[i] + table.lag[i][depot] + big_m * (1 - m.x[i, depot]),
        )


class BigMCuts(BigM):
    """With the predecessor and successor cuts of Balas, Fischetti and Pulleyblank (1995), which rule out
    subtours too, and a cut for each late path that the solver's tolerances let through."""

    complete = False

    def separate(self, values: Values) -> Iterator[Any]:
        windows, (tails, heads, flows) = self.timetable.windows, support_of(values("x"), 1e-6)
        crossings = [*self._crossings(tails, heads, flows, windows.before.T)]
        crossings += [arcs.T for arcs in self._crossings(heads, tails, flows, windows.before)]
        for arcs in {each.tobytes(): each for each in crossings}.values():
            yield pyo.quicksum(self.x[i, j] for i, j in np.argwhere(arcs & windows.arcs).tolist()) >= 1
        is_used = flows > 0.5
        order = self.order_along(dict(zip(tails[is_used].tolist(), heads[is_used].tolist(), strict=True)))
        if len(order) == self.instance.size > 1 and (path := self._late_path(order)):
            if flows[is_used].sum() > len(order) - _VIOLATED:
                yield pyo.quicksum(self.x[arc] for arc in path) <= len(path) - 1

    def _crossings(self, tails: Ints, heads: Ints, flows: Reals, passed: Flags) -> Iterator[Flags]:
        """From each stop, a way leads home that avoids those `passed` by then. Yields arcs that cut it."""
        network = new_network(len(passed), tails, heads, flows)
        network.is_sink[self.instance.depot] = True
        covered = network.is_sink.copy()
        for stop, avoided in enumerate(passed):
            network.capacity[::2] = flows * ~avoided[heads]
            if not covered[stop] and max_flow(network, stop, 1.0) < 1 - _VIOLATED:
                inside = network.reached_by >= 0
                covered |= inside
                yield np.outer(inside, ~inside & ~avoided)

    def _late_path(self, order: Ints) -> list[tuple[int, int]]:
        """Up to the first stop that is reached late, from the last at which service began when it opened."""
        tsptw, stops = self.instance, np.append(order, order[0])
        if not all(arc in self.x for arc in pairwise(stops.tolist())):
            return []
        arrivals = tsptw.arrivals(order)
        for last in np.flatnonzero(arrivals > tsptw.due[stops]):
            first = np.flatnonzero(arrivals[:last] <= tsptw.ready[stops[:last]])[-1]
            return list(pairwise(stops[first : last + 1].tolist()))
        return []
