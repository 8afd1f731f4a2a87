"""The pricing problem of the pattern LPs: the most worth that a bin can hold."""

from __future__ import annotations

import numpy as np

from permopt.core.compile import kernel
from permopt.core.primitives import fill
from permopt.core.types import Flags, Ints, Reals

_NEW_PATTERNS = 60


def best_patterns(
    sizes: Ints, counts: Ints, prices: Ints, capacities: Ints, costs: Reals
) -> tuple[Ints, Ints, Ints]:
    """The exact most worth in each capacity; some patterns worth more than its cost; and their capacities."""
    capacity = int(capacities.max())
    most = np.minimum(counts, capacity // np.maximum(sizes, 1) + counts * (sizes == 0)) * (prices > 0)
    powers = 1 << np.arange(max(1, int(most.max()).bit_length()))
    split = np.clip(most[:, None] - powers + 1, 0, powers)  # 1, 2, 4, ... copies, and the rest
    kinds, copies = np.nonzero(split)[0], split[split > 0]
    order = np.argsort(sizes[kinds] * copies, kind="stable")
    kinds, copies = kinds[order], copies[order]
    lengths, tops = sizes[kinds] * copies, np.zeros((len(kinds), len(capacities)), dtype=np.int64)
    taken, tables = (
        np.zeros((len(kinds), capacity + 1), dtype=bool),
        np.empty((2, capacity + 1), dtype=np.int64),
    )
    _knapsack(lengths, prices[kinds] * copies, capacities, tables, taken, tops)
    gains = (tops - costs).ravel()
    best = np.argsort(-gains, kind="stable")[:_NEW_PATTERNS]
    lasts, bins = np.divmod(best[gains[best] > 0], len(capacities))
    patterns = np.zeros((len(lasts), len(sizes)), dtype=np.int64)
    _trace(lengths, kinds, copies, taken, lasts, capacities[bins], patterns)
    return tops.max(axis=0, initial=0), patterns, bins


@kernel
def _knapsack(lengths: Ints, worths: Ints, capacities: Ints, tables: Ints, taken: Flags, tops: Ints) -> None:
    """`tops[i, k]`: the most worth in capacity k, if its last piece is i. Pieces come by rising length.

    best[room] = max(best[room], best[room - length] + worth), only for rooms that a later piece leaves.
    """
    best, before, capacity = tables[0], tables[1], tables.shape[1] - 1
    fill(best, 0)
    for piece in range(len(lengths)):
        length, worth = lengths[piece], worths[piece]
        for k in range(len(capacities)):
            if length <= capacities[k]:
                tops[piece, k] = best[capacities[k] - length] + worth
        span = capacity - 2 * length + 1
        target, marks = best[length:], taken[piece, length:]
        for room in range(span):
            before[room] = best[room] + worth
        for room in range(span):
            marks[room] = before[room] > target[room]
            target[room] = max(target[room], before[room])


@kernel
def _trace(
    lengths: Ints, kinds: Ints, copies: Ints, taken: Flags, lasts: Ints, rooms: Ints, patterns: Ints
) -> None:
    for row in range(len(lasts)):
        room = rooms[row]
        for piece in range(lasts[row], -1, -1):
            if piece == lasts[row] or taken[piece, room]:
                patterns[row, kinds[piece]] += copies[piece]
                room -= lengths[piece]
