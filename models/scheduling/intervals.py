"""The CP model: jobs are intervals that do not overlap on a machine."""

from __future__ import annotations

from typing import Any

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints, Solution
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation
from permopt.models.formulation import Encoding, Values
from permopt.models.scheduling.timetables import from_timetable


class Intervals(CpFormulation):
    """Job j ends at `finish[j]` ticks, on the machine m with `runs_on[m][j]`, and costs `charge[m][j]` there.

    With weighted tardiness the charge is the tardiness, and with late jobs it is 1 for those. With a cost
    function it is read from the table at `moment[j]`.
    """

    choices: tuple[str, ...] = ("finish", "runs_on")

    def build(self, search: Search) -> None:
        instance, model, jobs = self.instance, self.cpsat, range(self.instance.size)
        cells = 0 if instance.curves is None else instance.curves.table.size
        search.reserve(BYTES_PER_VARIABLE * (4 * instance.times.size + cells), "the model")
        self.tick, self.times, self.due = instance.in_ticks()
        self.horizon = (
            instance.horizon // self.tick if instance.has_time_rules else int(self.times.sum(axis=1).max())
        )
        self.finish = [model.new_int_var(0, self.horizon, f"finish[{job}]") for job in jobs]
        self.runs_on = [
            [model.new_bool_var(f"runs_on[{m},{job}]") for job in jobs] for m in range(instance.machines)
        ]
        for job in jobs:
            model.add_exactly_one(row[job] for row in self.runs_on)
        self._fill_machines(search)
        self._add_precedences()
        self.moment: list[Any] = []
        self.looked_up: list[list[Any]] = []
        model.minimize(self._objective(search))

    def _add_precedences(self) -> None:
        for first, second in self.instance.precedences.tolist():
            self.cpsat.add(self.finish[first] + int(self.times[0, second]) <= self.finish[second])

    def _objective(self, search: Search) -> Any:
        if self.instance.curves is not None:
            return self._tabulated_costs(search)
        return self._tardiness() if self.instance.is_tardiness else self._late_jobs()

    def tighten(self) -> None:
        model = self.cpsat
        for (machine, job), due in np.ndenumerate(self.due):
            charge, is_here = self.charge[machine][job], self.runs_on[machine][job]
            model.add(charge == 0).only_enforce_if(~is_here)
            if self.looked_up:
                model.add(charge == self.looked_up[machine][job]).only_enforce_if(is_here)
            elif not self.instance.is_tardiness:
                model.add(self.finish[job] > int(due)).only_enforce_if(charge)
            else:
                is_late = model.new_bool_var("")
                model.add(charge == self.finish[job] - int(due)).only_enforce_if(is_late)
                model.add(charge == 0).only_enforce_if(~is_late)

    def _fill_machines(self, search: Search) -> None:
        machines = range(self.instance.machines)
        self.load = [self.cpsat.new_int_var(0, self.horizon, f"load[{m}]") for m in machines]
        for machine in machines:
            search.check()
            self._fill_machine(machine)

    def _fill_machine(self, machine: int) -> None:
        """Jobs that do not overlap, and all end by their total time, leave no idle time."""
        model, intervals = self.cpsat, []
        jobs = list(zip(self.times[machine].tolist(), self.finish, self.runs_on[machine], strict=True))
        for time, finish, is_here in jobs:
            intervals.append(model.new_optional_fixed_size_interval_var(finish - time, time, is_here, ""))
            model.add(finish >= time).only_enforce_if(is_here)
            model.add(finish <= self.load[machine]).only_enforce_if(is_here)
        model.add(self.load[machine] == sum(time * is_here for time, _, is_here in jobs))
        model.add_no_overlap(intervals)

    def _by_machine_and_job(self, name: str, most: Ints) -> list[list[Any]]:
        new, rows = self.cpsat.new_int_var, enumerate(most.tolist())
        return [[new(0, top, f"{name}[{m},{j}]") for j, top in enumerate(row)] for m, row in rows]

    def _tardiness(self) -> Any:
        instance, terms = self.instance, []
        overdue = instance.weights * np.maximum(0, -instance.due)  # what is owed at time 0
        self.offset = int(overdue.min(axis=0).sum())
        rates, surcharges = instance.weights * self.tick, overdue - overdue.min(axis=0)
        self.unit = max(1, int(np.gcd.reduce(np.append(rates, surcharges))))
        self.charge = self._by_machine_and_job("charge", self.horizon - self.due)
        for (machine, job), due in np.ndenumerate(self.due):
            charge, is_here = self.charge[machine][job], self.runs_on[machine][job]
            self.cpsat.add(charge >= self.finish[job] - int(due)).only_enforce_if(is_here)
            terms.append(int(rates[machine, job]) // self.unit * charge)
            terms.append(int(surcharges[machine, job]) // self.unit * is_here)
        return sum(terms)

    def _late_jobs(self) -> Any:
        weights, terms = self.instance.weights, []
        self.unit = max(1, int(np.gcd.reduce(weights, axis=None)))
        self.due = np.where(self.instance.due < 0, -1, self.due)
        self.charge = self._by_machine_and_job("charge", np.ones_like(weights))
        for (machine, job), due in np.ndenumerate(self.due):
            is_late, is_here = self.charge[machine][job], self.runs_on[machine][job]
            self.cpsat.add(self.finish[job] <= int(due)).only_enforce_if([is_here, ~is_late])
            terms.append(int(weights[machine, job]) // self.unit * is_late)
        return sum(terms)

    def _tabulated_costs(self, search: Search) -> Any:
        model, curves, least = self.cpsat, self.instance.curves, self.instance.least_costs().min(axis=0)
        extra = curves.table - least[:, None]
        self.offset, self.unit = int(least.sum()), max(1, int(np.gcd.reduce(extra, axis=None)))
        self.table = extra // self.unit
        self.charge = self._by_machine_and_job("charge", self.table.max(axis=2))
        self.looked_up = self._by_machine_and_job("looked_up", self.table.max(axis=2))
        for job, finish in enumerate(self.finish):
            search.check()
            self.moment.append(moment := model.new_int_var(0, len(curves.moments) - 1, f"moment[{job}]"))
            model.add_element(moment, (curves.moments // self.tick).tolist(), finish)
            for machine, costs in enumerate(self.table[:, job].tolist()):
                cost = self.looked_up[machine][job]
                model.add_element(moment, costs, cost)
                model.add(self.charge[machine][job] >= cost).only_enforce_if(self.runs_on[machine][job])
        return sum(charge for row in self.charge for charge in row)

    def encode(self, solution: Solution) -> Encoding:
        curves, (home, finish) = self.instance.curves, np.zeros((2, self.instance.size), dtype=np.int64)
        for machine, jobs, ends in self.instance.timetable(solution):
            home[jobs], finish[jobs] = machine, ends

        def charge(machine: int, job: int) -> int:
            if curves is None:
                tardiness = max(0, finish[job] // self.tick - self.due[machine, job])
                return tardiness if self.instance.is_tardiness else min(tardiness, 1)
            return self.table[machine, job, curves.moments.searchsorted(finish[job])]

        return {
            "finish": lambda job: finish[job] // self.tick,
            "runs_on": lambda machine, job: home[job] == machine,
            "load": lambda machine: self.times[machine, home == machine].sum(),
            "charge": lambda machine, job: charge(machine, job) * (home[job] == machine),
            "moment": lambda job: curves.moments.searchsorted(finish[job]),
            "looked_up": charge,
        }

    def decode(self, values: Values) -> Solution:
        finish = values("finish")
        return from_timetable(self.instance, [(m, j, finish[j] * self.tick) for m, j in values("runs_on")])
