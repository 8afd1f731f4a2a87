"""A schedule as a Gantt chart, with a line from each late job's due date to its finish."""

from __future__ import annotations

from typing import Any

import numpy as np

from permopt.core.types import Solution
from permopt.instances.scheduling import Scheduling
from permopt.plots.style import ACCENT, INK, MAIN, MOST_NAMES, MUTED, name_ticks, open_frame


def draw(instance: Scheduling, solution: Solution, axes: Any) -> None:
    columns = {title: np.array(values) for title, values in instance.columns(solution).items()}
    sequences, rows = instance.sequences(solution), np.arange(instance.size)
    start, finish = columns["start"], columns["finish"]
    is_late = columns["tardiness"] > 0 if "due" in columns else np.zeros(instance.size, dtype=bool)
    for chosen, colour, label in ((~is_late, MAIN, "on time"), (is_late, ACCENT, "late")):
        if chosen.any():
            width = (finish - start)[chosen]
            axes.barh(rows[chosen], width, left=start[chosen], height=0.7, color=colour, label=label)
    if "due" in columns:
        due = np.where(np.abs(columns["due"]) <= 1.25 * finish.max(), columns["due"], np.nan)
        axes.hlines(rows[is_late], columns["due"][is_late].clip(min=0), finish[is_late], color=ACCENT, lw=0.7)
        axes.plot(due, rows, "d", color=INK, ms=4 if instance.size <= MOST_NAMES else 1.5, label="due")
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
