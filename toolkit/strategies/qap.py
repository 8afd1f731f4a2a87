"""`auto` for the quadratic assignment problem: tabu search, then branch and bound."""

from __future__ import annotations

import math
from functools import partial

from permopt.core.search import Search
from permopt.core.types import INFINITY
from permopt.exact.qap import branch_and_bound
from permopt.heuristics.qap import tabu
from permopt.instances.qap import Qap

_MOST_MOVES, _MOST_WORK = 1_000_000, 10**9  # before the tree; the second is moves times pairs
_WITHIN_REACH = 25  # past so many facilities, only special structure gives a proof in minutes


def solve(qap: Qap, search: Search) -> None:
    size = qap.size - len(qap.fix)
    moves = min(50 * 2 ** min(size / 2, 30), _MOST_MOVES, max(_MOST_WORK / size**2, size))  # as proofs grow
    with search.phase(0.15) as phase:
        tabu.solve(qap, phase, int(moves))
    search.check()
    with search.phase(1.0 if size <= _WITHIN_REACH else 0.4) as phase:
        branch_and_bound.solve(qap, phase)
    search.check()
    if search.deadline < math.inf:
        search.in_parallel([partial(tabu.solve, qap, search, INFINITY)] * search.threads)
    else:
        search.stop("memory")  # nothing else ends the tree without a proof
