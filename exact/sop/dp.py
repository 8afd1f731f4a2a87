"""The DP as a series of ever wider beams (Libralesso and others 2020), from whichever end is quicker.

Each finds a path and a bound, and the first that drops no state which could still win is a proof.
Where the precedences leave few states, one pass over all of them beats any bound.
"""

from __future__ import annotations

import numpy as np

from permopt.core.search import Search
from permopt.core.types import INFINITY, Flags, Reals
from permopt.exact.sop.census import count_states
from permopt.exact.sop.completion import Prices, price
from permopt.exact.sop.crossings import mirrored, no_cuts
from permopt.exact.sop.network import Network
from permopt.exact.sop.sweep import sweep
from permopt.exact.sop.twins import with_twins_ordered
from permopt.instances.sop import Sop

_FIRST_WIDTH, _WIDENING = 16, 5
_BOTH_ENDS_UP_TO = 100  # but always where states are few: a narrow stretch may then favour one end late
_WORK_OF_A_LAYER = 500


class Beams:
    """Work is counted in states of a pass without bounds, which take about 0.1 microseconds each."""

    def __init__(self, network: Network) -> None:
        self.all_states = count_states(network)
        self.work = network.size * _WORK_OF_A_LAYER  # of the last beam
        self.bound_by(network, no_cuts(network.size), np.zeros(0))

    def bound_by(self, network: Network, cuts: Flags, duals: Reals) -> None:
        """Start again from a narrow beam, and charge a path for the cuts that it has yet to cross."""
        self.width = _FIRST_WIDTH
        self._ends = [(network, cuts), (network.mirrored(), mirrored(cuts))]
        self._duals = duals
        self._prices: dict[int, Prices | None] = {}
        self._bounds = [-INFINITY, -INFINITY]

    @property
    def bound(self) -> int:
        return max(self._bounds)

    def widen(self, search: Search) -> None:
        """Run the next beam, unless a pass over all states is not much more work."""
        if self.all_states < _WIDENING * self.work:
            self.run_in_full(search)
            return
        better = int(self._bounds[1] > self._bounds[0])
        both = self.width <= _BOTH_ENDS_UP_TO or self.all_states < 100 * self.work * _WIDENING
        plain = self.width * self._ends[0][0].size if self.all_states < np.inf else 0
        for end in (better, 1 - better) if both else (better,):
            self._sweep(search, end, self.width, plain)
        self.width *= _WIDENING

    def run_in_full(self, search: Search) -> None:
        self._sweep(search, 0, 0, INFINITY)

    def _sweep(self, search: Search, end: int, width: int, plain: int) -> None:
        search.check()
        (network, cuts), states = self._ends[end], search.stats.get("bounded_states", 0)
        if end not in self._prices:
            self._prices[end] = price(network, cuts, self._duals, search)
        if (prices := self._prices[end]) is None:
            search.prove(search.cost)
            return
        if search.root_bound is None:
            search.prove_root(min(network.true_cost(prices.length_above(prices.owed)), search.cost))
        self._bounds[end] = sweep(network, prices, search, width, plain)
        per_state = 10 + network.size // 4 + len(cuts) // 3
        self.work = network.size * _WORK_OF_A_LAYER + per_state * (search.stats["bounded_states"] - states)


def solve(instance: Sop, search: Search) -> None:
    beams = Beams(with_twins_ordered(Network.of(instance, search)))
    while not search.stopped:
        beams.widen(search)
