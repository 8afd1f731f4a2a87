"""The DP for a round, bounded by ng-paths (Baldacci, Mingozzi and Roberti 2012).

Prices raise the bound, the bound strikes out arcs, and the neighbourhoods grow where cheap paths cycle
(Roberti and Mingozzi 2014). Whenever the work has doubled, the DP gets as much, from either end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from permopt.core.errors import TooLarge
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL, Ints
from permopt.exact.schemes.sequencing import SequencingModel
from permopt.exact.schemes.visit_prices import PriceAscent
from permopt.exact.tsptw.relaxation import Relaxation
from permopt.exact.tsptw.rounds import AnyRound, reduced_costs, rounds_of
from permopt.exact.tsptw.windows import narrowed, tighten, with_twins_in_order
from permopt.instances.tsptw import Tsptw

_FIRST_NEIGHBOURS = 3
_STEPS, _PROGRESS = 15, 0.1  # an ascent ends once so many steps close less than this share of the gap
_GROWING = 0.05  # the share of stops that are then remembered further; more cost labels and gain little
_FIRST_CYCLE = 8  # the longest that is forbidden, at first
_BLUR = 4  # an ascent tells times apart to so many bits of the mean leg
_FIRST_STATES, _BEAM_SHARE = 5000, 0.3
_WORK_A_STATE = 8000  # comparisons of labels that take as long as the DP does to extend a state


def solve(instance: Tsptw, search: Search, after_dp: Callable[[int], None] = lambda states: None) -> None:
    """For two stops or more. `after_dp` is a turn for other work, and is told the states that the DP had."""
    with search.link() as link:
        _NgDp(instance, search).run(link, after_dp)


class _NgDp:
    """A proof unwinds it as a stop."""

    def __init__(self, instance: Tsptw, search: Search) -> None:
        self.instance, self.search = instance, search
        windows = self.windows = with_twins_in_order(tighten(instance, search.check), search.check)
        self.is_finish = instance.objective == "finish"
        self.offset = int(windows.ready[windows.depot]) * self.is_finish
        self.estimates = [reduced_costs(windows), reduced_costs(windows.reversed())]

    def run(self, link: Link, after_dp: Callable[[int], None]) -> None:
        for states in self._turns(link):
            self._try_dp(states)
            after_dp(states)

    def _turns(self, link: Link) -> Iterator[int]:
        """Yields the states for each run of the DP, and raises the bound in between."""
        yield (states := _FIRST_STATES + self.instance.size**2)
        while self.search.best is None:
            yield (states := 2 * states)
        with suppress(TooLarge):
            for work in self._rounds_of_ascent(link):
                if work >= 2 * states * _WORK_A_STATE:
                    yield (states := work // _WORK_A_STATE)
        while True:
            yield (states := 4 * states)

    def _try_dp(self, states: int) -> None:
        self._cut_return()
        self._run_model(rounds_of(self.windows, self.estimates[0], self.is_finish, False), states // 2)
        if self.is_finish:
            self._finish_sooner(states // 2)
        else:
            self._run_model(rounds_of(self.windows.reversed(), self.estimates[1], False, True), states // 2)

    def _run_model(self, model: SequencingModel, states: int) -> None:
        layers = model.dp()
        layers.run(self.search, beam=1 + int(_BEAM_SHARE * states) // model.size)
        self.search.check()
        layers.run(self.search, most_states=states)
        self.search.check()

    def _cut_return(self) -> None:
        """A better round is back by a known time, which keeps the relaxation's paths short."""
        depot, due = self.windows.depot, self.windows.due.copy()
        limit = self.search.cutoff - 1 if self.is_finish else self._latest_return()
        if due[depot] > limit:
            due[depot] = limit
            self.windows = narrowed(self.windows._replace(due=due), self.search.check)

    def _latest_return(self) -> int:
        """After its last wait a round takes `pace` times its cost, and what each leg takes beyond that."""
        instance, is_leg = self.instance, self.instance.lags < INFINITY
        pace = float(instance.time_scale.factor / instance.scale.factor)
        beyond = np.where(is_leg, instance.lags - pace * instance.costs, 0).max(axis=1).sum()
        noise = 1e-12 * instance.size * instance.horizon
        return int(min(instance.ready.max() + pace * self.search.cutoff + beyond + noise, INFINITY)) + 1

    def _finish_sooner(self, states: int) -> None:
        """Look for any round that is back sooner, from the end, where it is likeliest to fail."""
        self._cut_return()
        free = self.windows.reversed()._replace(costs=np.zeros_like(self.windows.costs))
        with self.search.subproblem(AnyRound(self.instance.size), lift=np.asarray, stands_in=True) as part:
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
        blur, prices = max(0, mean_lag.bit_length() - _BLUR), self.estimates[0].prices << relaxation.shift
        for round_ in range(INFINITY):
            self._cut_return()
            relaxation.windows = self.windows
            ascent = self._ascend(relaxation, prices, blur)
            prices, paths = ascent.prices, ascent.paths
            bound, (out, home) = relaxation.both_ways(prices)
            search.prove(min(search.cutoff, self.offset - (-bound >> relaxation.shift)))
            search.check()
            if search.root_bound is None:
                search.prove_root(search.bound)
            relaxation.prune([out, home], prices, self._most(relaxation))
            self.windows = relaxation.windows
            self.estimates = [relaxation.estimate(fronts, prices) for fronts in (home, out)]
            yield relaxation.work
            _forbid_cycles(relaxation, paths[len(paths) // 3 :], _FIRST_CYCLE + round_)

    def _most(self, relaxation: Relaxation) -> int:
        """The greatest cost of a round that beats the incumbent."""
        return (self.search.cutoff - 1 - self.offset) << relaxation.shift

    def _ascend(self, relaxation: Relaxation, start: Ints, blur: int) -> PriceAscent:
        bound_at = partial(relaxation.bound, relaxation.legs()[0], blur=blur)
        ascent = PriceAscent(
            start, MAX_TOTAL // (4 * len(start)), np.arange(len(start)) != self.windows.depot
        )
        while ascent.climb(bound_at, relaxation.path, self._most(relaxation), _STEPS) >= _PROGRESS:
            pass
        if ascent.paths and len(set(last := ascent.paths[-1])) == len(last) == len(start) - 1:
            self.search.improve(np.append(self.windows.depot, last))
        return ascent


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
