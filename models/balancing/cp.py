"""The CP-SAT model: `station[task]` numbers a task's station, and `x[task, station]` mirrors it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.balancing.windows import Windows, station_numbers
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation


class Stations(CpFormulation):
    choices = ("x",)
    parameters = {"linearization_level": 1}

    def build(self, search: Search) -> None:
        line, model = self.instance, self.cpsat
        windows, tasks = Windows(line, search, self.is_open), range(line.size)
        search.reserve(windows.cells() * BYTES_PER_VARIABLE, "the station model")
        self.stations = model.new_int_var(windows.least, windows.stations, "stations")
        self.station = [model.new_int_var(windows.first[j], windows.last[j], f"station[{j}]") for j in tasks]
        self.x: dict[tuple[int, int], Any] = {}
        for j in tasks:
            search.check()
            self.x |= {(j, k): model.new_bool_var(f"x[{j},{k}]") for k in windows.of(j)}
            model.add_map_domain(self.station[j], [self.x[j, k] for k in windows.of(j)], windows.first[j])
            model.add(self.station[j] + windows.behind[j] <= self.stations)
        times = line.sizes.tolist()
        for k in range(windows.stations):
            search.check()
            model.add(sum(times[j] * self.x[j, k] for j in tasks if (j, k) in self.x) <= line.capacity)
        for i, j in line.precedences.tolist():
            model.add(self.station[i] <= self.station[j])
        for k in range(windows.stations if self.is_open else 0):  # an answer has no empty station
            is_used = model.new_bool_var("")
            model.add(self.stations <= k).only_enforce_if(~is_used)
            model.add_bool_or(self.x[j, k] for j in tasks if (j, k) in self.x).only_enforce_if(is_used)
        model.minimize(self.stations)

    def encode(self, solution: list[Ints]) -> Iterable[tuple[Any, int]]:
        station = station_numbers(solution)
        yield self.stations, len(solution)
        yield from ((variable, station[task]) for task, variable in enumerate(self.station))
        yield from ((variable, station[task] == k) for (task, k), variable in self.x.items())

    def decode(self, value: Callable[[Any], int]) -> list[Ints]:
        return list(self.instance.stations(np.array([value(variable) for variable in self.station])))
