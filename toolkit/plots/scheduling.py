"""A schedule as a Gantt chart, with a line from each late job's due date to its finish.

A setup stands just before its job, and the time for which the machine is idle before that.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from permopt.core.types import Solution
from permopt.instances.scheduling import Scheduling
from permopt.plots.style import ACCENT, COLOURS, FAINT, INK, MAIN, MOST_NAMES, MUTED, name_ticks, open_frame

_MARKS = {"release": (">", COLOURS[2], 1.5), "due": ("d", INK, 1), "deadline": ("X", INK, 1.5)}


def draw(instance: Scheduling, solution: Solution, axes: Any) -> None:
    columns = {
        title: np.array(values, float)
        for title, values in instance.columns(solution).items()
        if title != "family"
    }
    sequences, rows = instance.sequences(solution), np.arange(instance.size)
    start, finish = columns["start"], columns["finish"]
    is_late = columns["tardiness"] > 0 if "due" in columns else np.zeros(instance.size, dtype=bool)
    for chosen, colour, label in (
        (~is_late, MAIN, "on time" if "due" in columns else "job"),
        (is_late, ACCENT, "late"),
    ):
        if chosen.any():
            width = (finish - start)[chosen]
            axes.barh(rows[chosen], width, left=start[chosen], height=0.7, color=colour, label=label)
    left = start
    for title, colour, height in (("setup", COLOURS[4], 0.7), ("idle", FAINT, 0.3)):
        if title in columns and (chosen := columns[title] > 0).any():
            left = left - columns[title]
            axes.barh(rows[chosen], columns[title][chosen], height, left[chosen], color=colour, label=title)
    if "due" in columns:
        axes.hlines(rows[is_late], columns["due"][is_late].clip(min=0), finish[is_late], color=ACCENT, lw=0.7)
    size = 4 if instance.size <= MOST_NAMES else 1.5
    for title, (marker, colour, scale) in _MARKS.items():
        if title in columns:
            is_shown = (np.abs(columns[title]) <= 1.25 * finish.max()) & (
                (columns[title] > 0) | (title == "due")
            )
            axes.plot(
                columns[title][is_shown], rows[is_shown], marker, color=colour, ms=scale * size, label=title
            )
    if len(axes.get_legend_handles_labels()[1]) > 1:
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    first_row = 0
    for machine, jobs in enumerate(sequences if 1 < instance.machines <= MOST_NAMES else []):
        if len(jobs):
            axes.axhline(first_row - 0.5, color=MUTED, lw=0.5)
            place = {"transform": axes.get_yaxis_transform(), "ha": "right", "va": "top"}
            axes.text(1, first_row - 0.4, f"machine {machine + 1}", color=MUTED, fontsize=8, **place)
        first_row += len(jobs)
    name_ticks(axes.yaxis, [instance.labels[job] for job in np.concatenate(sequences)])
    axes.set(xlabel="time", ylim=(instance.size - 0.4, -0.6))
    open_frame(axes)
