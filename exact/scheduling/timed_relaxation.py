"""The relaxation of one machine to paths through time, on a clock of any coarseness.

Times, setups and starts are rounded down to ticks, so each schedule is a path that costs no more.
"""

from __future__ import annotations

import numpy as np

from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.scheduling.forward import Estimate
from permopt.exact.scheduling.starts import Starts
from permopt.exact.scheduling.timed_paths import (
    ARC,
    JOB_BITS,
    NO_PATH,
    Graph,
    new_lengths,
    prune,
    sweep,
    trace_path,
)
from permopt.instances.scheduling import Scheduling

_COST_BITS = 28
MOST_PRICE = 1 << 32
MOST_TICKS = 1 << 16  # with those two and JOB_BITS, no length overflows


class Relaxation:
    """Jobs shorter than a tick are left out. Lengths are costs times 2**`up` over 2**`down`, rounded down."""

    def __init__(self, instance: Scheduling, starts: Starts, tick: int, search: Search, link: Link) -> None:
        self.tick, self._starts, self._search, self._link = tick, starts, search, link
        size, ticks = instance.size, instance.horizon // tick + 1
        search.reserve(100 * (size + 1) * ticks, "the paths through time")
        jobs, times = np.arange(size), instance.times[0]
        self.times, self.is_kept = times // tick, times >= tick
        dearest = max(int(instance.job_costs(jobs, instance.horizon).sum()), 1)
        self.up, self.down = (max(0, sign * (_COST_BITS - dearest.bit_length())) for sign in (1, -1))
        moments = np.maximum(np.arange(ticks) * tick, instance.releases[:, None]) + times[:, None]
        costs = instance.job_costs(jobs[:, None], np.minimum(moments, instance.horizon))
        self._costs = costs << self.up >> self.down << JOB_BITS
        self._ahead, self._behind = new_lengths(size, ticks), new_lengths(size, ticks)
        self._path = np.zeros(ticks + 1, dtype=np.int64)
        self._graph = self._new_graph(False)
        self.work = 0

    def _new_graph(self, is_flipped: bool) -> Graph:
        starts, tick, costs = self._starts, self.tick, self._costs
        is_kept, end = np.append(self.is_kept, True), costs.shape[1] - 1
        # A job that is left out may have come in between.
        setups = np.minimum(starts.setups, starts.setups[~is_kept].min(axis=0, initial=INFINITY)) // tick
        first, last = np.maximum(starts.first // tick, setups), starts.last // tick
        sides, tails, heads = cells = np.nonzero((first <= last) & is_kept & is_kept[:, None])
        setups, first, last = setups[tails, heads], first[cells], last[cells]
        if is_flipped:
            tails, heads, first, last = heads, tails, end - last + setups, end - first + setups
            costs = np.take_along_axis(costs, (end - np.arange(end + 1) - self.times[:, None]).clip(0), 1)
        order, arcs = np.argsort(heads, kind="stable"), np.empty(len(tails), dtype=ARC)
        arcs["tail"], arcs["setup"], arcs["first"], arcs["last"] = tails, setups, first, last
        if not is_flipped:
            self._places = sides[order], tails[order], heads[order]
            self._cells = int((last - first + 1).sum()) + 8 * costs.size
        by_head = np.searchsorted(heads[order], np.arange(len(is_kept) + 1))
        return Graph(self.times, costs, by_head, arcs[order], is_flipped)

    def most(self) -> int:
        """The greatest length of a schedule that beats the incumbent."""
        return (self._search.cutoff - 1) << self.up >> self.down

    def cost_of(self, length: int) -> int:
        """The least with which a schedule has this length."""
        return min(INFINITY, -(-(length << self.down) >> self.up))

    def bound(self, prices: Ints) -> int:
        """As a length. Jobs that are left out have no price."""
        sweep(self._graph, prices, self._ahead, self._link)
        self._search.check()
        self.work += self._cells
        length = int(self._ahead.left[-1, 0, 0])
        return (length >> JOB_BITS) + int(prices.sum()) if length < NO_PATH else INFINITY

    def path(self) -> Ints:
        """The jobs of the path that gave the last bound."""
        return self._path[: trace_path(self._graph, self._ahead, self._path)].copy()

    def prune(self, prices: Ints) -> None:
        """Narrow the starts to those of paths that could beat the incumbent."""
        if not self.is_kept.all():  # an arc then stands for several
            return
        self.bound(prices)
        graph, starts, tick = self._graph, self._starts, self.tick
        sweep(self._new_graph(True), prices, self._behind, self._link)
        self._search.check()
        prune(graph, self._ahead.entered, self._behind.entered, self.most() - int(prices.sum()))
        arcs = self._places
        starts.first[arcs] = np.maximum(starts.first[arcs], graph.arcs["first"] * tick)
        starts.last[arcs] = np.minimum(starts.last[arcs], (graph.arcs["last"] + 1) * tick - 1)
        self._graph = self._new_graph(False)

    def estimate(self, prices: Ints) -> Estimate:
        self.bound(prices)
        rows = np.where(self.is_kept, np.arange(len(prices)), len(prices))
        return Estimate(prices, self._ahead.left.copy(), rows, self.tick, self.up, self.down)
