"""Raises the bound by Shor's r-algorithm, and prunes the network on the way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel
from permopt.core.link import Link
from permopt.core.primitives import copy
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Ints, Reals
from permopt.exact.scheduling.multipliers import Pricing, measure_subgradient, set_prices
from permopt.exact.scheduling.network import Network, label_forward, prune, trace_path
from permopt.exact.schemes.r_algorithm import Dilation, dot, move, new_dilation

_PRUNE_EVERY = 12


class Ascent(NamedTuple):
    dilation: Dilation
    best_point: Reals
    best_bound: Ints  # one entry
    path: Ints


def new_ascent(point: Reals, horizon: int) -> Ascent:
    path = np.zeros(horizon + 1, dtype=np.int64)
    return Ascent(new_dilation(point), point.copy(), np.array([-INFINITY]), path)


@kernel
def ascend(network: Network, pricing: Pricing, ascent: Ascent, most: int, steps: int, link: Link) -> bool:
    """Take so many steps, and prune what must cost over `most`. Returns whether more could help."""
    point, subgradient = ascent.dilation.point, ascent.dilation.subgradient
    pruned_gap, since_pruning = INFINITY, 0
    for _ in range(steps):
        total = set_prices(pricing, point)
        bound = label_forward(network, pricing.prices, link) + total
        if stopped(link):
            return False
        if bound >= ascent.best_bound[0]:
            ascent.best_bound[0] = bound
            copy(point, ascent.best_point)
        if bound > most:
            return False
        path = ascent.path[: trace_path(network, ascent.path)]
        measure_subgradient(pricing, network, path, point, subgradient)
        if dot(subgradient, subgradient) == 0:
            return False
        since_pruning += 1
        if since_pruning >= _PRUNE_EVERY or (since_pruning >= 4 and 2 * (most - bound) < pruned_gap):
            prune(network, pricing.prices, most - total, link)
            pruned_gap, since_pruning = most - bound, 0
            if stopped(link):
                return False
        move(ascent.dilation, float(most - bound + 1))
    return True
