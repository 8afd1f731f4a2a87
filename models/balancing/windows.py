"""The stations that a model offers to each task."""

from __future__ import annotations

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.balancing.cycles import cycle_step, even_split
from permopt.exact.balancing.line import FRONT, greedy_stations, line_bound, line_of, stations_from_ends
from permopt.instances.balancing import Balancing
from permopt.models.formulation import Encoding, Formulation, Values


class Windows:
    """Of all `stations`, numbered from 0, `least` or more are used. A task has a `first` and a `last`.

    On a fixed number of stations they hold for the `cycles` that are offered, in units of `step`.
    """

    def __init__(self, instance: Balancing, search: Search, is_open: bool) -> None:
        if most := instance.most_stations:
            longest = instance.capacity if is_open else instance.cost(search.best or even_split(instance))
            self.step = cycle_step(instance)
            self.cycles = -(-instance.simple_bound() // self.step), longest // self.step
            instance = instance.at_cycle(longest)
        line = line_of(instance)
        self.least, self.stations = line_bound(line), min(most or instance.size, instance.size)
        if not (is_open or most):
            greedy = greedy_stations(line, FRONT, line.times + line.tails[FRONT])
            self.stations = int(greedy.max()) + 1 if search.best is None else search.cost
        from_front, from_back = stations_from_ends(line)
        self.first: list[int] = (from_front - 1).tolist()
        self.last: list[int] = (self.stations - from_back).tolist()
        self.behind: list[int] = from_back.tolist()  # the stations from the task's own to the end, at least

    def of(self, task: int) -> range:
        return range(self.first[task], self.last[task] + 1)

    def cells(self) -> int:
        return sum(self.last) - sum(self.first) + len(self.first)


class StationModel(Formulation):
    """`x[task, station]` places a task. On a fixed number of stations, `cycle` bounds every load."""

    choices = ("x",)
    windows: Windows

    def encode(self, solution: list[Ints]) -> Encoding:
        station = {task: k for k, tasks in enumerate(solution) for task in tasks.tolist()}
        cost = self.instance.cost(solution)
        return {
            "cycle": lambda: cost / self.unit if isinstance(self.unit, float) else cost // self.unit,
            "x": lambda task, k: station[task] == k,
            "station": station.get,
            "used": lambda k: k < len(solution),
            "stations": lambda: len(solution),
        }

    def decode(self, values: Values) -> list[Ints]:
        return list(self.instance.stations(np.array([k for _, k in sorted(values("x"))])))
