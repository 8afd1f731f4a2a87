"""Cuts that every path must cross, and the lower bound that weights on them give.

Let all nodes of A come before all of B. From the last node of A to the first of B, a path meets no
predecessor of A and no successor of B. So whatever side holds A and not B, that leg leaves the side
by an arc that avoids those nodes (Balas, Fischetti and Pulleyblank 1995). With B the last node this
is a predecessor cut, with A the first a successor cut, and without precedences a subtour cut.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.types import Flags, Reals


class Legs(NamedTuple):
    """One row a leg, and one column a node. Each leg has an arc from its `tails` to its `heads`."""

    sources: Flags  # A
    targets: Flags  # B
    tails: Flags
    heads: Flags
    weights: Reals

    def mirrored(self) -> Legs:
        sources, targets, tails, heads = (part[:, ::-1] for part in self[:4])
        return Legs(targets, sources, heads, tails, self.weights)


def no_legs(size: int) -> Legs:
    return Legs(*np.zeros((4, 0, size), dtype=bool), np.zeros(0))
