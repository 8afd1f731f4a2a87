"""The time-indexed MIP with releases, setups, deadlines or the makespan.

Each machine is a unit of flow through states: when it is free, and which family it ran last. An arc is a job
that starts as early as it can, so the network has no arcs for waiting.
"""

from __future__ import annotations

import heapq
from bisect import bisect_right
from collections import defaultdict
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import INFINITY, Solution
from permopt.instances.scheduling import Scheduling
from permopt.models.formulation import Encoding, Values
from permopt.models.pyomo_model import BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation
from permopt.models.scheduling.time_indexed import TimeIndexed

_BYTES_PER_ARC = 2 * BYTES_PER_VARIABLE + 4 * BYTES_PER_TERM

# The time, how many jobs in a row have taken none, which keeps cycles out, and the row of the setups
State = tuple[int, int, int]
Arc = tuple[int, int, int, int, int]  # the machine, the state and the job


class _Paths(NamedTuple):
    """What is known of all paths to a state. The first two are sets of jobs."""

    always: int
    ever: int
    fewest_jobs: int
    least_cost: int

    def merged(self, other: _Paths) -> _Paths:
        least = map(min, self[2:], other[2:])
        return _Paths(self.always & other.always, self.ever | other.ever, *least)


class StateFlow(PyomoFormulation):
    """`takes[m, t, k, f, j]` is 1 if machine m goes on with job j from the state (t, k, f).

    `ends[m, j, t]` is as in `TimeIndexed`, which is the model of an instance without these rules.
    """

    choices = ("takes",)

    def __new__(cls, instance: Scheduling, *arguments: Any, **options: Any) -> Any:
        return (
            super().__new__(cls) if instance.has_time_rules else TimeIndexed(instance, *arguments, **options)
        )

    def build(self, search: Search) -> None:
        instance, model = self.instance, self.pyomo
        self.is_pooled = not self.is_open and bool(instance.like_previous()[1:].all())
        self.supply = instance.machines if self.is_pooled else 1
        self.least = instance.least_costs().min(axis=0)
        self.offset, self.source = int(self.least.sum()), (0, 0, int(instance.setup_rows[-1]))
        self.heads: dict[Arc, State] = {}
        self.costs: dict[tuple[int, int, int], int] = {}  # of each of `ends`, above the job's least
        for machine in range(instance.machines // self.supply):
            self._add_network(machine, search)
        model.takes = pyo.Var(list(self.heads), domain=pyo.Binary)
        model.ends = pyo.Var(list(self.costs), domain=pyo.Binary)
        ending, of_job, arriving, leaving, at_step = (defaultdict[Any, list[Any]](list) for _ in range(5))
        for (machine, *tail, job), arc in model.takes.items():
            search.check()
            head = self.heads[machine, *tail, job]
            ending[machine, job, head[0]].append(arc)
            at_step[job, head[:2]].append(arc)
            arriving[machine, *head].append(arc)
            leaving[machine, *tail].append(arc)
        for (_, job, _), end in model.ends.items():
            of_job[job].append(end)

        def stopping(machine: int, *state: int) -> Any:
            inflow = self.supply if state == self.source else pyo.quicksum(arriving[machine, *state])
            return inflow - pyo.quicksum(leaving.get((machine, *state), ()))

        model.ending = self.for_all(ending, lambda *key: model.ends[key] == pyo.quicksum(ending[key]))
        model.once = self.for_all(range(instance.size), lambda job: pyo.quicksum(of_job[job]) == 1)
        model.flow = self.for_all(list(leaving), lambda *node: stopping(*node) >= 0)
        self.steps = sorted({head[:2] for head in self.heads.values()})
        self._add_precedences(at_step)
        if instance.objective == "makespan":
            self._minimise_makespan({node: stopping(*node) for node in list(arriving) if node[1]})
        else:
            self.unit = max(1, int(np.gcd.reduce([0, *self.costs.values()])))
            terms = (cost // self.unit * model.ends[key] for key, cost in self.costs.items())
            model.cost = pyo.Objective(expr=pyo.quicksum(terms))

    def _head(self, state: State, job: int, finish: int) -> State:
        return finish, state[1] + 1 if finish == state[0] else 0, int(self.instance.setup_rows[job])

    def _add_network(self, machine: int, search: Search) -> None:
        """The states in the order of time, with the arcs that some schedule worth finding may use."""
        instance, jobs = self.instance, np.arange(self.instance.size)
        times, upper = instance.times[machine], INFINITY if self.is_open else search.cost
        latest = np.minimum(
            instance.deadlines, np.minimum(self._latest_start(search) + times, instance.horizon)
        )
        latest = np.minimum(latest, upper) if instance.objective == "makespan" else latest
        earlier, later = [0] * instance.size, [0] * instance.size
        for first, second in instance.precedences.tolist():
            earlier[second] |= 1 << first
            later[first] |= 1 << second
        queue, known, reserved = [self.source], {self.source: _Paths(0, 0, 0, self.offset)}, 0
        while queue:
            search.check()
            if len(self.heads) >= reserved:
                search.reserve(_BYTES_PER_ARC * (reserved := len(self.heads) * 9 // 8 + 1000), "the model")
            paths = known[state := heapq.heappop(queue)]
            finishes = np.maximum(state[0] + instance.setup_times[state[2]], instance.releases) + times
            fitting = jobs[(finishes <= latest) & (paths.fewest_jobs < instance.size)]
            costs = instance.job_costs(fitting, finishes[fitting], machine) - self.least[fitting]
            for job, finish, cost in zip(
                fitting.tolist(), finishes[fitting].tolist(), costs.tolist(), strict=True
            ):
                bit = 1 << job
                if (
                    paths.always & (bit | later[job])
                    or earlier[job] & ~paths.ever
                    or paths.least_cost + cost > upper
                ):
                    continue
                head = self.heads[machine, *state, job] = self._head(state, job, finish)
                self.costs[machine, job, finish] = cost
                longer = _Paths(
                    paths.always | bit, paths.ever | bit, paths.fewest_jobs + 1, paths.least_cost + cost
                )
                if head not in known:
                    heapq.heappush(queue, head)
                known[head] = longer.merged(known.get(head, longer))

    def _latest_start(self, search: Search) -> int:
        """The incumbent must fit too."""
        instance = self.instance
        if not self.is_pooled:
            return int(instance.horizon)
        rows = [] if search.best is None else instance.timetable(search.best)
        starts = (int((ends - instance.times[0, jobs]).max(initial=0)) for _, jobs, ends in rows)
        return int(max([instance.latest_start(), *starts]))

    def _add_precedences(self, at_step: dict[Any, list[Any]]) -> None:
        """`done[j, s]` is 1 if job j has ended by step s."""
        instance, model, steps = self.instance, self.pyomo, range(len(self.steps))
        jobs = np.unique(instance.precedences).tolist()
        self._search.reserve(
            _BYTES_PER_ARC * len(steps) * (len(jobs) + len(instance.precedences)), "the model"
        )
        done = model.done = pyo.Var(jobs, steps if jobs else [], bounds=(0, 1))

        def accumulate(job: int, step: int) -> Any:
            return done[job, step] == pyo.quicksum(at_step[job, self.steps[step]]) + (
                done[job, step - 1] if step else 0
            )

        def precedence(first: int, second: int, step: int) -> Any:
            start = self.steps[step][0] - int(instance.times[0, second])
            last = min(step, bisect_right(self.steps, (start, INFINITY))) - 1
            return done[second, step] <= (done[first, last] if last >= 0 else 0)

        if jobs:
            model.accumulate = self.for_all(product(jobs, steps), accumulate)
            pairs = instance.precedences.tolist()
            model.precedence = self.for_all(((*pair, step) for pair in pairs for step in steps), precedence)

    def _minimise_makespan(self, stopping: dict[Any, Any]) -> None:
        """`working[m, t]` machines end at t or later, and `busy[t]` is 1 if any does. No row holds a time."""
        model, networks = self.pyomo, range(self.instance.machines // self.supply)
        moments = sorted({node[1] for node in stopping})
        following, stops = dict(zip(moments, moments[1:], strict=False)), defaultdict[Any, list[Any]](list)
        for node, amount in stopping.items():
            stops[node[:2]].append(amount)
        working = model.working = pyo.Var(networks, moments, bounds=(0, self.supply))
        busy = model.busy = pyo.Var(moments, domain=pyo.Binary)

        def count(m: int, t: int) -> Any:
            return working[m, t] == pyo.quicksum(stops[m, t]) + (
                working[m, following[t]] if t in following else 0
            )

        model.count = self.for_all(product(networks, moments), count)
        model.lasting = self.for_all(
            product(networks, moments), lambda m, t: working[m, t] <= self.supply * busy[t]
        )
        model.needed = self.for_all(moments, lambda t: busy[t] <= sum(working[m, t] for m in networks))
        self.unit = max(1, int(np.gcd.reduce([0, *moments])))
        spans = zip(moments, np.diff([0, *moments]).tolist(), strict=True)
        model.cost = pyo.Objective(expr=pyo.quicksum(span // self.unit * busy[t] for t, span in spans))

    def encode(self, solution: Solution) -> Encoding:
        taken, places, lasts = set(), {}, defaultdict[int, list[int]](list)
        for machine, jobs, ends in self.instance.timetable(solution):
            network, state = 0 if self.is_pooled else machine, self.source
            for job, finish in zip(jobs.tolist(), ends.tolist(), strict=True):
                taken.add((network, *state, job))
                state = self._head(state, job, finish)
                places[job] = network, *state
            lasts[network].append(state[0])
        makespan = max(map(max, lasts.values()))
        return {
            "takes": lambda *arc: arc in taken,
            "ends": lambda m, j, t: places[j][:2] == (m, t),
            "done": lambda j, step: places[j][1:3] <= self.steps[step],
            "working": lambda m, t: sum(last >= t for last in lasts[m]),
            "busy": lambda t: makespan >= t,
        }

    def decode(self, values: Values) -> Solution:
        """Pooled machines that meet in a state may go on in either way."""
        onward = defaultdict[Any, list[int]](list)
        for *node, job in values("takes"):
            onward[*node].append(job)
        sequences = []
        for machine in range(self.instance.machines):
            network, state, jobs = 0 if self.is_pooled else machine, self.source, list[int]()
            while onward[network, *state]:
                jobs.append(onward[network, *state].pop())
                state = self.heads[network, *state, jobs[-1]]
            sequences.append(np.array(jobs, dtype=np.int64))
        return self.instance.as_solution(sequences)
