"""One machine as a sequencing model (Held and Karp 1962, 1.1), built from the end, where the costs arise.

    cost(S) = min over j in S of cost(S - j) + c_j(the total time of S)

Equal jobs are taken in a fixed order, so a set is as good as its count of each class. The cost counts
each job that is left at its least, so that lexisearch ranks jobs by what they cost above that.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from permopt.core.containers.bit_sets import has_bit, is_subset, pack_sets
from permopt.core.search import Search
from permopt.core.types import INFINITY, Flags, Ints
from permopt.exact.scheduling.dominance import known_order
from permopt.exact.scheduling.jobs import Jobs, is_better_reversed, is_tardiness, job_cost, jobs_of
from permopt.exact.schemes.sequencing import SequencingModel
from permopt.instances.scheduling import Scheduling


class BackwardRules(NamedTuple):
    """The state is the time at which the jobs that are left end; for lexisearch, also the job after them."""

    jobs: Jobs
    ranks: Ints
    successors: Ints  # a bit set for each job
    bound_to: Flags  # the user's precedences
    by_ratio: Ints  # the jobs by falling weight over time; none for the thesis's bound
    least: Ints
    punctual_last: bool  # whether a job that is punctual even when last may be put there

    def candidates(self, placed: Ints, state: Ints, cost: int, items: Ints) -> int:
        count, top = 0, -1
        for job in range(len(items)):
            if not has_bit(placed, job):
                top = job if top < 0 or self.ranks[job] > self.ranks[top] else top
                items[count] = job
                count += is_subset(self.successors[job], placed)
        if self.punctual_last and self.jobs.due[top] >= state[0]:
            items[0], count = top, 1
        return count

    def extend(self, placed: Ints, state: Ints, cost: int, item: int, upper: int) -> int:
        finish = state[0]
        state[0] -= self.jobs.times[item]
        if len(state) > 1:
            after, state[1] = state[1], item
            # Until there is a first word, this rule could lead from one dead end to the next.
            if after >= 0 and upper < INFINITY and not self.bound_to[item, after]:
                if is_better_reversed(self.jobs, self.ranks, item, after, finish + self.jobs.times[after]):
                    return INFINITY
        return cost + job_cost(self.jobs, item, finish) - self.least[item]

    def lower_bound(self, placed: Ints, state: Ints, cost: int, upper: int) -> int:
        """The weighted lateness of any jobs is least when they go first, in the order of their ratios."""
        jobs, clock = self.jobs, 0
        for job in self.by_ratio:
            if not has_bit(placed, job) and clock + jobs.times[job] > jobs.due[job]:
                clock += jobs.times[job]
                cost += jobs.weights[job] * (clock - jobs.due[job]) - self.least[job]
        return cost


def _model(instance: Scheduling, search: Search, is_strong: bool, *more_state: int) -> SequencingModel:
    search.reserve(24 * instance.size**2, "the tables of pairs")
    jobs, known, before = jobs_of(instance), known_order(instance, search), instance.before()
    times, weights, least = jobs.times.tolist(), jobs.weights.tolist(), instance.least_costs()[0]
    by_ratio = sorted(
        range(instance.size if is_strong and is_tardiness(jobs) else 0),
        key=lambda job: (times[job] > 0, -Fraction(weights[job], times[job] or 1)),
    )
    successors = pack_sets(known.before if is_strong else before)
    punctual_last = is_strong and instance.is_tardiness and not instance.has_precedences
    rules = BackwardRules(
        jobs, known.ranks, successors, before, np.array(by_ratio, np.int64), least, punctual_last
    )
    state = np.array([sum(times), *more_state])
    return SequencingModel(lambda: rules, instance.size, state, int(least.sum()), decode=np.flip)


def _forward_model(instance: Scheduling, search: Search) -> SequencingModel:
    """With releases or setups, the time at which the jobs end is not known in advance."""
    from permopt.exact.scheduling.forward import model_of

    search.reserve(40 * instance.size**2, "the tables of pairs")
    return model_of(instance)


def dp(instance: Scheduling, search: Search, most_states: int = INFINITY) -> None:
    if instance.machines > 1:
        from permopt.exact.scheduling import partitions, timed_sets

        return (timed_sets if instance.has_time_rules else partitions).solve(instance, search)
    model = _forward_model(instance, search) if instance.has_time_rules else _model(instance, search, True)
    model.dp().run(search, most_states=most_states)


def lexisearch(instance: Scheduling, search: Search, bound: str = "dominance", **options: Any) -> None:
    is_strong = bound == "dominance"
    if instance.has_time_rules and (instance.machines > 1 or not is_strong):
        from permopt.exact.scheduling.timed_words import search_timed

        return search_timed(instance, search, is_strong, **options)
    if instance.machines > 1:
        from permopt.exact.scheduling.machine_words import search_machines

        return search_machines(instance, search, is_strong, **options)
    if instance.has_time_rules:
        model = _forward_model(instance, search)
    else:
        model = _model(instance, search, is_strong, *[-1] * is_strong)
    if options.get("nodes") is None:
        search.prove_root(instance.simple_bound() if is_strong else model.cost)
    model.lexisearch(instance, search, **options)
