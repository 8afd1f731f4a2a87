"""A tour on a map of the cities, with its longest arc picked out."""

from __future__ import annotations

from typing import Any

from permopt.core.types import Ints
from permopt.instances.bottleneck import Bottleneck
from permopt.plots.cities import draw_cities, draw_route
from permopt.plots.style import ACCENT, MAIN


def draw(instance: Bottleneck, order: Ints, axes: Any) -> None:
    places = draw_cities(instance, axes, order[0])
    draw_route(axes, places, order, MAIN, lw=1)
    if instance.size > 1:
        draw_route(axes, places, instance.longest_arc(order), ACCENT, closed=False, lw=3, label="longest arc")
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
