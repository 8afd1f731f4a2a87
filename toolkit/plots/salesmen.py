"""The salesmen's routes on a map of the cities, a colour each."""

from __future__ import annotations

from typing import Any

import numpy as np

from permopt.core.types import Ints
from permopt.instances.salesmen import Salesmen
from permopt.plots.cities import draw_cities, draw_route
from permopt.plots.style import COLOURS, colour


def draw(instance: Salesmen, routes: list[Ints], axes: Any) -> None:
    places = draw_cities(instance, axes, instance.start)
    for number, (route, length) in enumerate(zip(routes, instance.lengths(routes), strict=True)):
        label = f"route {number + 1}: {instance.scale.value(length):.6g}"
        draw_route(axes, places, np.append(instance.start, route), colour(number), label=label)
    if len(routes) <= len(COLOURS):
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
