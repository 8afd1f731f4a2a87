"""The CP-SAT model: `station[task]` numbers a task's station, and `x[task, station]` mirrors it."""

from __future__ import annotations

from permopt.core.search import Search
from permopt.models.balancing.windows import StationModel, Windows
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation


class Stations(StationModel, CpFormulation):
    parameters = {"linearization_level": 1}

    def build(self, search: Search) -> None:
        line, model = self.instance, self.cpsat
        windows, tasks = Windows(line, search, self.is_open), range(line.size)
        search.reserve(windows.cells() * BYTES_PER_VARIABLE, "the station model")
        self.stations = model.new_int_var(windows.least, windows.stations, "stations")
        self.station = [model.new_int_var(windows.first[j], windows.last[j], f"station[{j}]") for j in tasks]
        self.x = self.new_bools("x", ((j, k) for j in tasks for k in windows.of(j)))
        for j in tasks:
            search.check()
            model.add_map_domain(self.station[j], [self.x[j, k] for k in windows.of(j)], windows.first[j])
            model.add(self.station[j] + windows.behind[j] <= self.stations)
        self.cycle = None
        if line.most_stations:
            self.unit, self.cycle = windows.step, model.new_int_var(*windows.cycles, "cycle")
        times, self.loads = (line.sizes // self.unit).tolist(), []
        for k in range(windows.stations):
            search.check()
            self.loads.append(sum(times[j] * self.x[j, k] for j in tasks if (j, k) in self.x))
            model.add(self.loads[k] <= (line.capacity if self.cycle is None else self.cycle))
        for i, j in line.precedences.tolist():
            model.add(self.station[i] <= self.station[j])
        for k in range(windows.stations if self.is_open else 0):  # an answer has no empty station
            is_used = model.new_bool_var("")
            model.add(self.stations <= k).only_enforce_if(~is_used)
            model.add_bool_or(self.x[j, k] for j in tasks if (j, k) in self.x).only_enforce_if(is_used)
        model.minimize(self.stations if self.cycle is None else self.cycle)

    def tighten(self) -> None:
        if self.cycle is not None:
            self.cpsat.add_max_equality(self.cycle, self.loads)
