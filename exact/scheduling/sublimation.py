"""Successive sublimation dynamic programming on one machine (Tanaka, Fujikuma and Araki 2009).

A shortest path through time bounds the cost once "each job once" is priced instead of enforced. The
network loses whatever cannot beat the incumbent and is tightened in three stages: any job after any
other; no dominated neighbours; then a few more jobs at a time made to appear exactly once. It ends
when no path is left, as happens once the shortest is a schedule.
"""

from __future__ import annotations

import numpy as np

from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.types import Ints, Reals
from permopt.exact.scheduling.ascent import ascend, new_ascent
from permopt.exact.scheduling.dominance import known_order, nearest_order
from permopt.exact.scheduling.jobs import jobs_of
from permopt.exact.scheduling.multipliers import guess_multipliers, new_pricing, set_prices
from permopt.exact.scheduling.network import (
    ARC_BYTES,
    NODE_BYTES,
    Network,
    label_forward,
    new_network,
    prune,
    shortest_path,
)
from permopt.exact.scheduling.relaxations import Machine, build_free, join_neighbours, track_jobs, tracking_of
from permopt.instances.scheduling import Scheduling

_MOST_NODES = 2**30
_FINEST_SCALE = 1024  # prices are integers, so costs are stretched to leave them room
_TRACKED_AT_ONCE = 3
# A stage ends once a batch of steps closes less than this share of the gap.
_FREE_PROGRESS, _JOINED_PROGRESS, _TRACKED_PROGRESS = 0.2, 0.04, 0.1


def solve(instance: Scheduling, search: Search) -> None:
    if search.best is None:
        search.improve(nearest_order(instance, instance.due[0]))
    search.prove(instance.simple_bound())
    search.check()
    if not instance.times.all():
        _solve_without_instant_jobs(instance, search)
        return
    with search.link() as link:
        _Sublimation(instance, search, link).run()


def _solve_without_instant_jobs(instance: Scheduling, search: Search) -> None:
    """Under weighted tardiness with no precedences, jobs that take no time go first."""
    instant, rest = np.flatnonzero(instance.times[0] == 0), np.flatnonzero(instance.times[0])
    offset = int(instance.job_costs(instant, 0).sum())
    core = Scheduling(instance.times[0, rest], instance.weights[0, rest], instance.due[0, rest])

    def lift(order: Ints) -> Ints:
        return np.concatenate([instant, rest[order]])

    with search.subproblem(core, lift=lift, lift_bound=lambda bound: bound + offset, stands_in=True) as inner:
        inner.improver = search.improver
        inner.offer(np.argsort(np.asarray(search.best))[rest].argsort())
        solve(core, inner)


