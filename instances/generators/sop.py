"""Random sequential ordering: uniform costs, and about one precedence a node."""

from __future__ import annotations

import numpy as np

from permopt.instances.numbers import check_size
from permopt.instances.sop import Sop


def generate(size: int, rng: np.random.Generator) -> Sop:
    check_size(size, "nodes")
    hidden_order = rng.permutation(np.arange(1, size - 1))
    steps = np.sort(rng.integers(max(size - 2, 1), size=(size, 2)), axis=1)
    before = hidden_order[steps[steps[:, 0] < steps[:, 1]]]
    return Sop(rng.integers(1, 1000, (size, size)), before=before)
