"""The station-indexed MIP: `x[task, station]` places a task, and `used[station]` counts a station."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.instances.precedences import transitive_reduction
from permopt.models.balancing.windows import Windows, station_numbers
from permopt.models.binpacking.capacity_rows import overflow_cuts, solver_sizes
from permopt.models.pyomo_model import BYTES_PER_ROW, BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation


class Stations(PyomoFormulation):
    choices = ("x",)

    def build(self, search: Search) -> None:
        line, model = self.instance, self.pyomo
        windows, pairs = (
            Windows(line, search, self.is_open),
            transitive_reduction(line.size, line.precedences),
        )
        times, cycle, self.complete = solver_sizes(line.sizes, line.capacity)
        first, last, width = windows.first, windows.last, windows.cells() / line.size
        rows = len(pairs) * width * (BYTES_PER_ROW + width * BYTES_PER_TERM)
        search.reserve(
            windows.cells() * (BYTES_PER_VARIABLE + 3 * BYTES_PER_TERM) + rows, "the station model"
        )
        tasks, stations = range(line.size), range(windows.stations)
        model.x = pyo.Var([(j, k) for j in tasks for k in windows.of(j)], domain=pyo.Binary)
        model.used = pyo.Var(stations, domain=pyo.Binary, bounds=lambda _, k: (int(k < windows.least), 1))
        x, used = model.x, model.used

        def placed_once(_: Any, j: int) -> Any:
            search.check()
            return sum(x[j, k] for k in windows.of(j)) == 1

        def within_cycle(_: Any, k: int) -> Any:
            search.check()
            return sum(times[j] * x[j, k] for j in tasks if first[j] <= k <= last[j]) <= cycle * used[k]

        def in_order(_: Any, i: int, j: int, k: int) -> Any:
            """If j stands at k or earlier, so does i."""
            search.check()
            return sum(x[j, s] for s in range(first[j], k + 1)) <= sum(
                x[i, s] for s in range(first[i], k + 1)
            )

        def leaves_room(_: Any, j: int, k: int) -> Any:
            return x[j, k] <= used[k + windows.behind[j] - 1]

        overlaps = [(i, j, k) for i, j in pairs.tolist() for k in range(first[j], min(last[i], last[j] + 1))]
        late = [(j, k) for j, k in x if k + windows.behind[j] > windows.least]
        model.placed_once = pyo.Constraint(tasks, rule=placed_once)
        model.within_cycle = pyo.Constraint(stations, rule=within_cycle)
        model.in_order = pyo.Constraint(overlaps, rule=in_order)
        model.leaves_room = pyo.Constraint(late, rule=leaves_room)
        model.no_gaps = pyo.Constraint(stations[1:], rule=lambda _, k: used[k] <= used[k - 1])
        model.not_empty = pyo.Constraint(
            stations if self.is_open else [],
            rule=lambda _, k: used[k] <= sum(x[j, k] for j in tasks if (j, k) in x),
        )
        model.stations = pyo.Objective(expr=sum(used.values()))

    def separate(self) -> Iterable[Any]:
        return (
            () if self.complete else overflow_cuts(self.pyomo.x, self.instance.sizes, self.instance.capacity)
        )

    def encode(self, solution: list[Ints]) -> None:
        station = station_numbers(solution)
        for (task, k), variable in self.pyomo.x.items():
            variable.set_value(int(station[task] == k))
        for k, variable in self.pyomo.used.items():
            variable.set_value(int(k < len(solution)))

    def decode(self) -> list[Ints]:
        station = np.zeros(self.instance.size, dtype=np.int64)
        for (task, k), variable in self.pyomo.x.items():
            station[task] += k * round(variable.value)
        return list(self.instance.stations(station))
