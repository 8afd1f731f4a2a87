"""The CP model with releases, setups, deadlines or the makespan."""

from __future__ import annotations

from itertools import pairwise, product
from typing import Any

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Solution
from permopt.instances.scheduling import Scheduling
from permopt.models.cpsat_model import BYTES_PER_VARIABLE
from permopt.models.formulation import Encoding, Values
from permopt.models.scheduling.intervals import Intervals

_MOST_FOR_LOADS = 100  # jobs times machines, for a row between each release and each due date


class TimedIntervals(Intervals):
    """`follows[m][i, j]` is 1 if job j is next after i on machine m. The number of jobs stands for both ends.

    Setups need these arcs. So does an open model, whose jobs must start as early as they can: at the later
    of their release and `ready[j]`. `Intervals` is the model of an instance without these rules.
    """

    def __new__(cls, instance: Scheduling, *arguments: Any, **options: Any) -> Any:
        return super().__new__(cls) if instance.has_time_rules else Intervals(instance, *arguments, **options)

    def _fill_machines(self, search: Search) -> None:
        instance, model = self.instance, self.cpsat
        self.releases, self.setups = (
            (instance.releases // self.tick).tolist(),
            instance.setup_times // self.tick,
        )
        for job in instance.by_deadline():
            model.add(self.finish[job] <= int(instance.deadlines[job]) // self.tick)
        self.follows: list[dict[Any, Any]] = []
        self.ready = [
            model.new_int_var(0, self.horizon, f"ready[{j}]") for j in range(instance.size * self.is_open)
        ]
        if has_arcs := self.is_open or self.setups.any():
            search.reserve(BYTES_PER_VARIABLE * instance.times.size * instance.size, "the model")
            self.choices = ("follows",)
        least, self.work = (instance.least_setups // self.tick).tolist(), []
        for machine, (times, runs) in enumerate(zip(self.times.tolist(), self.runs_on, strict=True)):
            search.check()
            intervals = []
            for job, (finish, is_here) in enumerate(zip(self.finish, runs, strict=True)):
                span = least[job] + times[job]
                intervals.append(model.new_optional_fixed_size_interval_var(finish - span, span, is_here, ""))
                model.add(finish >= max(self.releases[job], least[job]) + times[job]).only_enforce_if(is_here)
            model.add_no_overlap(intervals)
            changes = self._add_circuit(machine) if has_arcs else 0
            self.work.append(changes + sum(time * is_here for time, is_here in zip(times, runs, strict=True)))
        for job, ready in enumerate(self.ready):
            time = sum(
                int(times[job]) * runs[job] for times, runs in zip(self.times, self.runs_on, strict=True)
            )
            model.add_max_equality(self.finish[job] - time, [ready, self.releases[job]])

    def _add_circuit(self, machine: int) -> Any:
        """Returns the machine's total setup."""
        model, size, rows = self.cpsat, self.instance.size, self.instance.setup_rows
        pairs = [(i, j) for i, j in product(range(size + 1), repeat=2) if i != j or i == size]
        self.follows.append(arcs := self.new_bools(f"follows[{machine}]", pairs))
        elsewhere = [(job, job, ~is_here) for job, is_here in enumerate(self.runs_on[machine])]
        model.add_circuit([*((*pair, arc) for pair, arc in arcs.items()), *elsewhere])
        for _, _, is_away in elsewhere:  # or the jobs could form a circuit without the ends
            model.add_implication(arcs[size, size], is_away)
        changes = []
        for (first, job), arc in arcs.items():
            self._search.check()
            if job < size:
                setup = int(self.setups[rows[first], job])
                ready = setup + (self.finish[first] if first < size else 0)
                model.add(self.finish[job] >= ready + int(self.times[machine, job])).only_enforce_if(arc)
                if self.ready:
                    model.add(self.ready[job] == ready).only_enforce_if(arc)
                changes.append(setup * arc)
        return sum(changes)

    def _objective(self, search: Search) -> Any:
        if self.instance.objective != "makespan":
            return super()._objective(search)
        self.unit, self.makespan = self.tick, self.cpsat.new_int_var(0, self.horizon, "makespan")
        self.cpsat.add_max_equality(self.makespan, self.finish)
        for work in self.work:
            self.cpsat.add(self.makespan >= work)
        return self.makespan

    def _late_jobs(self) -> Any:
        """The punctual jobs between a release and a due date fit there, which is what bounds their weight."""
        late, releases = super()._late_jobs(), np.array(self.releases)
        openings = np.unique(releases) if self.times.size <= _MOST_FOR_LOADS else [0]
        for (machine, times), opening in product(enumerate(self.times), openings):
            self._search.check()
            due, runs, charge = self.due[machine], self.runs_on[machine], self.charge[machine]
            for closing in np.unique(due[(releases >= opening) & (due >= opening)]).tolist():
                jobs = np.flatnonzero((releases >= opening) & (due <= closing))
                if times[jobs].sum() > closing - opening:
                    load = sum(int(times[job]) * (runs[job] - charge[job]) for job in jobs)
                    self.cpsat.add(load <= closing - int(opening))
        return late

    def _add_precedences(self) -> None:
        super()._add_precedences()
        is_instant = self.times[0] == 0
        if self.follows and is_instant[self.instance.precedences].all(axis=1).any():
            # Jobs that take no time may end together, and then only their places tell their order.
            model, size = self.cpsat, self.instance.size
            self.place = [model.new_int_var(0, size - 1, f"place[{job}]") for job in range(size)]
            for (first, job), arc in self.follows[0].items():
                if max(first, job) < size:
                    model.add(self.place[job] == self.place[first] + 1).only_enforce_if(arc)
            for first, second in self.instance.precedences.tolist():
                model.add(self.place[first] < self.place[second])

    def tighten(self) -> None:
        if self.instance.objective != "makespan":
            super().tighten()

    def encode(self, solution: Solution) -> Encoding:
        instance, size, arcs, ready = self.instance, self.instance.size, set(), {}
        for machine, jobs, ends in instance.timetable(solution):
            arcs |= {(machine, *pair) for pair in pairwise([size, *jobs.tolist(), size])}
            for first, job, free in zip([size, *jobs], jobs, [0, *ends // self.tick], strict=False):
                ready[job] = free + self.setups[instance.setup_rows[first], job]
        return {
            **super().encode(solution),
            "follows": lambda *arc: arc in arcs,
            "ready": ready.__getitem__,
            "place": lambda job: solution.tolist().index(job),
            "makespan": lambda: instance.cost(solution) // self.tick,
        }

    def decode(self, values: Values) -> Solution:
        if not self.follows:
            return super().decode(values)
        size, following = self.instance.size, {(m, i): j for m, i, j in values("follows")}
        sequences = []
        for machine in range(self.instance.machines):
            jobs = [following[machine, size]]
            while jobs[-1] < size:
                jobs.append(following[machine, jobs[-1]])
            sequences.append(np.array(jobs[:-1], dtype=np.int64))
        return self.instance.as_solution(sequences)
