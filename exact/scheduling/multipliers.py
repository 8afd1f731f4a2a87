"""Multipliers on "each job once", raised by Shor's r-algorithm while the network is pruned.

The multipliers move in floating point, but paths are measured at their integer roundings, the
prices, so every bound and every pruned arc is exact.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel, subroutine
from permopt.core.link import Link
from permopt.core.primitives import copy, fill
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Array, Ints, Reals
from permopt.exact.scheduling.network import Network, label_forward, prune, trace_path
from permopt.instances.scheduling import Scheduling

_STEP, _STRAIGHT = range(2)
_SQUEEZE = 0.6  # of the space, across each ridge of the dual function
_PRUNE_EVERY = 12


class Ascent(NamedTuple):
    point: Reals
    reach: Reals  # the largest price of each job, such that no path's length overflows
    prices: Ints  # the last is zero
    best_prices: Ints
    best_bound: Ints  # one entry
    shortfall: Reals  # 1 less the job's visits on the shortest path: a subgradient
    earlier_shortfall: Reals
    direction: Reals
    metric: Reals
    scratch: Reals
    pace: Reals  # the step length, or 0 before the first step; the steps made in this direction
    path: Ints


def new_ascent(prices: Array, reach: Array, horizon: int) -> Ascent:
    size = len(reach)
    point = np.clip(prices[:size], -reach, reach).astype(np.float64)
    shortfall, earlier, direction = np.zeros((3, size))
    return Ascent(
        point,
        reach,
        np.zeros(size + 1, dtype=np.int64),
        np.zeros(size + 1, dtype=np.int64),
        np.array([-INFINITY]),
        shortfall,
        earlier,
        direction,
        np.eye(size),
        np.zeros((2, size)),
        np.zeros(2),
        np.zeros(horizon + 1, dtype=np.int64),
    )


def guess_multipliers(instance: Scheduling, order: Ints) -> list[Reals]:
    """Two guesses under which no job of a good schedule would rather move.

    A job pays its cost and a rent for its machine time. Across each job the rent falls by the slope
    of its cost. At a kink that is either the mean of both sides, or as close as can be to the next job's.
    """
    times = instance.times[0, order]
    ends = times.cumsum()
    earlier, costs, later = (
        instance.job_costs(order, ends + side * times).astype(float) for side in (-1, 0, 1)
    )
    left, right = (costs - earlier) / times, (later - costs) / times
    carried, rate = np.zeros(len(order)), 0.0
    for position in reversed(range(len(order))):
        carried[position] = min(max(rate * times[position], left[position]), right[position])
        rate = carried[position] / times[position]
    rents = (slopes[::-1].cumsum()[::-1] - slopes / 2 for slopes in ((left + right) / 2, carried))
    return [(costs + times * rent)[order.argsort()] for rent in rents]


@kernel
def ascend(network: Network, ascent: Ascent, most: int, steps: int, link: Link) -> bool:
    """Take so many steps, and prune what must cost over `most`. Returns whether more could help."""
    size, pruned_gap, since_pruning = len(ascent.point), INFINITY, 0
    for _ in range(steps):
        total = 0
        for job in range(size):
            ascent.prices[job] = round(max(-ascent.reach[job], min(ascent.reach[job], ascent.point[job])))
            total += ascent.prices[job]
        bound = label_forward(network, ascent.prices, link) + total
        if stopped(link):
            return False
        if bound > ascent.best_bound[0]:
            ascent.best_bound[0] = bound
            copy(ascent.prices, ascent.best_prices)
        if bound > most:
            return False
        fill(ascent.shortfall, 1.0)
        for place in range(trace_path(network, ascent.path)):
            ascent.shortfall[network.job[ascent.path[place]]] -= 1
        if _dot(ascent.shortfall, ascent.shortfall) == 0:
            copy(ascent.prices, ascent.best_prices)
            return False
        since_pruning += 1
        if since_pruning >= _PRUNE_EVERY or (since_pruning >= 4 and 2 * (most - bound) < pruned_gap):
            prune(network, ascent.prices, most - total, link)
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
        pace[_STEP] = gap / _dot(ascent.shortfall, ascent.shortfall) ** 0.5
        _turn(ascent)
    elif _dot(ascent.direction, ascent.shortfall) > 0:
        pace[_STRAIGHT] += 1
        pace[_STEP] *= 1.2 if pace[_STRAIGHT] >= 2 else 1.0
    else:
        pace[_STEP] *= 0.95 if pace[_STRAIGHT] == 0 else 1.0
        pace[_STRAIGHT] = 0
        change, across = ascent.earlier_shortfall, ascent.scratch[0]
        _add_multiple(change, -1.0, ascent.shortfall)
        _to_unit_image(ascent.metric, change, across)
        for row in range(len(across)):
            _add_multiple(ascent.metric[row], -_SQUEEZE * _dot(ascent.metric[row], across), across)
        _turn(ascent)
    _add_multiple(ascent.point, pace[_STEP], ascent.direction)


@subroutine
def _turn(ascent: Ascent) -> None:
    image = ascent.scratch[1]
    _to_unit_image(ascent.metric, ascent.shortfall, image)
    for row in range(len(image)):
        ascent.direction[row] = _dot(ascent.metric[row], image)
    copy(ascent.shortfall, ascent.earlier_shortfall)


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
