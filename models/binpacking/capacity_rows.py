"""Capacity rows for a floating-point solver, for bins and stations alike."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from permopt.core.types import Ints

_FINEST = 100_000


def solver_sizes(sizes: Ints, capacity: int) -> tuple[list[int], int, bool]:
    """Sizes and a capacity within a solver's tolerances, and whether they allow the same loads.

    If not, they allow more: then `overflow_cuts` removes the false ones as they turn up.
    """
    factor = max(1, int(np.gcd.reduce(sizes)))
    if capacity // factor <= _FINEST:
        return (sizes // factor).tolist(), capacity // factor, True
    return [size * _FINEST // capacity for size in sizes.tolist()], _FINEST, False


def overflow_cuts(holds: Mapping[tuple[int, int], Any], sizes: Ints, capacity: int) -> Iterator[Any]:
    """`holds[item, group]` is binary. Items that overfill one group are together in none."""
    contents: dict[int, list[int]] = {}
    for (item, group), variable in holds.items():
        if variable.value > 1 - 1e-6:
            contents.setdefault(group, []).append(item)
    groups = sorted({group for _, group in holds})
    for items in contents.values():
        if sizes[items].sum() > capacity:
            for group in groups:
                if all((item, group) in holds for item in items):
                    yield sum(holds[item, group] for item in items) <= len(items) - 1
