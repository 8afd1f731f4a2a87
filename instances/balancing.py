"""Assembly line balancing (Held and Karp 1962, 1.3).

Input: the time of each task, the cycle time or the number of stations, and pairs of tasks of which the
first must come first.
Solution: groups of tasks, one a station, in the order of the line. No station works longer than the
cycle, and no task stands at an earlier station than one that must come before it.
Objective: the fewest stations for the cycle (SALBP-1), or the shortest cycle on the stations (SALBP-2).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Ints
from permopt.instances.frames import takes_tables
from permopt.instances.graphs import edges_of, with_graph_warnings
from permopt.instances.grids import choose_scale
from permopt.instances.packing import _HEADROOM, Packing, split_groups
from permopt.instances.precedences import as_pairs, name_broken, name_cycle, topological_order
from permopt.instances.scales import Amounts, Scale, Unrounded, total

CYCLE_OR_STATIONS = "--cycle for the fewest stations or --stations for the shortest cycle"


class Balancing(Packing):
    """Give a `cycle` for the fewest stations, or `stations` for the shortest cycle on at most so many.

    `before` holds (earlier, later) positions or names.
    """

    problem = "balancing"
    item = "task"
    group = "station"
    size_name = "time"
    capacity_name = "cycle"

    @takes_tables
    def __init__(
        self,
        times: Any,
        cycle: float | None = None,
        before: Any = None,
        *,
        stations: int | None = None,
        labels: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        if (cycle is None) == (stations is None):
            raise InputError(f"give {CYCLE_OR_STATIONS}{', not both' * (cycle is not None)}")
        self.most_stations = None if stations is None else _as_count(stations)
        super().__init__(times, 1 if cycle is None else cycle, None, labels, name)
        self.precedences = as_pairs(self, before)
        if self.most_stations:
            self._free_cycle()

    def _free_cycle(self) -> None:
        """Any load is allowed, and the longest is the cost. So the times alone, as given, decide the grid."""
        self.given_sizes = self.saved_sizes
        self.scale = self.unit = choose_scale(
            self.given_sizes, what="task times", terms=self.size + _HEADROOM
        )
        self._sizes = Amounts(self.given_sizes, self.unit)
        self.sizes = self._sizes.scaled
        self.capacity = max(1, self.total_size())

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        cycle: float | None = None,
        *,
        stations: int | None = None,
        time: str = "time",
        name: str | None = None,
    ) -> Self:
        """From a networkx digraph whose nodes hold their `time`, with an arc from earlier to later."""
        pairs, times = edges_of(graph, directed=True), dict(graph.nodes(data=time))
        for task, given in times.items():
            if given is None:
                raise InputError(f"task {task} has no attribute {time!r}")
        instance = cls(list(times.values()), cycle, pairs, stations=stations, labels=times, name=name)
        return with_graph_warnings(instance, graph, node=time)

    def at_cycle(self, cycle: Unrounded) -> Self:
        """The same tasks on the fewest stations, with a cycle in the units of `sizes`.

        It is raised to hold every task.
        """
        line = copy(self)
        line.most_stations, line.scale = None, Scale()
        line.capacity, line.given_capacity = max(int(cycle), int(self.sizes.max()), 1), self.unit.value(cycle)
        return line

    @cached_property
    def working_order(self) -> Ints:
        """The tasks in an order that keeps the precedences. It is short if they hold a cycle."""
        return topological_order(self.size, self.precedences)

    def check(self, solution: Any) -> list[Ints]:
        """Each station's tasks come back in an order in which they can be done."""
        tasks, places = self._placed(solution)
        station = places[np.argsort(tasks)]
        if fault := self._precedence_cycle() or name_broken(self.labels, self.precedences, station):
            raise InputError(fault)
        stations = self.stations(station)
        if self.most_stations and len(stations) > self.most_stations:
            raise InputError(f"found {len(stations)} stations; expected at most {self.most_stations}")
        return stations

    def stations(self, station: Ints) -> list[Ints]:
        """The solution in which each task stands at the station of that number."""
        return split_groups(self.working_order, station[self.working_order])

    def cost(self, solution: list[Ints]) -> int:
        if not self.most_stations:
            return len(solution)
        return max(int(self.sizes[tasks].sum()) for tasks in solution)

    def true_cost(self, solution: list[Ints]) -> Unrounded:
        if not self.most_stations:
            return len(solution)
        times = self._sizes.unrounded()
        return max(total(times[tasks]) for tasks in solution)

    def _overfull_places(self, solution: list[Ints]) -> Iterator[int]:
        return iter(()) if self.most_stations else super()._overfull_places(solution)

    def simple_bound(self) -> int:
        """For the cycle: an equal share of the time, or the longest task."""
        if not self.most_stations:
            return super().simple_bound()
        return max(-(-self.total_size() // self.most_stations), int(self.sizes.max()))

    def contradiction(self) -> str | None:
        return (None if self.most_stations else super().contradiction()) or self._precedence_cycle()

    def trivial_candidates(self) -> Iterable[Any] | None:
        if self.most_stations and self.simple_bound() < self.total_size():
            return None
        return super().trivial_candidates()

    def details(self, solution: list[Ints]) -> dict[str, Any]:
        if not self.most_stations:
            return super().details(solution)
        cycle = self.true_cost(solution)
        unused = self.unit.value(max(len(solution) * cycle - total(self._sizes.unrounded()), 0))
        return {"cycle": self.value(cycle), "loads": self.loads(solution).tolist(), "unused": unused}

    def columns(self, solution: list[Ints]) -> dict[str, list[Any]]:
        cycle = {"cycle": [self.objective_of(solution)] * self.size} if self.most_stations else {}
        return super().columns(solution) | cycle

    def _precedence_cycle(self) -> str | None:
        return name_cycle(self.labels, self.precedences) if len(self.working_order) < self.size else None

    def to_data(self) -> dict[str, Any]:
        times, pairs = self.saved_sizes.tolist(), self.precedences.tolist()
        limit = {"stations": self.most_stations} if self.most_stations else {"cycle": self.saved_capacity}
        return {"times": times, **limit, "before": pairs}

    @classmethod
    def random(cls, size: int, rng: np.random.Generator) -> Self:
        """Mostly short tasks and some long ones, each after a few of the twelve just before it."""
        times = np.clip(rng.normal(np.where(rng.random(size) < 0.25, 500, 150), 100), 20, 1000)
        later = np.repeat(np.arange(size), rng.integers(0, 4, size))
        pairs = np.column_stack([later - rng.integers(1, 13, len(later)), later])
        return cls(times.astype(np.int64), 1000, pairs[pairs[:, 0] >= 0])


def _as_count(stations: Any) -> int:
    if isinstance(stations, bool) or not isinstance(stations, int | np.integer) or stations < 1:
        raise InputError(f"stations: found {stations!r:.60}; expected a whole number, one or more")
    return int(stations)
