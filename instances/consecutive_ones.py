"""Recognises the consecutive-ones property by overlap components (Fulkerson and Gross 1965).

Two columns overlap if they share a row and neither holds the other. Columns joined by overlaps fix
the order of their rows up to reversal and ties, and each such component lies within one tie of any
larger one that it meets. It takes O(rows * columns**2 / 64) steps at worst.
"""

from __future__ import annotations

import numpy as np

from permopt.core.types import Flags, Ints

_UNPLACED = -1


def consecutive_order(present: Flags) -> Ints | None:
    """An order of the rows in which the marks of every column are consecutive, or None."""
    columns = np.ascontiguousarray(present.T[present.sum(axis=0) > 1])
    packed = np.packbits(columns, axis=1)
    words = np.ascontiguousarray(np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8)))).view(np.uint64)
    sizes = columns.sum(axis=1)
    components, waiting = [], np.arange(len(columns))
    while len(waiting):
        queue, waiting = [waiting[0]], waiting[1:]
        ranks = np.where(columns[queue[0]], 0, _UNPLACED)
        for column in queue:
            shared = np.bitwise_count(words[waiting] & words[column]).sum(axis=1, dtype=np.int64)
            overlaps = (shared > 0) & (shared < np.minimum(sizes[waiting], sizes[column]))
            for other in waiting[overlaps]:
                if not _refine(ranks, columns[other]):
                    return None
                queue.append(other)
            waiting = waiting[~overlaps]
        rows = np.flatnonzero(ranks != _UNPLACED)
        components.append((rows, ranks[rows]))

    ties = np.zeros(len(present), dtype=np.int64)  # each row's tie, named by its first free position
    for rows, ranks in sorted(components, key=lambda component: (-len(component[0]), component[1].max())):
        first, counts = ties[rows[0]], np.bincount(ranks)
        ties[ties == first] = first + len(rows)
        ties[rows] = first + (np.cumsum(counts) - counts)[ranks]
    return np.argsort(ties, kind="stable")


def _refine(ranks: Ints, column: Flags) -> bool:
    """Split the ties in `ranks` so that a column which overlaps an earlier one is consecutive too."""
    placed = ranks != _UNPLACED
    sizes = np.bincount(ranks[placed])
    inside = np.bincount(ranks[placed & column], minlength=len(sizes))
    low, high = np.flatnonzero(inside)[[0, -1]]
    full, new = inside == sizes, column & ~placed
    keys = 3 * ranks + 2
    if not new.any():
        if not full[low + 1 : high].all():
            return False
        keys += column * ((ranks == low).astype(int) - (ranks == high))
    elif full[low + 1 :].all():
        keys += column & (ranks == low)
        keys[new] = 3 * len(sizes) + 1
    elif full[:high].all():
        keys -= column & (ranks == high)
        keys[new] = 0
    else:
        return False
    keys = keys[placed | new]
    ranks[placed | new] = (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
    return True
