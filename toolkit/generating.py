"""Random instances of any problem."""

from __future__ import annotations

import numpy as np

from permopt.catalogue import problem_named
from permopt.core.errors import InputError
from permopt.instances.base import Instance
from permopt.instances.numbers import MAX_DENSE_ITEMS, MAX_SPARSE_ITEMS, check_size

_SPARSE = ("tsp", "bottleneck", "salesmen", "mwcs")


def generate(problem: str, size: int = 20, seed: int = 0) -> Instance:
    """A random instance of a problem. The same size and seed give the same one."""
    entry = problem_named(problem)
    check_size(size, "items", MAX_SPARSE_ITEMS if problem in _SPARSE else MAX_DENSE_ITEMS)
    if seed < 0:
        raise InputError(f"the seed is {seed}; expected a whole number, zero or more")
    instance: Instance = entry.part("instances.generators").generate(size, np.random.default_rng(seed))
    instance.name = f"{problem}-{size}-{seed}"
    return instance
