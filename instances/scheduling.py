"""Machine scheduling.

Input: jobs with times, weights and due dates, or with any cost of their finishing times; one machine,
perhaps with precedences, or several that may differ. Jobs may have releases, setups and deadlines, and
start as early as they can: at the later of their release, and the previous finish plus their setup.
Solution: an `order` of the jobs, or `groups`: an order for each machine.
Objective: minimise the total cost, by default the sum of weight * max(0, finish - due); or the
weight of the late jobs, the sum of weight * finish, or the last finish.
"""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import permutations
from typing import Any, Self

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import INFINITY, Array, Flags, Ints, Solution
from permopt.instances.base import Instance
from permopt.instances.cost_curves import CostCurves, tabulate
from permopt.instances.frames import labels_of, takes_tables, values_of
from permopt.instances.job_loads import least_makespan, missed_deadline
from permopt.instances.job_rules import JobRules, finishes
from permopt.instances.job_scales import ROOM, job_scales
from permopt.instances.numbers import as_numbers, check_size, require
from permopt.instances.precedences import as_pairs, name_broken, name_cycle, transitive_closure
from permopt.instances.rationals import DOUBT
from permopt.instances.scales import Amounts, Unrounded, total
from permopt.instances.text_tables import lined_up

MOST_MACHINES = 1000
OBJECTIVES = ("tardiness", "late-jobs", "completion", "makespan")
UNUSED_BY = {"completion": {"due": "due dates"}, "makespan": {"weights": "weights", "due": "due dates"}}


