"""What delays or limits a job besides the jobs before it: releases, setups and deadlines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import INFINITY, Array, Ints
from permopt.instances.base import as_labels
from permopt.instances.frames import values_of
from permopt.instances.names import listed
from permopt.instances.numbers import as_numbers, require
from permopt.instances.scales import Amounts, Scale


def finishes(spans: Array, earliest: Array) -> Array:
    """finish[k] = max(finish[k - 1] + spans[k], earliest[k]), from time 0."""
    busy = spans.cumsum()
    return np.asarray(busy + np.maximum.accumulate(np.maximum(earliest - busy, 0)))


class JobRules:
    """The user's own numbers. `given` holds the rules that bind, under their names as arguments.

    The matrix has a row and a column for each family, and a last row for the start.
    """

    def __init__(self, labels: Sequence[str], rows: list[str] | None, **arguments: Any) -> None:
        self._labels, self._rows, self.given = labels, rows, dict[str, Array]()
        self.families: Ints = np.zeros(len(labels), dtype=np.int64)
        self.family_names: list[str] | None = None
        self.has_deadline = np.zeros(len(labels), dtype=bool)  # one that could bind; `binding` settles it
        for key in ("releases", "setup", "deadlines"):
            if arguments[key] is not None:
                self._take_column(key, arguments[key])
        if arguments["setups"] is not None:
            self._take_matrix(arguments["setups"], arguments["families"], arguments["family_names"])
        elif arguments["families"] is not None or arguments["family_names"] is not None:
            raise InputError("families name the rows of a matrix of setups; give that as setups")

    def _by_job(self, given: Any, what: str) -> Array:
        values = as_numbers(values_of(given, self._rows, "the jobs"), what, 1).copy()
        if len(values) != len(self._labels):
            raise InputError(f"found {len(values)} {what}; expected {len(self._labels)}")
        return values

    def _take_column(self, key: str, given: Any) -> None:
        if key == "deadlines":
            cells = listed(values_of(given, self._rows, "the jobs"))
            values = self._by_job([np.inf if cell is None else cell for cell in cells], key)
            require(values > -np.inf, values, key, "a number, or None for no deadline", self._labels)
        else:
            values = self._by_job(given, what := "setup times" if key == "setup" else key)
            require(np.isfinite(values), values, what, "a finite number", self._labels)
            require((values >= 0) | (key == "releases"), values, what, "zero or more", self._labels)
        if (values != (np.inf if key == "deadlines" else 0)).any():
            self.given[key] = values

    def _take_matrix(self, given: Any, families: Any, names: Any) -> None:
        matrix = as_numbers(values_of(given), "setups", 2)
        rows, count = matrix.shape
        if rows - count not in (0, 1):
            raise InputError(
                f"setups: found {rows} rows and {count} columns; "
                "expected a square, perhaps below a row for the start"
            )
        matrix = np.vstack([matrix[-count:], matrix[0] if rows > count else np.zeros_like(matrix[0])])
        if families is not None:
            self.families = self._as_families(families, count)
            self.family_names = list(as_labels(names, count, "family"))
        elif count != len(self._labels) or names is not None:
            raise InputError(
                f"setups: found {count} columns; expected {len(self._labels)}, one for each job, "
                "unless families gives each job's row"
            )
        else:
            self.families = np.arange(count)
            np.fill_diagonal(matrix, 0)
        good, titles = np.isfinite(matrix) & (matrix >= 0), [*(self.family_names or self._labels), "start"]
        require(good, matrix, "setups", "a finite number, zero or more", titles)
        self.given["setups"] = matrix

    def _as_families(self, given: Any, count: int) -> Ints:
        if np.asarray(values_of(given)).dtype.kind not in "iu":
            raise InputError(
                "families: expected each job's row of the setups, counting from 0; "
                "names need the setups as a data frame with those names"
            )
        families = self._by_job(given, "families")
        is_row = (families >= 0) & (families < count)
        require(is_row, families, "families", f"a row of the setups, from 0 to {count - 1}", self._labels)
        return families

    def longest_delay(self) -> float:
        """The most that waiting and setups can add to a schedule."""
        zeros = np.zeros((1, 1))
        column, matrix, releases = (self.given.get(key, zeros) for key in ("setup", "setups", "releases"))
        into = matrix.max(axis=0)[self.families]
        return float(max(0, releases.max()) + column.sum(dtype=float) + into.sum(dtype=float))

    def binding(self, horizon: float) -> dict[str, Array]:
        """The numbers for the grid, which a deadline far past the horizon must not coarsen."""
        deadlines = self.given.get("deadlines", np.full(len(self._labels), np.inf))
        self.has_deadline = deadlines <= min(2 * horizon, np.finfo(float).max)
        near = {"deadlines": np.where(self.has_deadline, deadlines, 0)}
        return {key: near.get(key, values) for key, values in self.given.items()}

    def put_on_grid(self, scale: Scale, horizon: float) -> None:
        zeros = np.zeros(len(self._labels), dtype=np.int64)
        numbers = {
            "releases": zeros,
            "setup": zeros,
            "setups": np.zeros((2, 1), np.int64),
            "deadlines": zeros,
        }
        numbers |= self.binding(horizon)
        self.releases, self.column = Amounts(numbers["releases"], scale), Amounts(numbers["setup"], scale)
        self.matrix, self.deadlines = (
            Amounts(numbers["setups"], scale),
            Amounts(numbers["deadlines"], scale, "up"),
        )

    def for_engines(self) -> tuple[Ints, Ints, Ints]:
        """Releases, deadlines and setups into each job, once a job's own setup counts as part of its time.

        That loses nothing: max(t + setup, release) = max(t, release - setup) + setup.
        """
        return (
            np.maximum(0, self.releases.scaled - self.column.scaled),
            np.where(self.has_deadline, self.deadlines.scaled, INFINITY),
            np.ascontiguousarray(self.matrix.scaled[:, self.families]),
        )

    def rows_before(self, jobs: Ints) -> Ints:
        """For each job of one machine's order, the row of the matrix that it follows."""
        return np.append(len(self.matrix.scaled) - 1, self.families[jobs])[:-1]

    def true_times(self, jobs: Ints, times: Array) -> dict[str, Array]:
        """One machine's timetable, unrounded and in the units of the grid."""
        releases, changes = self.releases.unrounded(jobs), (self.rows_before(jobs), self.families[jobs])
        setups = self.column.unrounded(jobs) + self.matrix.unrounded(changes)
        ends = finishes(setups + times, releases + times)
        row = {"release": releases} if "releases" in self.given else {}
        if "releases" in self.given:
            row["idle"] = ends - np.concatenate([0 * ends[:1], ends[:-1]]) - setups - times
        if self.given.keys() & {"setup", "setups"}:
            row["setup"] = setups
        return row | {"start": ends - times, "finish": ends}

    def own_deadlines(self) -> list[float | None]:
        return [None if each == np.inf else each for each in map(_plain, self.given["deadlines"].tolist())]

    def to_data(self) -> dict[str, Any]:
        data = {key: values.tolist() for key, values in self.given.items()}
        if "deadlines" in data:
            data["deadlines"] = self.own_deadlines()
        if "setups" in data:
            data["setups"] = np.roll(self.given["setups"], 1, axis=0).tolist()
        if self.family_names:
            data |= {"families": self.families.tolist(), "family_names": self.family_names}
        return data


def _plain(number: float) -> float:
    """A gap in a column makes floats of its whole numbers."""
    return int(number) if abs(number) <= 2**53 and number == int(number) else number