class _Sublimation:
    """Lengths in the network are `scale` times the cost above `offset`. A proof unwinds it as a stop."""

    def __init__(self, instance: Scheduling, search: Search, link: Link) -> None:
        self.instance, self.search, self.link = instance, search, link
        search.reserve(24 * instance.size**2 * (10 if instance.has_precedences else 1), "the tables of pairs")
        self.jobs, self.known = jobs_of(instance), known_order(instance, search)
        self.tick = instance.time_unit()
        self.ticks = self.jobs.times // self.tick
        self.horizon = int(self.ticks.sum())
        self.least = instance.least_costs()[0]
        self.machine = Machine(self.jobs, self.known, instance.before(), self.tick, self.least)
        self.offset = int(self.least.sum())
        self.scale = max(1, min(_FINEST_SCALE, 2**50 // (search.cost - self.offset)))
        self.start = np.asarray(search.best)
        self.pricing = new_pricing(instance, self.start, self.ticks)
        self.prices, self.point, self.total = self.pricing.prices, np.zeros(len(self.pricing.highest)), 0
        self.network = self._free_network()

    def run(self) -> None:
        guesses, pairs = guess_multipliers(self.instance, self.start), len(self.pricing.pairs)
        points = [np.pad((guess - self.least) * self.scale, (0, pairs)) for guess in guesses]
        self.point = max(points, key=self._move_to)
        self._raise_bound(_FREE_PROGRESS)
        self._join_neighbours()
        path = self._raise_bound(_JOINED_PROGRESS)
        self.search.prove_root(self.search.bound)
        while True:
            if len(faulty := self._faulty_jobs(path)):
                self._track(faulty)
            else:
                self._unprice_loose_pairs(path)
            path = self._raise_bound(_TRACKED_PROGRESS)

    @property
    def most(self) -> int:
        """The greatest length of a schedule that beats the incumbent."""
        return (self.search.cutoff - self.offset - 1) * self.scale

    @property
    def limit(self) -> int:
        """The same for a path under the prices."""
        return self.most - self.total

    def _free_network(self) -> Network:
        spans = np.maximum(0, (self.known.latest - self.known.earliest) // self.tick + 1)
        nodes = int(spans.sum()) + self.horizon + 2
        size = nodes * (NODE_BYTES + 2 * ARC_BYTES) if nodes < _MOST_NODES else np.inf
        self.search.reserve(size, "the time-indexed network")
        network, hubs = new_network(nodes, 2 * nodes), np.zeros(self.horizon + 1, dtype=np.int64)
        build_free(self.machine, self.most // self.scale, self.scale, hubs, network, self.link)
        self._note(network)
        return network

    def _note(self, network: Network) -> None:
        self.search.check()
        self.search.count("states", network.used[0])

    def _move_to(self, point: Reals) -> int:
        """Take these multipliers, label the network, and return their bound."""
        self.point, self.total = point, set_prices(self.pricing, point)
        return label_forward(self.network, self.prices, self.link) + self.total

    def _prove(self, length: int) -> None:
        self.search.check()
        self.search.prove(min(self.search.cutoff, self.offset - (-length // self.scale)))
        self.search.check()

    def _raise_bound(self, progress: float) -> Ints:
        """Improve the prices, prune under the best of them, and return their shortest path's jobs."""
        ascent = new_ascent(self.point, self.horizon)
        steps, gap, going = 10 + self.instance.size // 6 + 2 * len(self.pricing.pairs), np.inf, True
        while going:
            going = ascend(self.network, self.pricing, ascent, self.most, steps, self.link)
            self.search.count("steps", steps)
            self._prove(int(ascent.best_bound[0]))
            earlier_gap, gap = gap, self.most - int(ascent.best_bound[0])
            going = going and gap < (1 - progress) * earlier_gap
            length = self._move_to(ascent.best_point.copy())
            self._prove(length)
            jobs, times = shortest_path(self.network, ascent.path)
            self._repair(jobs, times * self.tick)
            self._prove(length)
        prune(self.network, self.prices, self.limit, self.link)
        self.search.check()
        return jobs

    def _repair(self, jobs: Ints, ends: Ints) -> None:
        """A schedule like the path, in which the jobs that it skips keep their times in the incumbent."""
        order = np.asarray(self.search.best)
        targets = self.jobs.times[order].cumsum()[order.argsort()]
        targets[jobs] = ends
        self.search.improve(nearest_order(self.instance, targets))

    def _join_neighbours(self) -> None:
        old = self.network
        nodes = int(old.used[0])
        hubs = old.tails[old.first[:nodes][old.job[:nodes] < self.instance.size]]
        arcs = int((old.first[hubs + 1] - old.first[hubs]).sum()) + 2 * self.instance.size
        if not self.search.fits(nodes * NODE_BYTES + arcs * ARC_BYTES // 2):
            self.search.stop("memory")
        self.search.check()
        self.network, numbers = new_network(nodes, arcs), np.full(nodes, -1)
        join_neighbours(self.machine, old, self.prices, self.limit, numbers, self.network, self.link)
        self._note(self.network)

    def _faulty_jobs(self, path: Ints) -> Ints:
        """Jobs that the path skips, repeats or puts too early; those with the fewest nodes first."""
        size = self.instance.size
        faulty = np.flatnonzero(np.bincount(path, minlength=size) != 1)
        if not len(faulty):
            place, (earlier, later) = path.argsort(), self.instance.precedences.T
            faulty = np.unique(later[place[earlier] > place[later]])
        nodes = np.bincount(self.network.job[: self.network.used[0]], minlength=size)
        return faulty[np.argsort(nodes[faulty], kind="stable")]

    def _unprice_loose_pairs(self, path: Ints) -> None:
        """A schedule's length is short of its cost only by the prices of precedences with time to spare."""
        finish, (earlier, later) = self.ticks[path].cumsum()[path.argsort()], self.pricing.pairs.T
        is_loose = finish[earlier] < finish[later] - self.ticks[later]
        self.pricing.highest[self.instance.size :][is_loose & (self.point[self.instance.size :] > 0)] = 0

    def _track(self, jobs: Ints) -> None:
        old = self.network
        nodes, arcs = int(old.used[0]), int(old.first[old.used[0]])
        for count in range(min(len(jobs), _TRACKED_AT_ONCE), 0, -1):
            room = self.search.budget.memory_left() / (nodes * NODE_BYTES + arcs * ARC_BYTES)
            growth = max(0, min(2**count, 0.9 * min(room, _MOST_NODES / nodes)))
            new = new_network(int(growth * nodes) + 2, int(growth * arcs))
            tracking = tracking_of(old, self.known.before, self.ticks, jobs[:count])
            if track_jobs(old, self.prices, self.limit, tracking, new, self.link):
                self.network = new
                self.search.count("tracked_jobs", count)
                self._note(new)
                return
            del new
        self.search.stop("memory")
        self.search.check()
