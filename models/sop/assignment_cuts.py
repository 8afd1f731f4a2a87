"""The assignment model, with the precedence cuts that its solutions break added in rounds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints, Reals
from permopt.exact.sop.crossings import crossed_by, crossings_needed
from permopt.models.sop.assignment import AssignmentModel
from permopt.models.sop.rounding import path_near
from permopt.models.sop.separation import Separator


class AssignmentCuts(AssignmentModel):
    complete = False

    def build(self, search: Search) -> None:
        super().build(search)
        self._separator = Separator(self.network, search)
        self._variables = list(self.pyomo.x.values())

    def separate(self) -> Iterator[Any]:
        cuts = self._separator.violated(*self._support())
        for crossing, needed in zip(
            crossed_by(cuts, *self.arcs.T), crossings_needed(cuts).tolist(), strict=True
        ):
            yield pyo.quicksum(self._variables[arc] for arc in np.flatnonzero(crossing)) >= needed

    def repair(self) -> Ints | None:
        return path_near(self.network, *self._support())

    def _support(self) -> tuple[Ints, Ints, Reals]:
        values = np.array([variable.value for variable in self._variables], dtype=float)
        used = np.flatnonzero(values > 1e-6)
        return self.arcs[used, 0], self.arcs[used, 1], values[used]
