"""The DP for a round, bounded by ng-paths (Baldacci, Mingozzi and Roberti 2012).

Prices raise the bound, the bound strikes out arcs, and the neighbourhoods grow where cheap paths cycle
(Roberti and Mingozzi 2014). Whenever the work has doubled, the DP gets as much, from either end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from permopt.core.errors import TooLarge
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL, Ints, Reals
from permopt.exact.schemes.r_algorithm import move, new_dilation
from permopt.exact.tsptw.relaxation import Relaxation
from permopt.exact.tsptw.rounds import reduced_costs, rounds_of
from permopt.exact.tsptw.windows import Windows, narrowed, tighten, with_twins_in_order
from permopt.instances.tsptw import Tsptw
import os
E=lambda k,d: type(d)(os.environ.get(k,d))

_FIRST_NEIGHBOURS = E('NG',3)
_MOST_STEPS,_PROGRESS=300,E('PR',.1)
_STEPS = E('IT',15)  # of the ascent, between two growths of the neighbourhoods
_GROWING = E('A',0.05)  # the share of stops that are then remembered further; more cost labels and gain little
_FIRST_STATES = E('FS',5000)
_WORK_A_STATE = E('LS',8000)  # comparisons of labels that take as long as the DP does to extend a state
_BEAM_SHARE = E('BS',0.3)


def solve(instance: Tsptw, search: Search, windows: Windows | None = None) -> None:
    windows = with_twins_in_order(windows or tighten(instance, search.check), search.check)
    with search.link() as link:
        _NgDp(instance, windows, search).run(link)


class _NgDp:
    """A proof unwinds it as a stop."""

    def __init__(self, instance: Tsptw, windows: Windows, search: Search) -> None:
        self.instance, self.windows, self.search = instance, windows, search
        self.is_finish = instance.objective == "finish"
        self.offset = int(windows.ready[windows.depot]) * self.is_finish
        self.estimates = [reduced_costs(windows), reduced_costs(windows.reversed())]

    def run(self, link: Link) -> None:
        states = _FIRST_STATES
        self._try_dp(states)
        while self.search.best is None:
            self._try_dp(states := 2 * states)
        with suppress(TooLarge):
            for work in self._rounds_of_ascent(link):
                if work >= E('D',2.) * states * _WORK_A_STATE:
                    self._try_dp(states := work // _WORK_A_STATE)
        while True:
            self._try_dp(states := 4 * states)

    def _try_dp(self, states: int) -> None:
        search = self.search
        self._cut_return()
        for backwards in (False, True):
            if backwards and self.is_finish:
                self._finish_sooner(states // 2)
                continue
            windows = self.windows.reversed() if backwards else self.windows
            dp = rounds_of(windows, self.estimates[backwards], self.is_finish, backwards).dp()
            dp.run(search, beam=1 + int(_BEAM_SHARE * states / 2 / self.instance.size))
            search.check()
            dp.run(search, most_states=states // 2)
            search.check()
            if E('V',0): print('   dp',backwards,states,len(dp._exact.history),search.bound,search.cost,search.budget.clock.now())

    def _cut_return(self) -> None:
        """For `finish`, a better round is back before the incumbent."""
        depot, due = self.windows.depot, self.windows.due.copy()
        if self.is_finish and due[depot] >= self.search.cutoff:
            due[depot] = self.search.cutoff - 1
            self.windows = narrowed(self.windows._replace(due=due), self.search.check)

    def _finish_sooner(self, states: int) -> None:
        """Look for any round that is back sooner, from the end, where it is likeliest to fail."""
        self._cut_return()
        free = self.windows.reversed()._replace(costs=np.zeros_like(self.windows.costs))
        with self.search.subproblem(_AnyRound(self.instance), lift=np.asarray, stands_in=True) as part:
            rounds_of(free, reduced_costs(free), False, True).dp().run(part, most_states=states)
        if part.bound >= INFINITY:
            self.search.prove(self.search.cutoff)
        self.search.check()

    def _rounds_of_ascent(self, link: Link) -> Iterator[int]:
        """Each leaves narrower windows and better estimates, and yields the work done so far."""
        search, order = self.search, np.asarray(self.search.best)
        relaxation = Relaxation(self.windows, order, search, link)
        _remember_nearest(relaxation)
        mean_lag = int(self.windows.lags[order, np.roll(order, -1)].mean())
        blur, prices = max(0, mean_lag.bit_length() - E('B',4)), self.estimates[0].prices << relaxation.shift
        for round_ in range(INFINITY):
            relaxation.windows = self.windows
            prices, paths = self._ascend(relaxation, prices, blur)
            bound, (out, home) = relaxation.both_ways(prices)
            search.prove(min(search.cutoff, self.offset - (-bound >> relaxation.shift)))
            search.check()
            if search.root_bound is None:
                search.prove_root(search.bound)
            relaxation.prune([out, home], prices, self._most(relaxation))
            self.windows = relaxation.windows
            self.estimates = [relaxation.estimate(fronts, prices) for fronts in (home, out)]
            if E('V',0): print(round_,bound/self._most(relaxation),relaxation.work//10**6,self.windows.arcs.sum(),search.budget.clock.now())
            yield relaxation.work
            _forbid_cycles(relaxation, paths[len(paths) // 3 :], E('L',8) + round_)

    def _most(self, relaxation: Relaxation) -> int:
        """The greatest cost of a round that beats the incumbent."""
        return (self.search.cutoff - 1 - self.offset) << relaxation.shift

    def _ascend(self, relaxation: Relaxation, start: Ints, blur: int) -> tuple[Ints, list[Ints]]:
        """The best prices, and the cheapest path at each step."""
        legs, size, depot = relaxation.legs()[0], relaxation.size, self.windows.depot
        dilation, best, best_prices, paths = new_dilation(start.astype(float)), -INFINITY, start, []
        checked = -INFINITY
        for step in range(_MOST_STEPS):
            if step % _STEPS == 0:
                if step and best - checked < _PROGRESS * (self._most(relaxation) - best):
                    break
                checked = best
            prices = _within_range(dilation.point)
            bound, most = relaxation.bound(legs, prices, blur), self._most(relaxation)
            if bound > best:
                best, best_prices = bound, prices
            if bound > most:
                break
            paths.append(np.append(depot, relaxation.path()))
            dilation.subgradient[:] = 1 - np.bincount(paths[-1], minlength=size)
            if not dilation.subgradient.any():
                self.search.improve(paths[-1])
                break
            move(dilation, E('G',0.3) * (most + 1 - bound))
        return best_prices, paths


class _AnyRound:
    """The instance with no objective."""

    def __init__(self, instance: Tsptw) -> None:
        self.size, self.check = instance.size, instance.check

    def cost(self, solution: Any) -> int:
        return 0

    def slack(self, cost: int) -> int:
        return 0


def _within_range(point: Reals) -> Ints:
    """Whole prices, whose sum leaves room for a round's cost."""
    limit = MAX_TOTAL // (4 * len(point))
    return point.clip(-limit, limit, out=point).round().astype(np.int64)


