"""Narrower windows, precedences and useless arcs (Desrochers, Desrosiers and Solomon 1992).

Each is a fact about every round, served as early as it can be. None needs the triangle inequality.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from permopt.core.types import INFINITY, Flags, Ints
from permopt.instances.numbers import are_exchangeable
from permopt.instances.tsptw import Tsptw

_MOST_PASSES = 8  # later ones gain a tick at a time


class Windows(NamedTuple):
    """If they leave a stop no arc, there is no round."""

    depot: int
    costs: Ints  # for the objective `finish`, the lags
    lags: Ints
    shortest: Ints  # the least time from the start of one service to a later one, not by way of the depot
    ready: Ints
    due: Ints
    arcs: Flags
    before: Flags  # [i, j]: i comes somewhere before j. Neither is the depot

    def reversed(self) -> Windows:
        """The same rounds from the end, on a clock that runs backwards."""
        lengths = self.costs.T.copy(), self.lags.T.copy(), self.shortest.T.copy()
        return Windows(self.depot, *lengths, -self.due, -self.ready, self.arcs.T.copy(), self.before.T.copy())


def shortest_ways(instance: Tsptw, check: Callable[[], None]) -> Ints:
    """By Floyd and Warshall, and never by way of the depot."""
    shortest = instance.lags.copy()
    for stop in np.delete(np.arange(instance.size), instance.depot):
        check()
        np.minimum(shortest, shortest[:, stop, None] + shortest[stop], out=shortest)
    return shortest


def tighten(instance: Tsptw, check: Callable[[], None] = lambda: None) -> Windows:
    """O(stops^3), so `check` is called on the way and may raise."""
    lags, depot, shortest = instance.lags, instance.depot, shortest_ways(instance, check)
    costs = lags if instance.objective == "finish" else instance.costs
    arcs = lags < INFINITY
    windows = Windows(depot, costs, lags, shortest, instance.ready, instance.due, arcs, np.zeros_like(arcs))
    return narrowed(windows, check)


def narrowed(windows: Windows, check: Callable[[], None]) -> Windows:
    """All that follows from these windows and arcs."""
    for _ in range(_MOST_PASSES):
        earlier = windows
        for _ in ("forwards", "backwards"):
            check()
            windows = _looking_back(windows).reversed()
        before = windows.before
        if (windows.ready > windows.due).any() or (before & before.T).any():
            return windows._replace(ready=earlier.ready, due=earlier.due, arcs=np.zeros_like(before))
        if all(np.array_equal(*pair) for pair in zip(windows[-4:], earlier[-4:], strict=True)):
            break
    return windows._replace(arcs=_leaving_room(windows, check))


def with_twins_in_order(windows: Windows, check: Callable[[], None]) -> Windows:
    """Of two stops that differ only in their windows, one that opens and closes no later goes first.

    They could change places in a round at no cost, so this keeps an optimum, though not every round.
    """
    depot, costs, lags, _, ready, due, _, before = windows
    before, alike = before.copy(), defaultdict[tuple[int, ...], list[list[int]]](list)
    sums = np.array([(table % INFINITY).sum(axis) for table in (costs, lags) for axis in (0, 1)])
    for stop in np.lexsort((due, ready)).tolist():
        check()
        kinds = alike[tuple(sums[:, stop].tolist())] if stop != depot else []
        twins = next((kind for kind in kinds if _are_twins(windows, kind[0], stop)), [])
        before[twins, stop] |= due[twins] <= due[stop]
        if not twins:
            kinds.append(twins)
        twins.append(stop)
    return narrowed(windows._replace(before=before), check) if (before != windows.before).any() else windows


def _are_twins(windows: Windows, stop: int, other: int) -> bool:
    return are_exchangeable(windows.costs, stop, other) and are_exchangeable(windows.lags, stop, other)


def _looking_back(windows: Windows) -> Windows:
    """What must come before each stop, and how soon it can be reached."""
    depot, _, lags, shortest, ready, due, arcs, before = windows
    before = before | (ready + shortest.T > due[:, None])
    before[depot] = before[:, depot] = False
    np.fill_diagonal(before, False)
    chains = before.astype(np.float32)
    has_stop_between = chains @ chains > 0
    arcs = arcs & (ready[:, None] + lags <= due) & ~before.T & ~has_stop_between
    arcs[depot] &= ~before.any(axis=0)
    by_an_arc = np.where(arcs, ready[:, None] + lags, INFINITY).min(axis=0)
    after_all = np.where(before, ready[:, None] + shortest, -INFINITY).max(axis=0)
    later = np.maximum(ready, np.maximum(by_an_arc, after_all)).clip(max=np.maximum(ready, due + 1))
    later[depot] = ready[depot]
    return windows._replace(ready=later, arcs=arcs, before=before | has_stop_between)


def _leaving_room(windows: Windows, check: Callable[[], None]) -> Flags:
    """The arcs such that each other stop fits before them or after."""
    depot, _, lags, shortest, ready, due, arcs, _ = windows
    arcs = arcs.copy()
    for tail in np.delete(np.arange(len(arcs)), depot):
        check()
        heads = np.flatnonzero(arcs[tail])
        heads = heads[heads != depot]
        leaves_by = np.minimum(due[tail], due[heads] - lags[tail, heads])[:, None]
        starts = np.maximum(ready[heads], ready[tail] + lags[tail, heads])[:, None]
        fits = (ready + shortest[:, tail] <= leaves_by) | (starts + shortest[heads] <= due)
        fits[:, [depot, tail]] = fits[np.arange(len(heads)), heads] = True
        arcs[tail, heads] = fits.all(axis=1)
    return arcs
