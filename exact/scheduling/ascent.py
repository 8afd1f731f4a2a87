"""Raises the bound by Shor's r-algorithm, and prunes the network on the way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel, subroutine
from permopt.core.link import Link
from permopt.core.primitives import copy, fill
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Ints, Reals
from permopt.exact.scheduling.multipliers import Pricing, measure_faults, set_prices
from permopt.exact.scheduling.network import Network, label_forward, prune, trace_path

_STEP, _STRAIGHT = range(2)
_SQUEEZE = 0.6  # of the space, across each ridge of the dual function
_PRUNE_EVERY = 12


class Ascent(NamedTuple):
    point: Reals
    best_point: Reals
    best_bound: Ints  # one entry
    faults: Reals
    earlier_faults: Reals
    direction: Reals
    metric: Reals
    scratch: Reals
    pace: Reals  # the step length, or 0 before the first step; the steps made in this direction
    path: Ints


def new_ascent(point: Reals, horizon: int) -> Ascent:
    faults, earlier, direction = np.zeros((3, len(point)))
    bound, path = np.array([-INFINITY]), np.zeros(horizon + 1, dtype=np.int64)
    metric, scratch = np.eye(len(point)), np.zeros((2, len(point)))
    return Ascent(
        point.copy(), point.copy(), bound, faults, earlier, direction, metric, scratch, np.zeros(2), path
    )


@kernel
def ascend(network: Network, pricing: Pricing, ascent: Ascent, most: int, steps: int, link: Link) -> bool:
    """Take so many steps, and prune what must cost over `most`. Returns whether more could help."""
    pruned_gap, since_pruning = INFINITY, 0
    for _ in range(steps):
        total = set_prices(pricing, ascent.point)
        bound = label_forward(network, pricing.prices, link) + total
        if stopped(link):
            return False
        if bound >= ascent.best_bound[0]:
            ascent.best_bound[0] = bound
            copy(ascent.point, ascent.best_point)
        if bound > most:
            return False
        measure_faults(
            pricing, network, ascent.path[: trace_path(network, ascent.path)], ascent.point, ascent.faults
        )
        if _dot(ascent.faults, ascent.faults) == 0:
            return False
        since_pruning += 1
        if since_pruning >= _PRUNE_EVERY or (since_pruning >= 4 and 2 * (most - bound) < pruned_gap):
            prune(network, pricing.prices, most - total, link)
            pruned_gap, since_pruning = most - bound, 0
            if stopped(link):
                return False
        _move(ascent, float(most - bound + 1))
    return True


@subroutine
def _move(ascent: Ascent, gap: float) -> None:
    """Go on while the bound rises; past the ridge, squeeze the space across it and turn. O(jobs^2)."""
    pace = ascent.pace
    if pace[_STEP] == 0:
        pace[_STEP] = gap / _dot(ascent.faults, ascent.faults) ** 0.5
        _turn(ascent)
    elif _dot(ascent.direction, ascent.faults) > 0:
        pace[_STRAIGHT] += 1
        pace[_STEP] *= 1.2 if pace[_STRAIGHT] >= 2 else 1.0
    else:
        pace[_STEP] *= 0.95 if pace[_STRAIGHT] == 0 else 1.0
        pace[_STRAIGHT] = 0
        change, across = ascent.earlier_faults, ascent.scratch[0]
        _add_multiple(change, -1.0, ascent.faults)
        _to_unit_image(ascent.metric, change, across)
        for row in range(len(across)):
            _add_multiple(ascent.metric[row], -_SQUEEZE * _dot(ascent.metric[row], across), across)
        _turn(ascent)
    _add_multiple(ascent.point, pace[_STEP], ascent.direction)


@subroutine
def _turn(ascent: Ascent) -> None:
    image = ascent.scratch[1]
    _to_unit_image(ascent.metric, ascent.faults, image)
    for row in range(len(image)):
        ascent.direction[row] = _dot(ascent.metric[row], image)
    copy(ascent.faults, ascent.earlier_faults)


@subroutine
def _to_unit_image(metric: Reals, vector: Reals, image: Reals) -> None:
    fill(image, 0.0)
    for row in range(len(vector)):
        if vector[row] != 0:
            _add_multiple(image, vector[row], metric[row])
    length = _dot(image, image) ** 0.5 + 1e-300
    for index in range(len(image)):
        image[index] /= length


@subroutine
def _dot(left: Reals, right: Reals) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@subroutine
def _add_multiple(target: Reals, factor: float, source: Reals) -> None:
    for index in range(len(target)):
        target[index] += factor * source[index]
