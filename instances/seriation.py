"""Seriation: graves and their artefacts, rehearsals and their players, meetings and their members.

Input: a table that marks which columns are present in each row, with row durations and column weights.
Solution: an order of the rows.
Objective: the least weighted cost of the gaps, which are the runs of absence between two marks of a column.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import MAX_TOTAL, Array, Flags, Ints
from permopt.instances.base import Instance, as_labels
from permopt.instances.consecutive_ones import consecutive_order
from permopt.instances.frames import column_labels, labels_of, values_of
from permopt.instances.gap_costs import GapCost, possible_lengths, share_room, tabulate
from permopt.instances.numbers import Scale, as_numbers, check_size, choose_scale, require

OBJECTIVES = ("length", "count", "threshold", "course")
_COURSE_PENALTY = 2  # for each gap, and for each unit of its length
_SKETCH_ROWS, _SKETCH_WIDTH = 70, 110


class Seriation(Instance):
    """`table[i][k]` is above zero if column k is present in row i. Durations and weights default to 1.

    A gap's length is the sum of its rows' durations. Its cost, by `objective`:

    - `"length"`: its length. `"count"`: 1. `"course"`: 2, and 2 for each unit of its length.
    - `"threshold"`: its length, or nothing if it is longer than `threshold`.
    - A function: its value for the length. It is called once for each length that can occur.
    """

    problem = "seriation"
    item = "row"

    def __init__(
        self,
        table: Any,
        durations: Any = None,
        weights: Any = None,
        *,
        objective: str | Callable[[Any], float] | None = None,
        threshold: float | None = None,
        labels: Iterable[Any] | None = None,
        column_names: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        if hasattr(table, "__len__"):
            check_size(len(table), "rows")
        cells = as_numbers(values_of(table), "the table", 2)
        check_size(cells.shape[1], "columns", least=0)
        require(cells >= 0, cells, "the table", "zero for absent or more for present")
        super().__init__(len(cells), labels_of(table, labels=labels), name)
        self.present: Flags = np.ascontiguousarray(cells > 0)
        named = column_labels(table) if column_names is None else column_names
        self.column_names = as_labels(named, cells.shape[1], "column")
        self._given_durations = _amounts(durations, "durations", self.labels)
        self._given_weights = _amounts(weights, "weights", self.column_names)
        self.objective, self.threshold = _named_objective(objective, threshold), threshold
        self._tabulated: dict[str, list[float]] = {}
        self._price_gaps(objective)

    def _price_gaps(self, function: Any) -> None:
        durations, weights = self._given_durations, self._given_weights
        self.time_scale = choose_scale(durations, what="durations", terms=4 * self.size)
        if self.objective == "function":
            lengths = possible_lengths(self.time_scale.apply(durations))
            in_units = [self.time_scale.value(length) for length in lengths.tolist()]
            costs = tabulate(function, in_units)
            self._tabulated = {"lengths": in_units, "costs": costs.tolist()}
            weight_scale, cost_scale = share_room(weights, costs, "the objective's values", self.size)
            self.gap = GapCost.from_table(lengths, cost_scale.apply(costs))
        elif self.objective == "count":
            weight_scale, cost_scale = share_room(weights, np.ones(1, dtype=int), "gaps", self.size)
            self.gap = GapCost([[0, 1, 0]])
        elif self.objective == "course":
            terms = 2 * _COURSE_PENALTY * self.size
            weight_scale, cost_scale = share_room(weights, np.append(durations, 1), "durations", terms)
            self.time_scale = cost_scale
            self.gap = GapCost([[0, cost_scale.apply(_COURSE_PENALTY).item(), _COURSE_PENALTY]])
        else:
            weight_scale, cost_scale = share_room(weights, durations, "durations", self.size)
            self.time_scale = cost_scale
            longest = self._longest_costly_gap()
            self.gap = GapCost([[0, 0, 1]] if longest is None else [[longest, 0, 1], [0, 0, 0]])
        self.durations, self.weights = self.time_scale.apply(durations), weight_scale.apply(weights)
        self._weight_scale, self._cost_scale = weight_scale, cost_scale
        self.scale: Scale = weight_scale * cost_scale

    def _longest_costly_gap(self) -> int | None:
        """The threshold on the grid of the durations, or None if no gap can pass it."""
        if self.threshold is None or self.threshold >= self._given_durations.sum():
            return None
        if self.threshold == int(self.threshold) and self.time_scale == Scale():
            return int(self.threshold)
        on_grid = self.threshold * 10.0**self.time_scale.places
        noise = min(on_grid * 1e-14, 0.01) if self.time_scale.exact else self.size / 2
        return min(math.floor(on_grid + noise), MAX_TOTAL - 1)

    def part(self, present: Flags, durations: Ints, weights: Ints) -> Seriation:
        """A table for engines, derived from this one: the same objective, and numbers already scaled."""
        part = copy.copy(self)
        for cached in ("consecutive_order", "least_gap"):
            vars(part).pop(cached, None)
        part.present, part.durations, part.weights = np.ascontiguousarray(present), durations, weights
        Instance.__init__(part, len(present), None, self.name)
        part.column_names = as_labels(None, len(weights), "column")
        return part

    @property
    def costs_length(self) -> bool:
        """Whether the objective is a multiple of the gaps' weighted length."""
        return self.gap.linear and not self.gap.per_gap

    @property
    def costs_count(self) -> bool:
        return self.gap.linear and not self.gap.per_unit

    @cached_property
    def least_gap(self) -> int:
        return self.gap.least(int(self.durations.min()))

    @cached_property
    def consecutive_order(self) -> Ints | None:
        """An order that leaves no gap in any column with a weight, if there is one."""
        return consecutive_order(self.present[:, self.weights > 0])

    def check(self, solution: Any) -> Ints:
        return self.as_permutation(solution)

    def gaps(self, order: Ints) -> tuple[Ints, Ints]:
        """The column and the length of each gap."""
        columns, places = np.nonzero(self.present[order].T)
        ends = np.cumsum(self.durations[order])
        before = np.flatnonzero((columns[1:] == columns[:-1]) & (places[1:] > places[:-1] + 1))
        return columns[before], ends[places[before + 1] - 1] - ends[places[before]]

    def cost(self, solution: Ints) -> int:
        columns, lengths = self.gaps(solution)
        return int(self.weights[columns] @ self.gap(lengths))

    def simple_bound(self) -> int:
        most_gaps = np.maximum(self.present.sum(axis=0) - 1, 0)
        return min(self.least_gap, 0) * int(self.weights @ most_gaps)

    def rounding_error(self, solution: Ints) -> float:
        if self.scale.exact:
            return 0.0
        columns, lengths = self.gaps(solution)
        costs = np.bincount(columns, np.abs(self.gap(lengths)), len(self.weights))
        of_weights = 0.0 if self._weight_scale.exact else float(np.linalg.norm(costs))
        waits = waiting_cells(self.present[solution]) @ self.weights.astype(float)
        return 0.5 * (of_weights + (0.0 if self._cost_scale.exact else float(np.linalg.norm(waits))))

    def details(self, solution: Ints) -> dict[str, Any]:
        columns, lengths = self.gaps(solution)
        waiting = np.zeros(len(self.weights), dtype=np.int64)
        np.add.at(waiting, columns, lengths)
        on_site = (waiting + self.durations @ self.present).tolist()
        weighted = sum(time * weight for time, weight in zip(on_site, self.weights.tolist(), strict=True))
        facts = {
            "gaps": len(columns),
            "movements": 2 * (len(columns) + int(self.present.any(axis=0).sum())),
            "time_on_site": self.time_scale.value(sum(on_site)),
        }
        if (self._given_weights != 1).any():
            facts["weighted_time_on_site"] = (self.time_scale * self._weight_scale).value(weighted)
        by_column = dict(zip(self.column_names, map(self.time_scale.value, waiting.tolist()), strict=True))
        return facts | {"waiting": by_column}

    def columns(self, solution: Ints) -> dict[str, list[Any]]:
        ends = np.cumsum(self.durations[solution])
        return {
            "start": self.time_scale.restore(ends - self.durations[solution]).tolist(),
            "end": self.time_scale.restore(ends).tolist(),
            "columns waiting": waiting_cells(self.present[solution]).sum(axis=1).tolist(),
        }

    def sketch(self, solution: Ints) -> str | None:
        margin, names = max(map(len, self.labels)) + 2, self.column_names
        headed = margin + sum(len(name) + 1 for name in names) <= _SKETCH_WIDTH
        if self.size > _SKETCH_ROWS or margin + len(names) > _SKETCH_WIDTH:
            return None
        ordered = self.present[solution]
        marks = np.where(ordered, "x", np.where(waiting_cells(ordered), "-", "."))
        lines = [" " * margin + " ".join(names)] if headed else []
        for row, cells in zip(solution, marks.tolist(), strict=True):
            centred = (cell.center(len(name)) for cell, name in zip(cells, names, strict=True))
            lines.append(self.labels[row].ljust(margin) + (" ".join(centred) if headed else "".join(cells)))
        return "\n".join([*map(str.rstrip, lines), "(x present, - waiting)"])

    def to_data(self) -> dict[str, Any]:
        return {
            "table": self.present.astype(np.int8),
            "durations": self._given_durations,
            "weights": self._given_weights,
            "objective": self._tabulated or self.objective,
            "threshold": None if self.threshold is None else np.asarray(self.threshold).item(),
            "column_names": self.column_names,
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any], labels: list[str], name: str) -> Self:
        objective = data.get("objective")
        if isinstance(objective, Mapping):
            objective = dict(zip(objective["lengths"], objective["costs"], strict=True)).__getitem__
        return cls(
            data["table"],
            data.get("durations"),
            data.get("weights"),
            objective=objective,
            threshold=data.get("threshold"),
            labels=labels,
            column_names=data.get("column_names"),
            name=name,
        )


