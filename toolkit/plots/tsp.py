"""A tour or path on a map of the cities."""

from __future__ import annotations

from typing import Any

from permopt.core.types import Ints
from permopt.instances.tsp import Tsp
from permopt.plots.cities import draw_cities, draw_route
from permopt.plots.style import MAIN


def draw(instance: Tsp, order: Ints, axes: Any) -> None:
    draw_route(axes, draw_cities(instance, axes, order[0]), order, MAIN, closed=not instance.path)
