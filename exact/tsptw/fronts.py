"""What the rest of a round costs at least, from each stop and time, while stops have prices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline
from permopt.core.containers.records import record_type
from permopt.core.types import INFINITY, Array, Ints

# `time` is on the backward clock. `least` is the least cost among the stop's labels up to this one.
FRONT_LABEL = record_type("time", "cost", "memory", "least")


class Fronts(NamedTuple):
    """A label is a way home, whose cost is that of its legs less the prices of its stops."""

    starts: Ints  # each stop's labels begin here, those that allow the latest start first
    labels: Array


def timeless_fronts(costs: Ints) -> Fronts:
    """One label a stop, which holds at all times."""
    labels = np.zeros(len(costs), dtype=FRONT_LABEL)
    labels["time"], labels["cost"], labels["least"] = -INFINITY, costs, costs
    return Fronts(np.arange(len(costs) + 1), labels)


@inline
def way_home(fronts: Fronts, stop: int, time: int, visited: int, most: int) -> int:
    """The cheapest that remembers none of the bits `visited`, or if that is over `most`, `most` + 1."""
    labels, first, best = fronts.labels, fronts.starts[stop], most + 1
    low, high = first, fronts.starts[stop + 1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if labels[middle].time <= -time else (low, middle)
    while low > first and labels[low - 1].least < best:
        low -= 1
        if labels[low].memory & visited == 0:
            best = min(best, labels[low].cost)
    return best
