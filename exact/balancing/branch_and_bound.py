"""Branch, bound and remember for lines: from the front, from the back, and from both ends at once.

One direction is often a thousand times easier than another, and nothing cheap tells which. So the
trees take turns and share the incumbent, and the first to run out of nodes has the proof.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from permopt.core.containers.bit_sets import pack_sets, unpack_sets
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.balancing.line import BACK, FRONT, Line, line_bound, line_of
from permopt.exact.balancing.loads import EITHER, jackson_pairs, station_loads
from permopt.exact.binpacking.bounds import Dff, worths
from permopt.exact.schemes.cyclic_search import CyclicSearch, take_turns
from permopt.instances.balancing import Balancing

_BULK = 0.001  # idle time decides, and the longer tasks break ties
_FIRST_TURN, _LONGEST_TURN = 20_000, 2_000_000


def solve(instance: Balancing, search: Search) -> None:
    line = line_of(instance)
    search.prove_root(line_bound(line))
    StationSearch(instance, line).run(search)


class StationSearch:
    def __init__(self, instance: Balancing, line: Line, prices: Dff | None = None) -> None:
        self._trees = [make_tree() for make_tree in tree_makers(instance, line, prices)]
        self._turn = _FIRST_TURN

    def run(self, search: Search, work: int = INFINITY) -> None:
        """Go on until there is a proof, or each tree has had about `work` more steps."""
        while work > 0 and not search.stopped:
            take_turns(search, self._trees, self._turn)
            work, self._turn = work - self._turn, min(self._turn * 5 // 4, _LONGEST_TURN)


def tree_makers(
    instance: Balancing, line: Line, prices: Dff | None = None, bulk: float = _BULK
) -> list[Callable[[], CyclicSearch]]:
    """For each direction, a function that makes a fresh tree."""
    yields, worth = jackson_pairs(line), worths(line.dffs, bulk, prices)
    everything = pack_sets(np.ones((1, instance.size), dtype=bool))[0]

    def decode(states: Ints, fronts: Ints) -> list[Ints]:
        left = unpack_sets(states, instance.size)
        depths = np.arange(1, len(fronts))
        numbers = np.where(np.diff(fronts), fronts[1:], len(fronts) - (depths - fronts[1:]))
        return instance.stations(numbers[left.sum(axis=0, dtype=np.int64) - 1])

    def make_tree(end: int) -> CyclicSearch:
        return CyclicSearch(station_loads(line, end, yields, worth), everything, instance.size, decode)

    return [partial(make_tree, end) for end in (EITHER, FRONT, BACK)]
