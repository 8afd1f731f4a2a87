"""The shortest cycle by branch, bound and remember, with the work shared out among trial cycles.

Trials are hardest next to the optimum, where plain bisection would stall. So each round halves the cycles
above and below those that it cannot decide, and only then does the work grow. Most of it goes to the cycle
just below the incumbent, which every proof must rule out, and whose trees are kept from round to round.
"""

from __future__ import annotations

from collections.abc import Callable

from permopt.core.search import Search
from permopt.core.types import INFINITY
from permopt.exact.balancing import branch_and_bound
from permopt.exact.balancing.cycles import cycle_step, open_range, trial
from permopt.exact.balancing.line import Line, line_bound, line_of
from permopt.exact.binpacking.bounds import Dff
from permopt.exact.schemes.cyclic_search import CyclicSearch, take_turns
from permopt.instances.balancing import Balancing

BULK = 0.02  # with so little idle time, the short tasks must be saved for the last stations
_TURN = 10_000  # steps for each tree
_GROWTH = 3  # of the turns, from round to round
_LAST_SHARE = 6  # the turns of the cycle just below the incumbent, for one of any other
_FAVOUR = 4  # further turns for the direction that last ruled out a cycle
_NEAR = 4  # a round ends once the untried cycles on each side are less than one in so many

Pricer = Callable[[Balancing, Search, Line], Dff | None]


def solve(instance: Balancing, search: Search) -> None:
    """Branch and bound for either objective."""
    if instance.most_stations:
        open_range(instance, search)
        CycleSearch(instance).run(search)
    else:
        branch_and_bound.solve(instance, search)


class CycleSearch:
    """It begins after `open_range`."""

    def __init__(self, instance: Balancing) -> None:
        self._instance, self._step = instance, cycle_step(instance)
        self._turns, self._favourite = 1, -1
        self._pricer: Pricer | None = None
        self._kept: tuple[int, list[CyclicSearch]] = 0, []

    def add_pricer(self, pricer: Pricer) -> None:
        """From now on, it may give each trial one more DFF."""
        self._pricer, self._kept = pricer, (0, [])

    def run(self, search: Search, rounds: int = INFINITY) -> None:
        search.prove(-(-search.bound // self._step) * self._step)
        while rounds and not search.proved:
            self._halve(search)
            cost, cycle = search.cost, self._open_cycles(search)[1]
            if self._kept[0] != cycle:
                self._kept = cycle, []
            self._try(search, *self._kept, _LAST_SHARE * self._turns)
            if search.cost == cost:
                self._turns, rounds = _GROWTH * self._turns, rounds - 1

    def _open_cycles(self, search: Search) -> tuple[int, int]:
        """The least and the most that could improve on the incumbent. Here cycles count in steps."""
        search.check()
        return search.bound // self._step, (search.cutoff - 1) // self._step

    def _halve(self, search: Search) -> None:
        tried: list[int] = []
        while True:
            low, high = self._open_cycles(search)
            tried = [cycle for cycle in tried if low <= cycle < high]
            gaps = [(max(tried) + 1, high), (low, min(tried))] if tried else [(low, high)]
            first, past = max(gaps, key=lambda gap: gap[1] - gap[0])
            if past - first <= (high - low) // _NEAR:
                return
            tried.append((first + past - 1) // 2)
            self._try(search, tried[-1], [], self._turns)

    def _try(self, search: Search, cycle: int, trees: list[CyclicSearch], turns: int) -> None:
        """Plants the `trees` if there are none yet."""
        fixed = self._instance.at_cycle(cycle * self._step)
        with trial(self._instance, search, fixed) as part:
            trees += [] if trees else self._plant(fixed, part)
            for _ in range(turns):
                take_turns(part, trees, _TURN)
                if self._favourite >= 0 and part.threads < len(trees):
                    trees[self._favourite].run(part, _FAVOUR * _TURN)
                part.check()
        self._favourite = next((way for way, tree in enumerate(trees) if tree.is_exhausted), self._favourite)

    def _plant(self, fixed: Balancing, part: Search) -> list[CyclicSearch]:
        line = line_of(fixed)
        part.prove(line_bound(line))
        part.check()
        prices = self._pricer(fixed, part, line) if self._pricer else None
        if prices is not None:
            line = line_of(fixed, [prices])
        return [make_tree() for make_tree in branch_and_bound.tree_makers(fixed, line, prices, BULK)]
