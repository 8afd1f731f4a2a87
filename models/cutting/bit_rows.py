"""Arrays whose rows are bit sets."""

from __future__ import annotations

import numpy as np

from permopt.core.compile import kernel
from permopt.core.intrinsics import count_bits
from permopt.core.types import Flags, Ints

_LEAST_DIFFERENCE = 0.3


def unpack_sets(sets: Ints, size: int) -> Flags:
    return np.unpackbits(sets.view(np.uint8), axis=1, count=size, bitorder="little").view(bool)


def set_sizes(sets: Ints) -> Ints:
    return np.bitwise_count(sets.view(np.uint64)).sum(axis=1, dtype=np.int64)


def unlike(sets: Ints, ranked: Ints, most: int, novelty: float = 0.0) -> Ints:
    """The first `most` of the ranked rows, leaving out those that mostly repeat one already taken,
    and those in which less than the share `novelty` is new to all that were taken."""
    taken = np.empty(most, dtype=np.int64)
    return taken[: _take_unlike(sets, ranked, taken, np.zeros_like(sets[:1]).ravel(), novelty)]


@kernel
def _take_unlike(sets: Ints, ranked: Ints, taken: Ints, seen: Ints, novelty: float) -> int:
    count = 0
    for row in ranked:
        size, fresh, least = 0, 0, 64 * sets.shape[1]
        for word in range(sets.shape[1]):
            size += count_bits(sets[row, word])
            fresh += count_bits(sets[row, word] & ~seen[word])
        if fresh < novelty * size:
            continue
        for other in taken[:count]:
            differing = 0
            for word in range(sets.shape[1]):
                differing += count_bits(sets[row, word] ^ sets[other, word])
            least = min(least, differing)
        if least > _LEAST_DIFFERENCE * size:
            taken[count] = row
            for word in range(sets.shape[1]):
                seen[word] |= sets[row, word]
            count += 1
            if count == len(taken):
                break
    return count
