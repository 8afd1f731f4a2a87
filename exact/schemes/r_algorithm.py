"""Shor's r-algorithm for a Lagrangian bound. Its steps are dearer than the subgradient method's, and fewer.

A problem solves its relaxation at `point`, writes the `subgradient`, and calls `move`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import kernel, subroutine
from permopt.core.containers.records import Record, new_record
from permopt.core.primitives import copy, fill
from permopt.core.types import Reals

_DILATION = 0.6  # of the space, across each ridge of the dual function


class Dilation(NamedTuple):
    point: Reals
    subgradient: Reals
    earlier: Reals
    direction: Reals
    metric: Reals
    scratch: Reals
    pace: Record  # the `step` length, 0 at first, and the steps made `straight` on


def new_dilation(point: Reals) -> Dilation:
    subgradient, earlier, direction = np.zeros((3, len(point)))
    metric, scratch = np.eye(len(point)), np.zeros((2, len(point)))
    pace = new_record(float, step=0, straight=0)
    return Dilation(point.copy(), subgradient, earlier, direction, metric, scratch, pace)


@kernel
def move(ascent: Dilation, gap: float) -> None:
    """Go on while the bound rises; past the ridge, dilate the space across it and turn. O(rows^2).

    The subgradient is not zero. The first step is as long as would close the `gap`.
    """
    pace = ascent.pace
    if pace.step == 0:
        pace.step = gap / dot(ascent.subgradient, ascent.subgradient) ** 0.5
        _turn(ascent)
    elif dot(ascent.direction, ascent.subgradient) > 0:
        pace.straight += 1
        pace.step *= 1.2 if pace.straight >= 2 else 1.0
    else:
        pace.step *= 0.95 if pace.straight == 0 else 1.0
        pace.straight = 0
        change, across = ascent.earlier, ascent.scratch[0]
        _add_multiple(change, -1.0, ascent.subgradient)
        _to_unit_image(ascent.metric, change, across)
        for row in range(len(across)):
            _add_multiple(ascent.metric[row], -_DILATION * dot(ascent.metric[row], across), across)
        _turn(ascent)
    _add_multiple(ascent.point, pace.step, ascent.direction)


@subroutine
def _turn(ascent: Dilation) -> None:
    image = ascent.scratch[1]
    _to_unit_image(ascent.metric, ascent.subgradient, image)
    for row in range(len(image)):
        ascent.direction[row] = dot(ascent.metric[row], image)
    copy(ascent.subgradient, ascent.earlier)


@subroutine
def _to_unit_image(metric: Reals, vector: Reals, image: Reals) -> None:
    fill(image, 0.0)
    for row in range(len(vector)):
        if vector[row] != 0:
            _add_multiple(image, vector[row], metric[row])
    length = dot(image, image) ** 0.5 + 1e-300
    for index in range(len(image)):
        image[index] /= length


@subroutine
def dot(left: Reals, right: Reals) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@subroutine
def _add_multiple(target: Reals, factor: float, source: Reals) -> None:
    for index in range(len(target)):
        target[index] += factor * source[index]
