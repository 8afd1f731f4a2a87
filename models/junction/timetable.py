"""A junction's numbers for a solver: counted from the first release, in the largest common unit."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.instances.junction import Junction

_ROOMY_HORIZON = 100_000  # ticks


class Timetable:
    def __init__(self, junction: Junction, search: Search, is_open: bool) -> None:
        self._junction, self.units = junction, range(junction.size)
        self.opening = int(junction.releases.min())
        numbers = junction.releases - self.opening, junction.times, junction.lags
        self.tick = math.gcd(*(int(np.gcd.reduce(values, axis=None)) for values in numbers)) or 1
        self.release, self.time, self.lag = ((values // self.tick).tolist() for values in numbers)
        if is_open:
            latest = int(
                junction.releases.max() + np.maximum(junction.lags.max(axis=1), junction.times).sum()
            )
        else:
            latest = search.cost if search.best is not None else junction.cost(np.argsort(junction.releases))
        self.horizon = (latest - self.opening) // self.tick
        if is_open:  # room for a user's delays, as far as a solver's tolerances allow
            self.horizon = max(self.horizon, min(10 * self.horizon, _ROOMY_HORIZON))
        self.limit = f"that ends by {junction.value(self.opening + self.horizon * self.tick)}"
        self.pairs = list(combinations(self.units, 2))
        # Units that need no time between them can share a start, so times alone would allow a cycle.
        self.instant: list[int] = np.flatnonzero((junction.lags == 0).sum(axis=1) > 1).tolist()

    def starts(self, order: Ints) -> list[int]:
        return ((self._junction.starts(order) - self.opening) // self.tick).tolist()