def waiting_cells(ordered: Flags) -> Flags:
    """The empty cells that lie between two marks of their column."""
    begun = np.logical_or.accumulate(ordered, axis=0)
    return begun & np.logical_or.accumulate(ordered[::-1], axis=0)[::-1] & ~ordered


def _amounts(given: Any, what: str, names: list[str]) -> Array:
    if given is None:
        return np.ones(len(names), dtype=np.int64)
    values = as_numbers(values_of(given, names, what), what, 1).copy()
    if len(values) != len(names):
        raise InputError(f"found {len(values)} {what}; expected {len(names)}")
    require(np.isfinite(values) & (values >= 0), values, what, "a finite number, zero or more", names)
    return values


def _named_objective(objective: Any, threshold: Any) -> str:
    if objective is None:
        objective = "length" if threshold is None else "threshold"
    name = "function" if callable(objective) else objective
    if not callable(objective) and (not isinstance(name, str) or name not in OBJECTIVES):
        raise InputError(f"the objective is {objective!r}; expected {', '.join(OBJECTIVES)} or a function")
    if (name == "threshold") != (threshold is not None):
        raise InputError("the objective threshold and the option --threshold T go together")
    if threshold is not None and not as_numbers([threshold], "the threshold", 1)[0] >= 0:
        raise InputError(f"the threshold is {threshold!r}; expected a length, zero or more")
    return str(name)
