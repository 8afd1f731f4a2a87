"""A map of the cities, on which the three touring problems draw their tours."""

from __future__ import annotations

from typing import Any

import numpy as np

from permopt.core.types import Ints, Reals
from permopt.instances.cities import Cities
from permopt.instances.travel_costs import PointCosts
from permopt.plots.style import INK, MOST_NAMES, MUTED, name_points

_MOST_SCALED = 1000  # cities whose places are worked out from their costs


def draw_cities(cities: Cities, axes: Any, first: int) -> Reals:
    """Returns where each city stands. The one that is `first` gets a square."""
    places, many = _places(cities), cities.size > MOST_NAMES
    axes.scatter(*places.T, s=min(16, 2000 / cities.size), color=MUTED if many else INK, lw=0, zorder=3)
    axes.scatter(*places[first], s=60, marker="s", facecolor="white", edgecolor=INK, lw=1.5, zorder=4)
    name_points(axes, places, cities.labels)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.set_axis_off()
    return places


def draw_route(axes: Any, places: Reals, order: Ints, colour: str, closed: bool = True, **style: Any) -> None:
    """An arrow on the first leg gives the direction."""
    stops = places[np.append(order, order[:1]) if closed else order]
    axes.plot(*stops.T, color=colour, **{"lw": 1.6 if len(places) <= 1000 else 0.6} | style)
    if len(stops) > 1:
        arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0, "mutation_scale": 16}
        axes.annotate("", 0.35 * stops[0] + 0.65 * stops[1], stops[0], arrowprops=arrow)


def _places(cities: Cities) -> Reals:
    if cities.display is not None:
        return cities.display
    if isinstance(cities.costs, PointCosts):
        return cities.costs.flat_points()
    if cities.costs.complete and 2 < cities.size <= _MOST_SCALED:
        return classical_scaling(cities.matrix - min(cities.matrix.min(), 0))
    turn = 2 * np.pi * np.arange(cities.size) / cities.size
    return np.column_stack([np.sin(turn), np.cos(turn)])


def classical_scaling(distances: Ints) -> Reals:
    """The points in the plane whose distances come closest to these, whatever the diagonal holds."""
    squares = ((distances + distances.T) / 2) ** 2
    np.fill_diagonal(squares, 0)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = (vectors * np.sqrt(values.clip(0)))[:, :-3:-1]
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))
