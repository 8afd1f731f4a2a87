"""Prices on "each item once", for a relaxation whose solutions are paths that may skip and repeat items."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from permopt.core.types import INFINITY, Flags, Ints
from permopt.exact.schemes.r_algorithm import move, new_dilation

_FIRST_STEP = 0.3  # of the gap


class PriceAscent:
    """The r-algorithm over whole prices of at most `highest`, either side of zero, on the `priced` items."""

    def __init__(self, start: Ints, highest: int, priced: Flags | bool = True) -> None:
        self.bound, self.prices = -INFINITY, start.clip(-highest, highest) * priced  # the best so far
        self.paths: list[Ints] = []
        self.is_over = False  # the bound is enough, or a path has each item once
        self._dilation, self._highest, self._priced = new_dilation(self.prices.astype(float)), highest, priced

    def climb(
        self, bound_at: Callable[[Ints], int], path: Callable[[], Ints], most: int, steps: int
    ) -> float:
        """Take so many steps towards a bound above `most`, and return the share of the gap that they closed.

        `path` gives the items of the path behind the last bound.
        """
        point, subgradient, earlier = self._dilation.point, self._dilation.subgradient, self.bound
        for _ in range(steps):
            prices = point.clip(-self._highest, self._highest, out=point).round().astype(np.int64)
            if (bound := bound_at(prices)) >= self.bound:
                self.bound, self.prices = bound, prices
            if bound <= most:
                self.paths.append(path())
                subgradient[:] = (1 - np.bincount(self.paths[-1], minlength=len(point))) * self._priced
            if bound > most or not subgradient.any():
                self.is_over = True
                return 0.0
            move(self._dilation, _FIRST_STEP * (most + 1 - bound))
        return (self.bound - earlier) / (most + 1 - earlier) if self.bound <= most else 0.0
