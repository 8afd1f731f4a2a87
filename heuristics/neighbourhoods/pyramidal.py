"""Pyramidal tours, which rise through the positions to the last one and then fall (9.6.9 to 9.6.11).

Such a tour cuts the positions into runs that go to the rising and the falling side by turns. With
best[side, k] for the runs before position k, joined on to a new run that starts there on `side`,

    best[side, k] = min over j < k of best[other side, j] + run(j, k - 1) + the arc between j - 1 and k

takes O(n^2). Costs may be asymmetric.
"""

from __future__ import annotations

import numpy as np

from permopt.core.compile import kernel
from permopt.core.types import INFINITY, Ints
from permopt.heuristics.neighbourhoods.exchanges import exchanges, rewired
from permopt.heuristics.neighbourhoods.intervals import NESTED, fill_table, trace_moves

_RISING, _FALLING = 0, 1
_NO_SAVINGS = np.zeros((0, 0), dtype=np.int64)


@kernel
def _cut_runs(costs: Ints, order: Ints, savings: Ints, best: Ints, start: Ints, sides: Ints) -> None:
    """Write each position's side. `savings[edges, j]`, if there are any, come off the run from j."""
    size = len(order)
    for k in range(1, size + 1):
        joined = order[min(k, size - 1)]  # past the end, the two sides meet at the last city
        for side in range(2):
            best[side, k], run = INFINITY, 0
            for j in range(k - 1, -1, -1):
                loose = order[max(j - 1, 0)]
                arc = costs[loose, joined] if side == _RISING else costs[joined, loose]
                total = best[1 - side, j] + run + arc - (savings[k - 1 - j, j] if len(savings) else 0)
                if total < best[side, k]:
                    best[side, k], start[side, k] = total, j
                if j:
                    run += costs[order[j], loose] if side == _RISING else costs[loose, order[j]]
    side, k = int(best[_FALLING, size] < best[_RISING, size]), size
    while k:
        for position in range(start[side, k], k):
            sides[position] = 1 - side
        side, k = 1 - side, start[side, k]


def pyramidal(costs: Ints, order: Ints, nested_2_opt: bool = False) -> Ints:
    size, savings = len(order), _NO_SAVINGS
    if nested_2_opt:
        moves = exchanges(costs, order)
        table = fill_table(moves, size, NESTED)
        savings = table.gains[-1]
    best, start = np.zeros((2, 2, size + 1), dtype=np.int64)
    sides = np.zeros(size, dtype=np.int64)
    _cut_runs(costs, order, savings, best, start, sides)
    if nested_2_opt:
        firsts = np.flatnonzero(np.diff(sides, prepend=-1))
        runs = list(zip(firsts.tolist(), (np.diff(firsts, append=size) - 1).tolist(), strict=True))
        order = rewired(order, trace_moves(moves, table, runs))
    return np.concatenate([order[sides == _RISING], order[sides == _FALLING][::-1]])
