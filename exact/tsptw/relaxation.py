"""The ng-path relaxation of a round: its arcs, each with a window of its own, and its neighbourhoods."""

from __future__ import annotations

import numpy as np

from permopt.core.containers.adjacency import directed
from permopt.core.errors import TooLarge
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL, Ints
from permopt.exact.tsptw.fronts import Fronts
from permopt.exact.tsptw.ng_paths import (
    ARC,
    LABEL_BYTES,
    NO_ROOM,
    Legs,
    cheapest_path,
    fronts_of,
    new_labels,
    soonest_within,
    trace_path,
)
from permopt.exact.tsptw.rounds import Estimate
from permopt.exact.tsptw.windows import Windows, narrowed

_BITS = 63
_FINEST_SHIFT = 10  # prices are integers, so costs are stretched to leave them room
_LABELS_A_STOP = 10_000  # more would take too long to be of use


class Relaxation:
    """It holds every round that beats the incumbent. Costs are those of the windows times 2**`shift`."""

    def __init__(self, windows: Windows, order: Ints, search: Search, link: Link) -> None:
        self.windows, self._search, self._link = windows, search, link
        size = self.size = len(windows.arcs)
        dearest = max(1, int(windows.costs[windows.arcs].max(initial=0)))
        self.shift = min(_FINEST_SHIFT, max(0, (MAX_TOTAL // (64 * size * dearest)).bit_length() - 1))
        search.reserve(200 * size**2, "the tables of arcs")
        self.soonest, self.latest = np.full((size, size), -INFINITY), np.full((size, size), INFINITY)
        # Stops that are far apart in a good order share a bit, so a neighbourhood holds only one of them.
        self._places = order.argsort() % _BITS
        self._holders = np.full((size, _BITS), -1)  # [stop, bit]: its neighbourhood
        room = min(size * _LABELS_A_STOP, search.budget.memory_left() // (2 * LABEL_BYTES))
        self._labels = new_labels(size, max(int(room), size))
        self._path = np.empty(len(self._labels.pool), dtype=np.int64)

    def forgetting(self, stop: int, among: Ints) -> Ints:
        """Those of these stops whose neighbourhoods lack `stop`, and have room for it."""
        return among[self._holders[among, self._places[stop]] < 0]

    def remember(self, stop: int, among: Ints) -> None:
        self._holders[self.forgetting(stop, among), self._places[stop]] = stop

    def legs(self, backwards: bool = False) -> tuple[Legs, tuple[Ints, Ints]]:
        """With each one's place in the tables of arcs."""
        windows, holders, places = self.windows, self._holders, self._places
        tails, heads = np.nonzero(windows.arcs)
        lags, costs = windows.lags[tails, heads], windows.costs[tails, heads] << self.shift
        soonest = np.maximum(self.soonest[tails, heads], windows.ready[heads])
        latest = np.minimum(
            self.latest[tails, heads], np.minimum(windows.due[tails], windows.due[heads] - lags)
        )
        cells, opening = (tails, heads), windows.ready[windows.depot]
        if backwards:
            tails, heads, soonest, latest, opening = (
                heads,
                tails,
                -latest,
                -soonest,
                -windows.due[windows.depot],
            )
        legs = np.empty(len(tails), dtype=ARC)
        legs["head"], legs["lag"], legs["cost"] = heads, lags, costs
        legs["soonest"], legs["latest"] = soonest, latest
        legs["banned"] = (holders[tails, places[heads]] == heads) << places[heads]
        legs["added"] = (holders[heads, places[tails]] == tails) << places[tails]
        legs["kept"] = sum((held[tails] == held[heads]) << bit for bit, held in enumerate(holders.T))
        order = np.lexsort((-latest, tails))
        starts = np.searchsorted(tails[order], np.arange(self.size + 1))
        return Legs(windows.depot, int(opening), starts, legs[order]), (cells[0][order], cells[1][order])

    def bound(self, legs: Legs, prices: Ints, blur: int = 0) -> int:
        """On the rounds along these legs. The depot's price is zero."""
        length = cheapest_path(legs, prices, blur, self._labels, self._link)
        self._search.count("labels", self._labels.tally.settled)
        self._search.check()
        if length == NO_ROOM:
            raise TooLarge("the ng-paths have too many labels")
        return length + int(prices.sum()) if length < INFINITY else INFINITY

    @property
    def work(self) -> int:
        """Roughly, the comparisons of labels so far."""
        return int(self._labels.tally.work)

    def path(self) -> Ints:
        """The stops of the path that gave the last bound."""
        return self._path[: trace_path(self._labels, self._path)][::-1].copy()

    def both_ways(self, prices: Ints) -> tuple[int, list[Fronts]]:
        """The bound on all arcs, the ways out from the depot, and the ways home."""
        bounds, fronts = [], []
        for backwards in (False, True):
            bounds.append(self.bound(self.legs(backwards)[0], prices))
            fronts.append(fronts_of(self._labels))
        return max(bounds), fronts

    def _soonest(self, fronts: list[Fronts], limit: int, backwards: bool) -> Ints:
        legs, cells = self.legs(backwards)
        times, table = np.empty(len(legs.arcs), dtype=np.int64), np.full_like(self.soonest, INFINITY)
        soonest_within(legs, fronts[backwards], fronts[not backwards], limit, times, self._link)
        self._search.check()
        table[cells] = times
        return table

    def prune(self, fronts: list[Fronts], prices: Ints, most: int) -> None:
        """Keep only the arcs, and the times of each, that a round of cost `most` could use."""
        windows, limit = self.windows, most - int(prices.sum())
        self.soonest, self.latest = self._soonest(fronts, limit, False), -self._soonest(fronts, limit, True)
        arcs = (self.soonest < INFINITY) & (self.latest > -INFINITY)
        is_moved = (np.arange(self.size) != windows.depot) & arcs.any(axis=0) & arcs.any(axis=1)
        ready = np.where(is_moved, self.soonest.min(axis=0), windows.ready)
        due = np.where(is_moved, self.latest.max(axis=1), windows.due)
        self.windows = narrowed(windows._replace(ready=ready, due=due, arcs=arcs), self._search.check)

    def estimate(self, home: Fronts, prices: Ints) -> Estimate:
        """The neighbourhoods have not grown since these ways home were found."""
        stops, bits = np.nonzero(self._holders >= 0)
        remembered = directed(self.size, stops.copy(), self._holders[stops, bits])
        return Estimate(self.shift, prices, home, remembered, 1 << self._places)
