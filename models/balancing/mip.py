"""The station-indexed MIP: `x[task, station]` places a task, and `used[station]` counts a station."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.instances.precedences import transitive_reduction
from permopt.models.balancing.windows import StationModel, Windows
from permopt.models.binpacking.capacity_rows import GroupsModel
from permopt.models.pyomo_model import BYTES_PER_ROW, BYTES_PER_TERM, BYTES_PER_VARIABLE

# Times are coefficients of the cycle's rows. Long ones are divided down, unless that sinks the shortest.
_LONGEST_IN_A_ROW, _DIVIDED_DOWN_TO, _WIDEST_SPAN = 100_000, 1000, 10**9
_SPARE = 1e-6  # for the rounding of that division


class Stations(StationModel, GroupsModel):
    capacity_rows = "within_cycle"

    def build(self, search: Search) -> None:
        line = self.instance
        windows = self.windows = Windows(line, search, self.is_open)
        self._pairs, width = transitive_reduction(line.size, line.precedences), windows.cells() / line.size
        rows = len(self._pairs) * width * (BYTES_PER_ROW + width * BYTES_PER_TERM)
        search.reserve(
            windows.cells() * (BYTES_PER_VARIABLE + 3 * BYTES_PER_TERM) + rows, "the station model"
        )
        if line.most_stations:
            self.capacity_rows = "only_if_used"
        self.add_groups(line.sizes, list(map(windows.of, range(line.size))), windows.least, windows.stations)
        if line.most_stations:
            self._add_cycle()
        else:
            self.pyomo.stations = pyo.Objective(expr=sum(self.pyomo.used.values()))

    def _add_cycle(self) -> None:
        model, windows, self.complete = self.pyomo, self.windows, True
        times, self.unit = self.instance.sizes // windows.step, windows.step
        least: float
        most: float
        (least, most), domain = windows.cycles, pyo.Integers
        if _LONGEST_IN_A_ROW < times.max() <= _WIDEST_SPAN * int(times[times > 0].min(initial=times.max())):
            divisor, domain = float(times.max() / _DIVIDED_DOWN_TO), pyo.Reals
            times, self.unit = times / divisor, self.unit * divisor
            least, most = least / divisor - _SPARE, most / divisor + _SPARE
        model.cycle, time = pyo.Var(domain=domain, bounds=(least, most)), times.tolist()
        self.loads = [
            sum(t * model.x[j, k] for j, t in enumerate(time) if k in windows.of(j)) for k in model.used
        ]
        model.within_cycle = self.for_all(range(windows.stations), lambda k: self.loads[k] <= model.cycle)
        model.shortest_cycle = pyo.Objective(expr=model.cycle)

    def tighten(self) -> None:
        if self.instance.most_stations:
            self.tie_to_largest(self.pyomo.cycle, self.loads, self.pyomo.cycle.ub)

    def add_own_rows(self, sizes: list[int]) -> None:
        model, windows, pairs = self.pyomo, self.windows, self._pairs.tolist()
        x, first, last, behind = model.x, windows.first, windows.last, windows.behind

        def is_done(j: int, k: int) -> Any:
            """Whether j stands at k or earlier."""
            return sum(x[j, s] for s in range(first[j], k + 1))

        overlaps = [(i, j, k) for i, j in pairs for k in range(first[j], min(last[i], last[j] + 1))]
        late = [(j, k) for j, k in x if k + behind[j] > windows.least]
        model.in_order = self.for_all(overlaps, lambda i, j, k: is_done(j, k) <= is_done(i, k))
        model.leaves_room = self.for_all(late, lambda j, k: x[j, k] <= model.used[k + behind[j] - 1])
