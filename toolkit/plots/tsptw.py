"""A round on a map, beside its timeline: each stop's window, the way there, the wait and the service."""

from __future__ import annotations

from typing import Any

import numpy as np

from permopt.core.types import Ints
from permopt.instances.tsp import Tsp
from permopt.instances.tsptw import Tsptw
from permopt.plots.cities import draw_cities, draw_route
from permopt.plots.style import ACCENT, FAINT, INK, MAIN, name_ticks, open_frame, panels, plain

_CLOCK_STEPS = 60 * np.array([1, 5, 15, 30, 60, 120, 180, 360, 720, 1440])  # seconds
_MOST_TICKS = 5


def draw(instance: Tsptw, solution: Ints, axes: Any) -> None:
    left, right = panels(axes)
    cities = Tsp(instance.places or instance.data["matrix"], labels=instance.labels)
    cities.display = instance.display
    draw_route(left, draw_cities(cities, left, instance.depot), solution, MAIN)
    _draw_timeline(instance, solution, right)


def _draw_timeline(instance: Tsptw, solution: Ints, axes: Any) -> None:
    times = {title: np.array(values, dtype=float) for title, values in instance.columns(solution).items()}
    size, first, last = instance.size, times["start"][0], times["return"][-1]
    rows, margin = np.arange(size + 1), 0.04 * (last - first) or 1
    edges = first - margin, last + margin
    opens, closes = (
        np.nan_to_num(np.append(times[title], times[title][0]), nan=edge).clip(*edges)
        for title, edge in zip(("ready", "due"), edges, strict=True)
    )
    axes.barh(rows, closes - opens, 0.7, opens, color=FAINT, label="window")
    arrivals = np.append(times["arrival"][1:], last)
    legs = np.column_stack([times["finish"], arrivals]).T
    axes.plot(legs, np.vstack([rows[:-1], rows[1:]]), color=INK, lw=0.7)
    axes.barh(rows[1:-1], times["wait"][1:], 0.25, arrivals[:-1], color=ACCENT, label="waiting")
    axes.barh(rows[:-1], times["finish"] - times["start"], 0.5, times["start"], color=MAIN, label="service")
    axes.plot(np.append(times["start"], last), rows, "|", color=MAIN, markersize=min(8, 200 / size))
    name_ticks(axes.yaxis, [instance.labels[stop] for stop in [*solution, instance.depot]])
    axes.set(xlim=edges, ylim=(size + 0.7, -0.7))
    _mark_times(instance, axes, last - first)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=8)
    open_frame(axes)


def _mark_times(instance: Tsptw, axes: Any, span: float) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

    axes.tick_params("x", labelsize=8)
    if not (calendar := instance.calendar):
        axes.set_xlabel(plain(f"time ({instance.measured_in})" if instance.measured_in else "time"))
        return
    steps = _CLOCK_STEPS[_CLOCK_STEPS * _MOST_TICKS >= span * calendar.seconds] / calendar.seconds
    past_midnight = (calendar.start - calendar.start.replace(hour=0, minute=0, second=0)).seconds
    on_the_hour = MultipleLocator(steps[0], -past_midnight / calendar.seconds) if len(steps) else None
    axes.xaxis.set_major_locator(on_the_hour or MaxNLocator(_MOST_TICKS))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: calendar.show(time).replace(" ", "\n", 1)))
