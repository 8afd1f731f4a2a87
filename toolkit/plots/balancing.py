"""A line as one column for each station, with its tasks stacked in working order up to the cycle."""

from __future__ import annotations

from typing import Any

from permopt.core.types import Ints
from permopt.instances.balancing import Balancing
from permopt.plots import binpacking


def draw(instance: Balancing, solution: list[Ints], axes: Any) -> None:
    shown = instance.at_cycle(instance.true_cost(solution)) if instance.most_stations else instance
    binpacking.draw(shown, solution, axes)
