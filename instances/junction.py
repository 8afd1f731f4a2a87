"""Sequencing through a junction (Laporte 1987, P3).

Input: when each unit arrives, how long it takes to cross, and the least delay between each pair.
Solution: an order of the units. Each starts as early as its release and every earlier unit allow.
Objective: the earliest finish of the last unit.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array, Ints
from permopt.instances.base import Instance
from permopt.instances.frames import labels_of, square_of, takes_tables, values_of
from permopt.instances.grids import choose_scale
from permopt.instances.numbers import are_exchangeable, as_numbers, check_size, require
from permopt.instances.scales import Amounts, Scale, Unrounded

_SKETCH_ROWS = 40


class Junction(Instance):
    """`delays[i][j]` must pass between the end of unit i and the start of any later unit j.

    The diagonal of `delays` is ignored, and no `delays` means none.
    """

    problem = "junction"
    item = "unit"
    has_timetable = True

    @takes_tables
    def __init__(
        self,
        releases: Any,
        times: Any = None,
        delays: Any = None,
        *,
        labels: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        if times is None:
            raise InputError("give the units' times, or one data frame with the columns release and time")
        labels = labels_of(releases, times, delays, labels=labels)
        releases = as_numbers(values_of(releases, labels, "releases"), "releases", 1)
        check_size(len(releases), "units")
        super().__init__(len(releases), labels, name)
        times = as_numbers(values_of(times, labels, "times"), "times", 1)
        delays = np.zeros((self.size, self.size), dtype=np.int64) if delays is None else delays
        delays = square_of(delays, "delays", labels)[0].copy()
        np.fill_diagonal(delays, 0)
        require(np.isfinite(releases), releases, "releases", "a finite number", self.labels)
        for values, what in ((times, "times"), (delays, "delays")):
            if len(values) != self.size:
                raise InputError(f"found {what} for {len(values)} units; expected {self.size}")
            good = np.isfinite(values) & (values >= 0)
            require(good, values, what, "a finite number, zero or more", self.labels)
        self.scale = choose_scale(releases, times, delays, what="times", terms=8 * self.size)
        self._releases, self._times = Amounts(releases.copy(), self.scale), Amounts(times.copy(), self.scale)
        self.releases, self.times = self._releases.scaled, self._times.scaled
        self.lags: Ints = self.scale.apply(delays) + self.times[:, None]  # from start to start
        np.fill_diagonal(self.lags, 0)
        self._delays = None if self.scale.exact else delays

    def part(self, units: Ints) -> Junction:
        """These units alone, for engines: the same scaled numbers, taken as exact."""
        part = copy.copy(self)
        vars(part).pop("twins", None)
        part.scale = Scale()
        part.releases = self.releases[units]
        part.times = self.times[units]
        part.lags = self.lags[np.ix_(units, units)]
        Instance.__init__(part, len(units), None, self.name)
        return part

    def check(self, solution: Any) -> Ints:
        return self.as_permutation(solution)

    def starts(self, order: Ints) -> Ints:
        """The start of each unit, by its position in the input."""
        ready, starts = self.releases.copy(), np.empty(self.size, dtype=np.int64)
        for unit in order.tolist():
            starts[unit] = ready[unit]
            np.maximum(ready, starts[unit] + self.lags[unit], out=ready)
        return starts

    def cost(self, solution: Ints) -> int:
        return int((self.starts(solution) + self.times).max())

    def _true_timetable(self, order: Ints) -> tuple[Array, Array, Array]:
        """The release, start and finish of each unit, with nothing rounded."""
        if self._delays is None:
            starts = self.starts(order)
            return self.releases, starts, starts + self.times
        unrounded = partial(self.scale.unrounded, among=self.size**2 // 2)
        releases, times = unrounded(self._releases.own()), unrounded(self._times.own())
        starts = releases.copy()
        for place, unit in enumerate(order.tolist(), 1):
            later = order[place:]
            ready = starts[unit] + times[unit] + unrounded(self._delays[unit, later])
            starts[later] = np.maximum(starts[later], ready)
        return releases, starts, starts + times

    def true_cost(self, solution: Ints) -> Unrounded:
        return max(self._true_timetable(solution)[2].tolist())

    def simple_bound(self) -> int:
        """The optimum without delays, which first come, first served attains."""
        order = np.argsort(self.releases)[::-1]
        return int((self.releases[order] + np.cumsum(self.times[order])).max())

    @cached_property
    def twins(self) -> Ints:
        """For each unit, the last one released before it that differs in nothing else, or -1.

        Exchanging two such units delays nobody, so some optimum keeps all of them in order.
        """
        twins = np.full(self.size, -1)
        latest: dict[tuple[int, int, int], list[int]] = {}
        outwards, inwards = self.lags.sum(axis=1), self.lags.sum(axis=0)
        for unit in np.argsort(self.releases, kind="stable").tolist():
            alike = latest.setdefault((self.times[unit], outwards[unit], inwards[unit]), [])
            twin = next((other for other in alike[-8:] if are_exchangeable(self.lags, unit, other)), -1)
            if twin >= 0:
                twins[unit] = twin
                alike.remove(twin)
            alike.append(unit)
        return twins

    def details(self, solution: Ints) -> dict[str, Any]:
        releases, starts, _ = self._true_timetable(solution)
        return {"total_wait": self.scale.value(sum((starts - releases).tolist()))}

    def columns(self, solution: Ints) -> dict[str, list[Any]]:
        releases, starts, ends = self._true_timetable(solution)
        times = {"release": releases, "start": starts, "finish": ends, "wait": starts - releases}
        return {name: self.scale.restore(values[solution]).tolist() for name, values in times.items()}

    def sketch(self, solution: Ints) -> str | None:
        if self.size > _SKETCH_ROWS:
            return None
        names = [self.item, *(self.labels[unit] for unit in solution)]
        lines = [name.ljust(max(map(len, names))) for name in names]
        for heading, values in self.columns(solution).items():
            cells = [heading, *map(str, values)]
            width = max(map(len, cells)) + 2
            lines = [line + cell.rjust(width) for line, cell in zip(lines, cells, strict=True)]
        return "\n".join(lines)

    def to_data(self) -> dict[str, Any]:
        delays = self._delays
        if delays is None:
            delays = self.scale.restore(self.lags - self.times[:, None])
            np.fill_diagonal(delays, 0)
        return {"releases": self._releases.own(), "times": self._times.own(), "delays": delays}

    @classmethod
    def random(cls, size: int, rng: np.random.Generator) -> Self:
        """Units that arrive about as fast as a well-run junction can pass them."""
        return cls(
            rng.integers(0, 8 * size, size), rng.integers(2, 9, size), rng.integers(0, 13, (size, size))
        )

    @classmethod
    def from_data(cls, data: Mapping[str, Any], labels: list[str], name: str) -> Self:
        return cls(data["releases"], data["times"], data.get("delays"), labels=labels, name=name)
