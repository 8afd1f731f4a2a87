"""Random packings: sizes from 20 to 100 for bins of 150, as in Falkenauer's uniform class."""

from __future__ import annotations

import numpy as np

from permopt.instances.binpacking import BinPacking
from permopt.instances.numbers import MAX_SPARSE_ITEMS, check_size


def generate(size: int, rng: np.random.Generator) -> BinPacking:
    check_size(size, "items", MAX_SPARSE_ITEMS)
    return BinPacking(rng.integers(20, 101, size), 150)
