"""A small set of stops whose windows no round can meet, whatever the windows of the others.

Sets are tested with the shortest ways between their stops, which may pass through the others: a round
through all stops reaches none of them sooner. So the claim needs no triangle inequality. Where that relaxes
too much, all stops stay, and the others lose their windows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from permopt.core.errors import TooLarge
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.tsptw.rounds import AnyRound, model_of
from permopt.exact.tsptw.windows import shortest_ways
from permopt.instances.tsptw import Tsptw

_BEAM, _MOST_STATES = 30, 1_000_000  # of one test
_MOST_UNDECIDED = 8  # tests, after which the set stays as large as it is


@dataclass
class _Part:
    """What `model_of` needs of an instance, with legs that cost nothing."""

    lags: Ints
    ready: Ints
    due: Ints
    depot: int
    objective = "travel"

    def __post_init__(self) -> None:
        self.size, self.costs = len(self.lags), np.where(self.lags < INFINITY, 0, INFINITY)


class _Tests:
    """A set holds the depot if its due time is among the limits."""

    def __init__(self, tsptw: Tsptw, search: Search) -> None:
        self.tsptw, self.search, self.undecided = tsptw, search, 0
        self.found_round = False  # in the last test
        self.shortest = shortest_ways(tsptw, search.check)
        np.fill_diagonal(self.shortest, INFINITY)

    def _windows(self, stops: list[int]) -> tuple[Ints, Ints]:
        tsptw, is_kept = self.tsptw, np.isin(np.arange(self.tsptw.size), stops)
        return np.where(is_kept, tsptw.ready, tsptw.ready[tsptw.depot]), np.where(
            is_kept, tsptw.due, tsptw.horizon
        )

    def fail_alone(self, stops: list[int]) -> bool:
        depot, (ready, due) = self.tsptw.depot, self._windows(stops)
        kept = np.array([depot, *(stop for stop in stops if stop != depot)])
        return len(kept) > 1 and self._fails(
            _Part(self.shortest[np.ix_(kept, kept)], ready[kept], due[kept], 0)
        )

    def fail_among_all(self, stops: list[int]) -> bool:
        return self._fails(_Part(self.tsptw.lags, *self._windows(stops), self.tsptw.depot))

    def _fails(self, part: Any) -> bool:
        """True only with a proof."""
        if self.undecided >= _MOST_UNDECIDED:
            return False
        with self.search.subproblem(AnyRound(part.size)) as test, suppress(TooLarge):
            test.prove(0)
            dp = model_of(part, test.check).dp()
            dp.run(test, beam=_BEAM)
            test.check()
            dp.run(test, most_states=_MOST_STATES)
        self.search.check()
        self.undecided += not test.proved
        self.found_round = test.best is not None
        return test.bound >= INFINITY

    def candidates(self) -> Iterator[list[int]]:
        """A stop that is out of reach, a pair that fits in neither order, then ever more, by due time."""
        tsptw, shortest, depot = self.tsptw, self.shortest, self.tsptw.depot
        stops = [stop for stop in np.argsort(tsptw.due, kind="stable").tolist() if stop != depot]
        soonest = np.maximum(tsptw.ready, tsptw.ready[depot] + shortest[depot])[stops]
        due, ways = tsptw.due[stops], shortest[np.ix_(stops, stops)]
        for is_late, home in (
            (soonest > due, []),
            (soonest + shortest[stops, depot] > tsptw.due[depot], [depot]),
        ):
            yield from ([stops[k], *home] for k in np.flatnonzero(is_late)[:1])
        is_late = soonest[:, None] + ways > due
        yield from ([stops[i], stops[j]] for i, j in np.argwhere(np.triu(is_late & is_late.T, 1))[:1])
        count = 4
        while count < len(stops):
            yield stops[:count]
            count += count // 3
        yield [*stops, depot]


def explain(tsptw: Tsptw, search: Search) -> None:
    """For an instance that has no round. Each smaller set is reported as it is proved."""
    if tsptw.size < 2:
        return
    tests, stops = _Tests(tsptw, search), []
    fails: Callable[[list[int]], bool] = tests.fail_alone
    for stops in tests.candidates():
        if fails(stops):
            break
    else:  # the last is the whole instance, which is known to fail
        fails, tests.undecided = tests.fail_among_all if tests.found_round else fails, 0
    search.stats |= _report(tsptw, stops)
    width = len(stops)
    while width > 0:  # the deletion filter, on ever smaller blocks
        width, first = (width + 1) // 2, 0
        while first < len(stops):
            if fails(fewer := stops[:first] + stops[first + width :]):
                stops = fewer
                search.stats |= _report(tsptw, stops)
            else:
                first += width
        width *= width > 1


def _report(tsptw: Tsptw, stops: list[int]) -> dict[str, Any]:
    served = [stop for stop in stops if stop != tsptw.depot]
    named = [f"{tsptw.labels[stop]} ({tsptw.shown_window(stop) or 'at any time'})" for stop in served]
    if not stops:
        return {
            "reason": "no round gets by with the ways that are given, whatever the windows",
            "conflict": [],
        }
    aims = [f"serves {' and '.join(filter(None, [', '.join(named[:-1]), named[-1]]))}"] if named else []
    if tsptw.depot in stops and (limit := tsptw.shown_window(tsptw.depot, ends=1)):
        aims.append(f"is back {limit}")
    leaving = tsptw.shown(tsptw.time_scale.value(int(tsptw.ready[tsptw.depot])))
    return {
        "reason": f"no round that leaves at {leaving} {', and '.join(aims)}, whatever the other windows",
        "conflict": [tsptw.labels[stop] for stop in stops],
    }
