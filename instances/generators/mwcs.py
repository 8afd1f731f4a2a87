"""Random grids in which a few rich blocks lie among costly ones."""

from __future__ import annotations

import math

import numpy as np

from permopt.instances.mwcs import Mwcs

_RICH_SHARE = 0.15


def generate(size: int, rng: np.random.Generator) -> Mwcs:
    nodes, width = np.arange(size), math.isqrt(size)
    across, down = nodes[(nodes % width > 0)], nodes[width:]
    edges = np.vstack([np.column_stack((across - 1, across)), np.column_stack((down - width, down))])
    is_rich = rng.random(size) < _RICH_SHARE
    return Mwcs(np.where(is_rich, rng.integers(5, 40, size), -rng.integers(1, 20, size)), edges)
