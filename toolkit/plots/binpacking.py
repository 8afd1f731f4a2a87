"""A packing as one column for each bin, with its items stacked up to the capacity."""

from __future__ import annotations

from typing import Any

import numpy as np

from permopt.core.types import Array, Ints
from permopt.instances.binpacking import BinPacking
from permopt.instances.packing import Packing
from permopt.plots.style import ACCENT, FAINT, MAIN, colour, open_frame, plain

_MOST_NAMED_GROUPS = 24
_MOST_OUTLINED_GROUPS = 150
_MOST_TICKS = 8


def draw(instance: Packing, solution: list[Ints], axes: Any) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.ticker import MaxNLocator

    items, lengths = np.concatenate(solution), [len(group) for group in solution]
    columns, heights = np.repeat(np.arange(1, len(solution) + 1), lengths), instance.given_sizes[items] * 1.0
    cut_list = instance if isinstance(instance, BinPacking) else None
    tops = np.cumsum(heights + (cut_list.kerf if cut_list else 0))
    tops -= np.repeat((tops - heights)[np.cumsum(lengths) - lengths], lengths)
    outline = 0.8 if len(solution) <= _MOST_OUTLINED_GROUPS else 0.0
    boxes = _boxes(columns, tops, heights)
    faces = _colour_materials(cut_list, items, axes) if cut_list and cut_list.has_materials else MAIN
    axes.add_collection(PolyCollection(boxes, facecolors=faces, edgecolors="white", linewidths=outline))
    capacity, notes = instance.given_capacity, [f"{instance.capacity_name} {instance.given_capacity}"]
    if cut_list and cut_list.has_stock:
        bars = cut_list.lengths[cut_list.rows(solution, unrounded=True)]
        capacity, notes = bars.max(), ["offcuts in grey"]
        whole = _boxes(np.arange(1, len(bars) + 1), bars, bars)
        axes.add_collection(PolyCollection(whole, facecolors=FAINT, linewidths=0, zorder=0))
        if len(ticks := np.unique([0, *bars])) <= _MOST_TICKS:
            axes.set_yticks(ticks)
    else:
        axes.axhline(capacity, color=ACCENT, linewidth=1, linestyle="--")
    notes += [f"kerf {cut_list.kerf}"] if cut_list and cut_list.kerf else []
    if len(solution) <= _MOST_NAMED_GROUPS:
        for item, column, top, height in zip(items, columns, tops, heights, strict=True):
            if height >= capacity / 35:
                name = plain(instance.labels[item], max(4, 80 // len(solution)))
                axes.text(column, top - height / 2, name, ha="center", va="center", fontsize=7, color="white")
    axes.set(xlim=(0.4, len(solution) + 0.6), ylim=(0, 1.04 * capacity), xlabel=instance.group)
    axes.set_ylabel(f"{instance.size_name} ({', '.join(notes)})")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    open_frame(axes)


def _boxes(columns: Ints, tops: Array, heights: Array) -> list[Array]:
    sides = ((-0.42, 1), (0.42, 1), (0.42, 0), (-0.42, 0))
    return list(np.transpose([(columns + side, tops - drop * heights) for side, drop in sides], (2, 0, 1)))


def _colour_materials(instance: BinPacking, items: Ints, axes: Any) -> list[str]:
    from matplotlib.patches import Patch

    names = enumerate(instance.materials[:_MOST_NAMED_GROUPS])
    patches = [Patch(color=colour(number), label=plain(name)) for number, name in names]
    axes.legend(handles=patches, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return list(map(colour, instance.material_of[items]))
