"""A round as a sequencing model (Dumas, Desrosiers, Gélinas and Solomon 1995), with the depot placed last.

The state is the sum of the prices of the last stop and those left, the last stop, and when it is served.
The bound is that sum plus the cheapest way home, which may skip stops and repeat them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from permopt.core.containers.adjacency import Adjacency, lists_of, slots
from permopt.core.containers.bit_sets import has_bit, is_subset, pack_sets
from permopt.core.types import INFINITY, MAX_TOTAL, Ints
from permopt.exact.schemes.sequencing import SequencingModel
from permopt.exact.tsptw.fronts import Fronts, timeless_fronts, way_home
from permopt.exact.tsptw.windows import Windows, tighten
from permopt.instances.tsptw import Tsptw

_CREDIT, _LAST, _TIME = range(3)


class Estimate(NamedTuple):
    """Prices and fronts count costs times 2**`shift`."""

    shift: int
    prices: Ints
    fronts: Fronts
    remembered: Adjacency  # the stops that a way home from each stop may remember
    bits: Ints  # each stop's, in a memory


class Rounds(NamedTuple):
    windows: Windows
    is_finish: bool  # the cost is the time, not the legs' sum
    heads: Adjacency
    predecessors: Ints  # a bit set for each stop
    rivals: Adjacency  # for each stop, those that may follow, the most pressing first
    homeward: Ints  # the stops by how late they can be home at the earliest, the latest first
    estimate: Estimate

    def candidates(self, placed: Ints, state: Ints, cost: int, items: Ints) -> int:
        count = 0
        for slot in slots(self.heads, state[_LAST]):
            stop = items[count] = self.heads.neighbours[slot]
            count += not has_bit(placed, stop) and is_subset(self.predecessors[stop], placed)
        return count

    def extend(self, placed: Ints, state: Ints, cost: int, item: int, upper: int) -> int:
        windows, estimate, last = self.windows, self.estimate, state[_LAST]
        time = max(windows.ready[item], state[_TIME] + windows.lags[last, item])
        if time > windows.due[item]:
            return INFINITY
        for slot in slots(self.rivals, item):
            rival = self.rivals.neighbours[slot]
            if not has_bit(placed, rival):
                if time + windows.shortest[item, rival] > windows.due[rival]:
                    return INFINITY
                break
        cost = time if self.is_finish else cost + windows.costs[last, item]
        state[_CREDIT], state[_LAST], state[_TIME] = state[_CREDIT] - estimate.prices[last], item, time
        if upper < INFINITY and item != windows.depot:
            most = ((upper - 1 - cost) << estimate.shift) - state[_CREDIT]
            if way_home(estimate.fronts, item, time, 0, most) > most:
                return INFINITY
        return cost

    def lower_bound(self, placed: Ints, state: Ints, cost: int, upper: int) -> int:
        windows, estimate, last, visited = self.windows, self.estimate, state[_LAST], 0
        if last == windows.depot:
            return cost
        for slot in slots(estimate.remembered, last):
            stop = estimate.remembered.neighbours[slot]
            visited |= estimate.bits[stop] * has_bit(placed, stop)
        most = ((upper - 1 - cost) << estimate.shift) - state[_CREDIT] if upper < INFINITY else MAX_TOTAL
        rest = way_home(estimate.fronts, last, state[_TIME], visited, most)
        if rest > most:
            return upper
        bound = cost - (-(state[_CREDIT] + rest) >> estimate.shift)
        for stop in self.homeward:
            if not has_bit(placed, stop):
                return max(bound, windows.ready[stop] + windows.shortest[stop, windows.depot])
        return bound


class AnyRound:
    """For a search in which every round costs 0, so that the first to be found ends it."""

    def __init__(self, size: int) -> None:
        self.size = size

    def check(self, solution: Ints) -> Ints:
        return solution

    def cost(self, solution: Ints) -> int:
        return 0

    def slack(self, cost: int) -> int:
        return 0


def reduced_costs(windows: Windows) -> Estimate:
    """A stop's price is the least that leaving it costs, and the least that entering it adds."""
    arcs, size = windows.arcs, len(windows.arcs)
    leaving = np.where(arcs, windows.costs, INFINITY).min(axis=1) * arcs.any(axis=1)
    entering = np.where(arcs, windows.costs - leaving[:, None], INFINITY).min(axis=0) * arcs.any(axis=0)
    prices = leaving + entering
    prices[windows.depot] = 0
    fronts = timeless_fronts(entering[windows.depot] - entering)
    return Estimate(0, prices, fronts, lists_of(arcs & False), np.zeros(size, np.int64))


def rounds_of(windows: Windows, estimate: Estimate, is_finish: bool, is_reversed: bool) -> SequencingModel:
    depot, size = windows.depot, len(windows.arcs)
    stops = np.delete(np.arange(size), depot)
    before, may_follow = windows.before.copy(), ~windows.before.T & ~np.eye(size, dtype=bool)
    before[stops, depot], may_follow[depot] = True, False
    rivals = lists_of(may_follow, windows.due - windows.shortest)
    homeward = stops[np.argsort(-(windows.ready + windows.shortest[:, depot])[stops])][: size * is_finish]
    rules = Rounds(
        windows, is_finish, lists_of(windows.arcs), pack_sets(before.T), rivals, homeward, estimate
    )
    state = np.array([estimate.prices.sum(), depot, windows.ready[depot]])
    decode: Callable[[Ints], Ints] = np.flip if is_reversed else lambda word: np.roll(word, 1)
    cost = int(state[_TIME]) * is_finish
    return SequencingModel(lambda: rules, size, state, cost, resources=1, decode=decode, remembers=True)


def model_of(instance: Tsptw, check: Callable[[], None] = lambda: None) -> SequencingModel:
    """For two stops or more. `check` is called while the windows are tightened."""
    windows = tighten(instance, check)
    return rounds_of(windows, reduced_costs(windows), instance.objective == "finish", False)