class Scheduling(Instance):
    """Jobs on one machine or several.

    `times`, `weights` (by default 1) and `due` (by default 0) have an entry for each job, or a row for
    each job with a column for each machine. A data frame with the columns time, weight and due may stand
    for all three. `machines` counts machines that are alike. `before` holds pairs of jobs.
    `objective` is `tardiness`, `late-jobs`, `completion` or `makespan`.

    `releases`, `setup` and `deadlines` (None for a job that has none) have an entry for each job.
    `setups[i, j]` is a further setup before j if it follows i, and a row on top of that square is for the
    start. With `families`, which gives each job's row from 0, it is between families. A data frame of
    setups is matched to the jobs or the families by name.

    `cost` replaces the objective, and takes no releases, setups or deadlines: a function `(job, finish)` or
    `(job, finish, machine)` of positions and a time, or a list of functions `(finish)`, one a job.
    """

    problem = "scheduling"
    item = "job"
    group = "machine"
    has_timetable = True
    keeps_empty_groups = True

    @takes_tables
    def __init__(
        self,
        times: Any,
        weights: Any = None,
        due: Any = None,
        *,
        cost: Any = None,
        machines: int | None = None,
        before: Any = None,
        objective: str = "tardiness",
        releases: Any = None,
        setup: Any = None,
        setups: Any = None,
        families: Any = None,
        family_names: Iterable[Any] | None = None,
        deadlines: Any = None,
        labels: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        own_labels = labels_of(times, weights, due)
        times, weights, due = (values_of(each, own_labels, "the jobs") for each in (times, weights, due))
        labels = own_labels if labels is None else labels
        if cost is not None and (weights is not None or due is not None):
            raise InputError("give either a cost function, or weights and due dates")
        times = _by_job(times, "times")
        check_size(len(times), "jobs")
        super().__init__(len(times), labels, name)
        if objective not in OBJECTIVES:
            raise InputError(f"the objective is {objective!r:.40}; expected one of {', '.join(OBJECTIVES)}")
        self.objective = objective
        self._rules = rules = JobRules(
            self.labels,
            own_labels,
            releases=releases,
            setup=setup,
            deadlines=deadlines,
            setups=setups,
            families=families,
            family_names=family_names,
        )
        if cost is not None and (rules.given or objective != "tardiness"):
            raise InputError(
                f"a cost function cannot be combined with {next(iter(rules.given), 'objective')}"
            )
        given = {"weights": weights, "due": due}
        self.warnings = tuple((unused := unused_among(given, objective)).values())
        given |= dict.fromkeys(unused)
        times, weights, due = self._by_machine(times, given["weights"], given["due"], machines)
        self.machines = len(times)
        self.solution_key = "order" if self.machines == 1 else "groups"
        self.time_scale, weight_scale = job_scales(times, weights, due, rules, objective)
        self._times, self._due = Amounts(times, self.time_scale), Amounts(due, self.time_scale, "up")
        self._weights = Amounts(weights, weight_scale)
        # For engines, a job's own setup is part of its time. These three are indexed [machine, job].
        self.times, self.due = self._times.scaled + rules.column.scaled, self._due.scaled
        self.weights = self._weights.scaled * (objective != "makespan")
        # `setup_times[f, j]` comes before job j after one of the family f; the last row is for the start.
        self.releases, self.deadlines, self.setup_times = rules.for_engines()
        self.families, self.has_deadlines = rules.families, bool(rules.has_deadline.any())
        self.has_time_rules = self.time_rule() is not None
        self.horizon = int(
            self.releases.max() + (self.times.max(axis=0) + self.setup_times.max(axis=0)).sum()
        )
        self.curves: CostCurves | None = None
        self.is_tardiness = cost is None and objective != "late-jobs"  # whether `job_costs` has that form
        scales = {"late-jobs": weight_scale, "makespan": self.time_scale}
        self.scale = scales.get(objective, self.time_scale * weight_scale)
        self.precedences = as_pairs(self, before)
        self.has_precedences = len(self.precedences) > 0
        if self.has_precedences and self.machines > 1:
            raise InputError(f"precedences are for one machine, and there are {self.machines}")
        if cost is not None:
            self.curves = tabulate(cost, self._times, self.labels, ROOM)
            self.scale = self.curves.costs.scale

    def _by_machine(self, times: Array, weights: Any, due: Any, machines: int | None) -> list[Array]:
        given = {
            "times": times,
            "weights": _by_job(np.ones(self.size, dtype=int) if weights is None else weights, "weights"),
            "due dates": _by_job(np.zeros(self.size, dtype=int) if due is None else due, "due dates"),
        }
        if machines is None:
            machines = max(table.shape[1] for table in given.values())
        if isinstance(machines, bool) or not isinstance(machines, int | np.integer):
            raise InputError(f"machines is {machines!r}; expected a whole number")
        check_size(machines, "machines", MOST_MACHINES)
        for what, table in given.items():
            if len(table) != self.size:
                raise InputError(f"found {len(table)} {what}; expected {self.size}")
            if table.shape[1] not in (1, machines):
                raise InputError(f"{what}: found {table.shape[1]} columns for {machines} machines")
            for column in table.T:
                require(np.isfinite(column), column, what, "a finite number", self.labels)
                require((column >= 0) | (what == "due dates"), column, what, "zero or more", self.labels)
        return [np.broadcast_to(table.T.copy(), (machines, self.size)) for table in given.values()]

    def time_rule(self) -> str | None:
        """A rule that is past the engines for which a job ends at the sum of the times so far."""
        rules = {
            "release times": self.releases.any(),
            "setups that depend on the order": self.setup_times.any(),
            "deadlines": self.has_deadlines,
            "the objective makespan": self.objective == "makespan",
        }
        return next((rule for rule, holds in rules.items() if holds), None)

    def job_costs(self, jobs: Any, finish: Any, machine: int = 0) -> Ints:
        """What jobs cost when they finish at these times; the two arrays are broadcast."""
        if self.curves is not None:
            return self.curves.at(machine, jobs, finish)
        lateness = finish - self.due[machine, jobs]
        return self.weights[machine, jobs] * (np.maximum(0, lateness) if self.is_tardiness else lateness > 0)

    @cached_property
    def setup_rows(self) -> Ints:
        """Each job's row of `setup_times`, and then that of the start. Without setups, all share one."""
        return np.append(self.families, len(self.setup_times) - 1) * self.setup_times.any()

    def by_deadline(self) -> Ints:
        """The jobs that have one."""
        return np.argsort(self.deadlines, kind="stable")[: np.count_nonzero(self.deadlines < INFINITY)]

    def finish_after(self, machine: Any, jobs: Any, previous: Any, clock: Any) -> Ints:
        """When jobs end on a machine that is free from `clock`, after `previous` or -1; all are broadcast."""
        if self.has_time_rules:
            clock = np.maximum(clock + self.setup_times[self.setup_rows[previous], jobs], self.releases[jobs])
        return clock + self.times[machine, jobs]

    @cached_property
    def least_setups(self) -> Ints:
        """The least that comes before each job."""
        is_only, setups = np.bincount(self.families)[self.families] == 1, self.setup_times.copy()
        setups[self.families[is_only], np.flatnonzero(is_only)] = INFINITY
        return setups.min(axis=0)

    def latest_start(self) -> int:
        """Of some optimum. On like machines, a last job that starts later would end sooner on another."""
        if self.machines == 1 or self.machine_kinds.any():
            return self.horizon
        release = int(self.releases.max())
        return release + (self.horizon - release) // self.machines + int(self.setup_times.max())

    def earliest_finishes(self) -> Ints:
        """[machine, job]"""
        return np.maximum(self.releases, self.least_setups) + self.times

    def sequences(self, solution: Solution) -> list[Ints]:
        """Each machine's order, also where there is one."""
        return [solution] if self.machines == 1 else solution

    def as_solution(self, sequences: list[Ints]) -> Solution:
        return sequences[0] if self.machines == 1 else sequences

    def before(self) -> Flags:
        """[i, j]: the precedences put i before j."""
        if not self.has_precedences:
            return np.zeros((self.size, self.size), dtype=bool)
        return transitive_closure(self.size, self.precedences)

    def classes(self) -> Ints:
        """A number for each job, shared by jobs that can change places in any schedule at no cost."""
        parts: list[Array] = [self.times.T, self.weights.T, self.due.T]
        if self.curves is not None:
            parts.append(self.curves.table.swapaxes(0, 1))
        if self.has_time_rules:
            parts += [np.column_stack([self.releases, self.deadlines, self.families])]
        if self.has_precedences:
            parts += [before := self.before(), before.T]
        return _kinds(parts)

    @cached_property
    def machine_kinds(self) -> Ints:
        """A number for each machine, shared by those that have the same times and costs."""
        parts = [self.times, self.weights, self.due]
        return _kinds(parts if self.curves is None else [*parts, self.curves.table])

    def like_previous(self) -> Flags:
        """For each machine, whether it is of the same kind as the one before."""
        return np.diff(self.machine_kinds, prepend=-1) == 0

    def twin_solutions(self, solution: Solution) -> Iterator[Solution]:
        kinds, orders = self.machine_kinds, self.sequences(solution)
        alike = [np.flatnonzero(kinds == kind).tolist() for kind in range(kinds.max() + 1)]
        for places in _shuffles(alike):
            yield self.as_solution([orders[m] for _, m in sorted(zip(sum(alike, []), places, strict=True))])

    def twin_key(self, solution: Solution) -> Hashable:
        """Jobs of no time that end together have no order."""
        rows = (
            (self.machine_kinds[machine], *sorted(zip(jobs.tolist(), ends.tolist(), strict=True)))
            for machine, jobs, ends in self.timetable(solution)
        )
        return tuple(sorted(rows))

    def time_unit(self) -> int:
        """The largest unit that measures all times."""
        return max(1, int(np.gcd.reduce(self.times, axis=None)))

    def in_ticks(self) -> tuple[int, Ints, Ints]:
        """The largest unit that measures all times, dates and setups, and the times and due dates in it.

        Due dates are brought within the horizon, which takes the cost at time 0 off each job's cost.
        """
        due = self.due.clip(0, self.horizon if self.has_time_rules else self.times.sum(axis=1, keepdims=True))
        parts = (self.times, due, self.releases, self.setup_times)
        tick = max(1, math.gcd(*(int(np.gcd.reduce(part, axis=None)) for part in parts)))
        return tick, self.times // tick, due // tick

    def check(self, solution: Any) -> Solution:
        checked = self._as_orders(solution)
        for _, jobs, ends in self.timetable(checked) if self.has_deadlines else ():
            for at in np.flatnonzero(ends > self.deadlines[jobs])[:1]:
                raise InputError(self._overrun(checked, jobs[at]))
        return checked

    def hidden_fault(self, solution: Solution) -> str | None:
        """A deadline that is a sum of floats may be off by its last bits, but not by a step of the grid."""
        if self.time_scale.exact or not self.has_deadlines:
            return None
        jobs, ends = np.concatenate(self.sequences(solution)), self._true_timetable(solution)["finish"]
        noise = np.minimum(0.5, DOUBT * self.deadlines[jobs])
        is_late = (ends - self._rules.deadlines.unrounded(jobs) > noise) & self._rules.has_deadline[jobs]
        return self._overrun(solution, jobs[is_late.argmax()]) if is_late.any() else None

    def _overrun(self, solution: Solution, job: int) -> str:
        end = self.columns(solution)["finish"][np.concatenate(self.sequences(solution)).tolist().index(job)]
        return (
            f"job {self.labels[job]} ends at {end}, after its deadline of {self._rules.own_deadlines()[job]}"
        )

    def _as_orders(self, solution: Any) -> Solution:
        if self.machines == 1:
            order = self.as_permutation(solution)
            if broken := name_broken(self.labels, self.precedences, order.argsort()):
                raise InputError(f"job {broken}")
            return order
        groups = self.as_groups(solution)
        if len(groups) > self.machines:
            raise InputError(f"found orders for {len(groups)} machines; expected {self.machines}")
        groups += [np.zeros(0, dtype=np.int64)] * (self.machines - len(groups))
        self.as_permutation(np.concatenate(groups))
        return groups

    def timetable(self, solution: Solution) -> list[tuple[int, Ints, Ints]]:
        """Each machine, with its jobs and their finishing times."""
        orders = enumerate(self.sequences(solution))
        return [(machine, jobs, self.finishes(machine, jobs)) for machine, jobs in orders]

    def finishes(self, machine: int, jobs: Ints) -> Ints:
        times = self.times[machine, jobs]
        if not self.has_time_rules:
            return times.cumsum()
        return finishes(
            self.setup_times[self._rules.rows_before(jobs), jobs] + times, self.releases[jobs] + times
        )

    def cost(self, solution: Solution) -> int:
        rows = self.timetable(solution)
        if self.objective == "makespan":
            return max(int(ends.max(initial=0)) for _, _, ends in rows)
        return sum(int(self.job_costs(jobs, ends, machine).sum()) for machine, jobs, ends in rows)

    def least_costs(self) -> Ints:
        """The least that each job can cost on each machine."""
        if self.curves is not None:
            return self.curves.table.min(axis=2)
        machines: Any = np.arange(self.machines)[:, None]
        return self.job_costs(np.arange(self.size), self.earliest_finishes(), machines)

    def simple_bound(self) -> int:
        if self.objective == "makespan":
            return least_makespan(self)
        bound = int(self.least_costs().min(axis=0).sum())
        if not self.is_tardiness:
            return bound
        # Tardiness is at least lateness, which Smith's ratio rule minimises on one machine; Eastman, Even
        # and Isaacs extend that to several. The ratios are compared in floating point, hence the margin.
        times = self.times.min(axis=0) + self.least_setups
        weights, due = self.weights.min(axis=0), self.due.max(axis=0)
        order = np.argsort(-weights / np.maximum(times, 1e-30), kind="stable")
        alone = int(weights[order] @ times[order].cumsum())
        shared = 2 * (alone - (alone >> 48)) + (self.machines - 1) * int(weights @ times)
        return max(bound, shared // (2 * self.machines) - int(weights @ due))

    def true_cost(self, solution: Solution) -> Unrounded:
        columns = self._true_timetable(solution)
        return total(columns["cost"] if "cost" in columns else np.sort(columns["finish"])[-1:])

    def _true_timetable(self, solution: Solution) -> dict[str, Array]:
        """The `columns`, unrounded and in the units of the grids."""
        rows = []
        for machine, jobs in enumerate(self.sequences(solution)):
            times = self._times.unrounded((machine, jobs))
            if self._rules.given:
                row = self._rules.true_times(jobs, times)
            else:
                row = {"start": (ends := times.cumsum()) - times, "finish": ends}
            if self.curves is not None:
                row["cost"] = self.curves.true_costs(machine, jobs)
            elif self.objective != "makespan":
                charged = row["finish"]
                if self.objective != "completion":
                    row["due"] = self._due.unrounded((machine, jobs))
                    row["tardiness"] = np.maximum(0, row["finish"] - row["due"])
                    charged = (
                        row["tardiness"] if self.is_tardiness else (row["tardiness"] > 0).astype(np.int64)
                    )
                row["cost"] = self._weights.unrounded((machine, jobs)) * charged
            rows.append(row)
        return {title: np.concatenate([row[title] for row in rows]) for title in rows[0]}

    def contradiction(self) -> str | None:
        cycle = name_cycle(self.labels, self.precedences) if self.has_precedences else None
        return cycle or (missed_deadline(self, self._rules.own_deadlines()) if self.has_deadlines else None)

    def details(self, solution: Solution) -> dict[str, Any]:
        columns = self.columns(solution)
        facts = {"late_jobs": sum(time > 0 for time in columns["tardiness"])} if "due" in columns else {}
        facts["last_finish"] = max(columns["finish"])
        if not self._rules.given:
            return facts
        rows = self._true_timetable(solution)
        sums = {f"{title}_time": total(rows[title]) for title in ("setup", "idle") if title in rows}
        if self.has_deadlines:
            jobs = np.concatenate(self.sequences(solution))
            spare = (self._rules.deadlines.unrounded(jobs) - rows["finish"])[self._rules.has_deadline[jobs]]
            sums["least_time_to_a_deadline"] = spare.min()
        return facts | {title: self.time_scale.value(value) for title, value in sums.items()}

    def columns(self, solution: Solution) -> dict[str, list[Any]]:
        rules, jobs = self._rules, np.concatenate(self.sequences(solution))
        names = rules.family_names
        columns: dict[str, list[Any]] = (
            {"family": [names[kind] for kind in self.families[jobs]]} if names else {}
        )
        for title, values in self._true_timetable(solution).items():
            columns[title] = (self.scale if title == "cost" else self.time_scale).restore(values).tolist()
            if title == "finish" and "deadlines" in rules.given:
                columns["deadline"] = list(map(rules.own_deadlines().__getitem__, jobs))
        return columns

    def dated_columns(self, solution: Solution) -> dict[str, list[str]]:
        dated = super().dated_columns(solution)
        if self.calendar and "deadlines" in self._rules.given:
            moments = self.columns(solution)["deadline"]
            dated["deadline"] = ["" if moment is None else self.calendar.show(moment) for moment in moments]
        return dated

    def sketch(self, solution: Solution) -> str | None:
        """The timetable, where the order alone does not tell it."""
        if not self._rules.given:
            return None
        places = [(machine, job) for machine, jobs in enumerate(self.sequences(solution), 1) for job in jobs]
        columns: dict[str, list[Any]] = (
            {"machine": [machine for machine, _ in places]} if self.machines > 1 else {}
        )
        columns |= {"job": [self.labels[job] for _, job in places]} | self.columns(solution)
        texts = [[title, *map(_as_text, values)] for title, values in columns.items()]
        return "\n".join(lined_up(list(zip(*texts, strict=True))))

    def to_data(self) -> dict[str, Any]:
        def by_job(amounts: Amounts) -> list[Any]:
            values = amounts.own()
            return list((values[0] if (values == values[0]).all() else values.T).tolist())

        data: dict[str, Any] = {"times": by_job(self._times), "machines": self.machines}
        if self.curves is None:
            given = {"weights": self._weights, "due": self._due}
            data |= {key: by_job(given[key]) for key in given if key not in UNUSED_BY.get(self.objective, ())}
        else:
            data["cost"] = {"table": self.curves.costs.own().tolist()}
        data |= {"before": self.precedences.tolist()} | self._rules.to_data()
        return data if self.objective == "tardiness" else data | {"objective": self.objective}

    @classmethod
    def from_data(cls, data: Mapping[str, Any], labels: list[str], name: str) -> Self:
        """--objective may have replaced the one that was saved. Reading announces the warnings."""
        objective: Any = data.get("objective")
        if objective in OBJECTIVES[:2] and "due" not in data and "cost" not in data:
            raise InputError(f"the objective {objective} needs due dates, and the file has none")
        unused = unused_among(data, objective)
        instance = super().from_data(ChainMap(dict.fromkeys(unused), data), labels, name)  # type: ignore[arg-type]
        instance.warnings = tuple(unused.values())
        return instance

    @classmethod
    def random(cls, size: int, rng: np.random.Generator) -> Self:
        """By Potts and Van Wassenhove (1985), with a tardiness factor of 0.6 and a due range of 0.4."""
        times, weights = rng.integers(1, 101, size), rng.integers(1, 11, size)
        shares = 1 - 0.6 + 0.4 * rng.uniform(-0.5, 0.5, size)
        return cls(times, weights, (shares * times.sum()).astype(np.int64))


def unused_among(fields: Mapping[str, Any], objective: str) -> dict[str, str]:
    """A warning for each field that is given, but means nothing under the objective."""
    given = ((key, what) for key, what in UNUSED_BY.get(objective, {}).items() if fields.get(key) is not None)
    return {key: f"the {what} are not used by the objective {objective}." for key, what in given}


def _as_text(cell: Any) -> str:
    return "-" if cell is None else f"{cell:.12g}" if isinstance(cell, float) else str(cell)


def _kinds(parts: list[Array]) -> Ints:
    """Numbers the rows from 0, with one number for those that agree in every part."""
    numbers: dict[bytes, int] = {}
    keys = (b"".join(row.tobytes() for row in rows) for rows in zip(*parts, strict=True))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _shuffles(classes: list[list[int]]) -> Iterator[tuple[int, ...]]:
    """Lazily, which `product` is not."""
    for first in permutations(classes[0]):
        for rest in _shuffles(classes[1:]) if len(classes) > 1 else [()]:
            yield first + rest


def _by_job(values: Any, what: str) -> Array:
    """A row for each job."""
    try:
        return as_numbers(values, what, 2)
    except InputError:
        return as_numbers(values, what, 1)[:, None]
