"""A junction's timeline: each unit's wait from its release, then its crossing."""

from __future__ import annotations

from typing import Any

import numpy as np

from permopt.core.types import Ints
from permopt.instances.junction import Junction
from permopt.plots.style import ACCENT, FAINT, INK, MAIN, name_ticks, open_frame


def draw(instance: Junction, solution: Ints, axes: Any) -> None:
    times = {name: np.array(values) for name, values in instance.columns(solution).items()}
    places = np.arange(instance.size)
    axes.barh(places, times["wait"], 0.3, times["release"], color=FAINT, label="waiting")
    axes.barh(places, times["finish"] - times["start"], 0.7, times["start"], color=MAIN, label="crossing")
    axes.plot(times["release"], places, "|", color=INK, label="release")
    axes.axvline(times["finish"][-1], color=ACCENT, linewidth=1, label="last finish")
    axes.use_sticky_edges = False
    name_ticks(axes.yaxis, [instance.labels[unit] for unit in solution])
    axes.invert_yaxis()
    axes.set_xlabel("time")
    axes.legend(loc="upper right", bbox_to_anchor=(0.95, 1), frameon=False, fontsize=8)
    open_frame(axes)
