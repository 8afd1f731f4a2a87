"""What the Pyomo and CP-SAT models of a round share: tightened windows in ticks, and reading rounds back."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np

from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.tsptw.windows import tighten
from permopt.instances.tsptw import Tsptw
from permopt.models.formulation import Encoding, Formulation, Values
from permopt.models.tsp.arcs import Arc, arcs_along, small_weights

_ROOM_FOR_DELAYS = 10  # times the longest round, in an open model
_PADDING = 0.01  # ticks added to due times that are floats, so that no tie turns into a miss


class Timetable:
    """Times count from the departure, in whole ticks that measure them all.

    If that takes over `most_ticks`, they are floats, or rounded down, which keeps every round. They are
    rounded if the model `may_round`, or if a leg is under a tick: HiGHS has lost optima among such floats.
    """

    def __init__(
        self, tsptw: Tsptw, search: Search, is_open: bool, most_ticks: int = INFINITY, may_round: bool = False
    ) -> None:
        depot, self.departure = tsptw.depot, int(tsptw.ready[tsptw.depot])
        limited = copy.copy(tsptw)
        self.horizon = self.departure + _ROOM_FOR_DELAYS * (tsptw.horizon - self.departure)
        if is_open:
            limited.due = tsptw.due_within(self.horizon)
        elif tsptw.objective == "finish":
            limited.due = np.minimum(tsptw.due, search.cost)
        self.is_cut_short = is_open and limited.due[depot] == self.horizon
        windows = self.windows = tighten(limited, search.check)
        due = np.maximum(np.minimum(windows.due, windows.due[depot]), windows.ready)  # even with no round
        exists = tsptw.lags < INFINITY
        numbers = np.append(tsptw.lags[exists], tsptw.ready - self.departure)
        self.tick: float = 1 if is_open else max(1, int(np.gcd.reduce(numbers)))
        if (span := int(due.max()) - self.departure) > most_ticks * self.tick:
            self.tick = 10.0 ** math.ceil(math.log10(span / most_ticks)) if is_open else span / most_ticks
            lags = tsptw.lags[windows.arcs]
            if not is_open and (may_round or ((lags > 0) & (lags < self.tick)).any()):
                self.tick = math.ceil(self.tick)
        self.ready = self.in_ticks(windows.ready - self.departure)
        self.due = self.in_ticks(due - self.departure, _PADDING)
        self.lag = self.in_ticks(np.where(windows.arcs, tsptw.lags, 0))
        self.arcs = _pairs(windows.arcs)
        self.useless = _pairs(exists & ~windows.arcs) if is_open else []  # a user's constraint may name them
        chains = windows.before.astype(np.float32)
        direct = windows.before & (chains @ chains == 0)
        direct[:, depot] = ~windows.before.any(axis=1) & (np.arange(tsptw.size) != depot)  # to the return
        direct &= (windows.shortest < INFINITY) & windows.arcs.any()
        self.gaps = dict(zip(_pairs(direct), self.in_ticks(windows.shortest[direct]), strict=True))

    def in_ticks(self, times: Ints, padding: float = 0) -> Any:
        return (times // self.tick if isinstance(self.tick, int) else times / self.tick + padding).tolist()


def _pairs(marks: Any) -> list[Arc]:
    return [(i, j) for i, j in np.argwhere(marks).tolist()]


class RoundModel(Formulation):
    """x[i, j]: the round goes from i to j. start[i]: service begins at i. finish: the round is back."""

    choices = ("x",)
    instance: Tsptw
    timetable: Timetable
    tick: float  # in the user's unit of time

    def adopt_timetable(self, table: Timetable) -> list[int]:
        """Returns each arc's weight in the objective `travel`."""
        tsptw, self.timetable = self.instance, table
        self.tick = tsptw.time_scale.value(table.tick)
        if table.is_cut_short:
            self.own_limit = f"that is back by {tsptw.shown(tsptw.time_scale.value(table.horizon))}"
        if tsptw.objective == "finish":
            self.offset, self.unit = table.departure, table.tick
            return []
        weights, self.offset, self.unit = small_weights(tsptw.costs[table.windows.arcs], tsptw.size)
        return weights

    def encode(self, solution: Ints) -> Encoding:
        tsptw, table = self.instance, self.timetable
        used, steps = arcs_along(solution), solution.argsort()
        starts = np.maximum(tsptw.arrivals(solution), tsptw.ready[np.append(solution, tsptw.depot)])
        ticks = table.in_ticks(starts[: tsptw.size + 1] - table.departure)
        return {
            "x": lambda *arc: arc in used,
            "start": dict(zip(solution.tolist(), ticks, strict=False)).__getitem__,
            "finish": lambda: ticks[-1],
            "step": steps.item,
        }

    def decode(self, values: Values) -> Ints:
        return self.order_along(dict(values("x").keys()))

    def order_along(self, successor: dict[int, int]) -> Ints:
        """From the depot, until that comes again."""
        order = [self.instance.depot]
        while (stop := successor.pop(order[-1], order[0])) != order[0]:
            order.append(stop)
        return np.array(order)
