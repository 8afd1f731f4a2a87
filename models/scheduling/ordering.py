"""The linear-ordering MIP of weighted tardiness on one machine."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.pyomo_model import BYTES_PER_ROW, BYTES_PER_TERM, PyomoFormulation


class Ordering(PyomoFormulation):
    """For i < j, `before[i, j]` is 1 if i comes before j. `tardiness[j]` is in ticks after time 0."""

    choices = ("before",)

    def build(self, search: Search) -> None:
        instance, model, jobs = self.instance, self.pyomo, range(self.instance.size)
        search.reserve(instance.size**3 / 6 * (BYTES_PER_ROW + 3 * BYTES_PER_TERM), "the model")
        tick, self.times, self.due = instance.in_ticks()
        weight_unit = max(1, int(np.gcd.reduce(instance.weights[0])))
        self.offset, self.unit = (
            int(instance.job_costs(np.arange(instance.size), 0).sum()),
            tick * weight_unit,
        )
        times, weights = self.times[0].tolist(), (instance.weights[0] // weight_unit).tolist()
        model.before = pyo.Var(list(combinations(jobs, 2)), domain=pyo.Binary)
        model.tardiness = pyo.Var(jobs, domain=pyo.NonNegativeIntegers, bounds=(0, sum(times)))

        def no_cycle(_: Any, i: int, j: int, k: int) -> Any:
            search.check()
            return (0, model.before[i, j] + model.before[j, k] - model.before[i, k], 1)

        def lateness(_: Any, j: int) -> Any:
            return model.tardiness[j] >= self._lateness(j)

        def precedence(_: Any, i: int, j: int) -> Any:
            return self._before(i, j) == 1

        model.no_cycle = pyo.Constraint(list(combinations(jobs, 3)), rule=no_cycle)
        model.lateness = pyo.Constraint(jobs, rule=lateness)
        model.precedence = pyo.Constraint(list(map(tuple, instance.precedences.tolist())), rule=precedence)
        model.cost = pyo.Objective(expr=sum(weights[j] * model.tardiness[j] for j in jobs))

    def tighten(self) -> None:
        for job, tardiness in self.pyomo.tardiness.items():
            self.tie_to_largest(tardiness, [0, self._lateness(job)], int(self.times.sum()))

    def _before(self, i: int, j: int) -> Any:
        return self.pyomo.before[i, j] if i < j else 1 - self.pyomo.before[j, i]

    def _lateness(self, job: int) -> Any:
        times = self.times[0].tolist()
        earlier = sum(time * self._before(i, job) for i, time in enumerate(times) if i != job)
        return earlier + times[job] - int(self.due[0, job])

    def encode(self, solution: Ints) -> None:
        place = solution.argsort()
        for (i, j), variable in self.pyomo.before.items():
            variable.value = int(place[i] < place[j])
        for job, lateness in enumerate(self.times[0, solution].cumsum()[place] - self.due[0]):
            self.pyomo.tardiness[job].value = max(0, int(lateness))

    def decode(self) -> Ints:
        earlier_jobs = np.zeros(self.instance.size, dtype=np.int64)
        for (i, j), variable in self.pyomo.before.items():
            earlier_jobs[j if variable.value > 0.5 else i] += 1
        return earlier_jobs.argsort()