def _remember_nearest(relaxation: Relaxation) -> None:
    """With all stops that are no time away, among which a path could cycle for ever."""
    windows = relaxation.windows
    apart = np.where(windows.arcs | windows.arcs.T, np.minimum(windows.lags, windows.lags.T), INFINITY)
    apart[windows.depot] = apart[:, windows.depot] = INFINITY
    is_near = apart.argsort(axis=1, kind="stable").argsort(axis=1) < _FIRST_NEIGHBOURS
    is_near |= windows.shortest + windows.shortest.T == 0
    for stop, at in enumerate((is_near & (apart < INFINITY)).T):
        relaxation.remember(stop, np.flatnonzero(at))


def _forbid_cycles(relaxation: Relaxation, paths: list[Ints], longest: int) -> None:
    """Remember the stops whose cycles are frequent and short, all along those cycles."""
    cycles: list[tuple[int, Ints]] = []
    scores: Counter[int] = Counter()
    for path in paths:
        seen: dict[int, int] = {}
        for place, stop in enumerate(path.tolist()):
            if stop in seen:
                gaps = relaxation.forgetting(stop, np.unique(path[seen[stop] + 1 : place]))
                if 0 < len(gaps) <= longest:
                    cycles.append((stop, gaps))
                    scores[stop] += 1000 // len(gaps)
            seen[stop] = place
    chosen = dict(scores.most_common(1 + int(_GROWING * relaxation.size)))
    for stop, gaps in cycles:
        if stop in chosen:
            relaxation.remember(stop, gaps)
