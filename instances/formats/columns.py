"""Tables with named columns, such as `job,time,weight,due`.

JOB, TIME = Column("job", "name", "id"), Column("time", "duration")
WEIGHT = Column("weight", optional=True)

has_columns(source, JOB, TIME)                  # in `recognise`
table = read_columns(source, JOB, TIME, WEIGHT)
table.labels(JOB), table.numbers(TIME), table.numbers(WEIGHT) if WEIGHT in table else None
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array, Ints
from permopt.instances.formats.cells import heading_key, is_blank
from permopt.instances.formats.source import Source
from permopt.instances.formats.table import Row, Table, name_in, tables

_NO_NAMES = {"none", "n/a", "na", "nil", "0"}
_FEW_COLUMNS = 8
_MAX_ROWS = 5_000_000


class Column:
    """A column by its name, then its synonyms from the most to the least telling.

    Headings match in any case, with any spaces or punctuation, in the plural, and with a unit in brackets.
    """

    def __init__(self, name: str, *synonyms: str, optional: bool = False) -> None:
        self.name = name
        self.optional = optional
        self.keys = [heading_key(heading) for heading in (name, *synonyms)]


class Columns:
    """The rows below a header. Each method gives one entry a row, and its errors name the cell."""

    def __init__(self, table: Table, header: Row, places: dict[Column, int], rows: list[Row]) -> None:
        self._table, self._header, self._places, self._rows = table, header, places, rows

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: Column) -> bool:
        return column in self._places

    def error(self, row: int, column: Column, message: str) -> InputError:
        """An error at a cell, whose row counts from 0 below the header."""
        place = self._places[column]
        return self._table.error(f"{self._header.cells[place]:.40}: {message}", self._rows[row].line, place)

    def cells(self, column: Column) -> list[str]:
        """The trimmed text of each cell, which may be empty."""
        return [row.cell(self._places[column]) for row in self._rows]

    def names(self, column: Column) -> list[str]:
        """Names, which may repeat but not be empty."""
        names = [name_in(cell) for cell in self.cells(column)]
        if "" in names:
            raise self.error(names.index(""), column, "found an empty cell; expected a name")
        return names

    def labels(self, column: Column) -> list[str] | None:
        """Distinct names, or None if this optional column is absent."""
        if column not in self:
            return None
        first: dict[str, int] = {}
        for row, name in enumerate(self.names(column)):
            if first.setdefault(name, row) != row:
                raise self.error(row, column, f"found {name!r:.40} again; expected each name once")
        return list(first)

    def numbers(self, column: Column, blank: float | None = None, least: float | None = None) -> Array:
        """Finite numbers: int64 if all are whole as written, else float64.

        `blank` stands for an empty cell, and for every cell of an absent optional column.
        """
        if column not in self:
            return np.full(len(self), blank)
        cells = self.cells(column)
        gaps = np.array([blank is not None and is_blank(cell) for cell in cells], dtype=bool)
        filled = ["0" if gap else cell for gap, cell in zip(gaps, cells, strict=True)]
        values = self._table.numbers(
            filled, lambda row, message: self.error(row, column, message), mixed=True
        )
        self._require(np.isfinite(values), column, "a finite number")
        if least is not None:
            self._require(gaps | (values >= least), column, f"at least {least}")
        return np.where(gaps, blank, values) if blank is not None and gaps.any() else values

    def integers(self, column: Column, blank: int | None = None, least: int | None = None) -> Ints:
        values = self.numbers(column, blank, least)
        if values.dtype.kind == "f":
            self._require((values == np.rint(values)) & (np.abs(values) < 2**63), column, "a whole number")
        return values.astype(np.int64)

    def positions(self, column: Column, labels: Sequence[str]) -> Ints:
        """Where in `labels` each cell's name stands."""
        known = {label: position for position, label in enumerate(labels)}
        found = np.array([known.get(name, -1) for name in self.names(column)], dtype=np.int64)
        self._require(found >= 0, column, _one_of(labels))
        return found

    def lists(self, column: Column, labels: Sequence[str]) -> list[list[int]]:
        """The positions in `labels` of the names that each cell lists, split at commas, semicolons or spaces.

        An absent optional column lists nothing.
        """
        if column not in self:
            return [[] for _ in self._rows]
        known = {label: position for position, label in enumerate(labels)}
        lists = []
        for row, cell in enumerate(self.cells(column)):
            names = split_names(name_in(cell), known)
            if unknown := [name for name in names if name not in known]:
                raise self.error(row, column, f"found {unknown[0]!r:.40}; expected {_one_of(labels)}")
            lists.append([known[name] for name in names])
        return lists

    def _require(self, good: Array, column: Column, expected: str) -> None:
        if not good.all():
            row = int(good.argmin())
            raise self.error(row, column, f"found {self.cells(column)[row]!r:.40}; expected {expected}")


def _one_of(labels: Sequence[str]) -> str:
    return f"one of the names {', '.join(labels[:5]):.100}{', ...' if len(labels) > 5 else ''}"


def split_names(text: str, known: Collection[str]) -> list[str]:
    """Split a list of names, keeping together the longest runs of words that make a known name."""
    if text not in known and (is_blank(text) or text.lower() in _NO_NAMES):
        return []
    words = list(re.finditer(r"[^\s,;|]+", text))
    names, first = [], 0
    while first < len(words):
        start, ends = words[first].start(), range(min(first + 12, len(words) - 1), first, -1)
        last = next((end for end in ends if text[start : words[end].end()] in known), first)
        names.append(text[start : words[last].end()])
        first = last + 1
    return names


def has_columns(source: Source, *columns: Column) -> bool:
    """Whether a table has a header with all the columns that are not optional. Cheap, and never raises."""
    try:
        return any(_find_header(table, columns) for table in tables(source))
    except InputError:
        return False


def read_columns(given: Any, *columns: Column) -> Columns:
    """Read a Source, a second file's path or a data frame. Other columns, titles and a total are skipped."""
    sheets = tables(given)
    fitting = [(table, found) for table in sheets if (found := _find_header(table, columns))]
    if not fitting:
        raise _no_header(sheets, columns)
    if len(fitting) > 1:
        raise fitting[0][0].error(f"{fitting[1][0].name} has these columns too; keep one of the sheets")
    table, (header, places) = fitting[0]
    keys = [heading_key(cell) for cell in header.cells]
    for place in places.values():
        if keys.count(keys[place]) > 1:
            raise table.error(
                f"found two columns named {header.cells[place]!r:.40}; expected one", header.line
            )
    rows = []
    for row in table:
        if row.line <= header.line:
            continue
        if len(row.cells) > len(header.cells):
            raise table.error(
                f"found {row.cells[-1]!r:.40} under no heading; name the column, or quote a cell with commas",
                row.line,
                len(row.cells) - 1,
            )
        rows.append(row)
        if len(rows) > _MAX_ROWS:
            raise table.error(f"the table is past the limit of {_MAX_ROWS:,} rows")
    if rows and table.is_total(rows[-1], rows[:-1]):
        rows.pop()
    return Columns(table, header, places, rows)


def _match(row: Row, columns: Sequence[Column]) -> dict[Column, int]:
    """Each heading serves one column, and a more telling synonym goes first."""
    if len(row.cells) > 1000:
        return {}
    free = {heading_key(cell): place for place, cell in enumerate(row.cells) if cell}
    places: dict[Column, int] = {}
    for rank in range(max(len(column.keys) for column in columns)):
        for column in columns:
            if column not in places and rank < len(column.keys):
                key = column.keys[rank]
                if (
                    rank and len(key) == 1 and len(row.cells) > _FEW_COLUMNS
                ):  # a wide table letters its columns
                    continue
                forms = (key, key + "s", key.removesuffix("s")) if len(key) > 2 else (key,)
                if found := next((form for form in forms if form in free), None):
                    places[column] = free.pop(found)
    return places


def _find_header(table: Table, columns: Sequence[Column]) -> tuple[Row, dict[Column, int]] | None:
    needed = {column for column in columns if not column.optional}
    fitting = [
        (row, places) for row in table.top if (places := _match(row, columns)) and needed <= set(places)
    ]
    return max(fitting, key=lambda found: len(found[1]), default=None)


def _no_header(sheets: list[Table], columns: Sequence[Column]) -> InputError:
    rows = [(table, row) for table in sheets for row in table.top]
    table, row = max(rows, key=lambda at: (len(_match(at[1], columns)), min(len(at[1].cells), 2)))
    lacking = [
        column.name for column in columns if not column.optional and column not in _match(row, columns)
    ]
    wanted = ", ".join(column.name + " (optional)" * column.optional for column in columns)
    found = f"found {', '.join(row.cells)!r:.80}, with no column {' or '.join(lacking)}"
    return table.error(f"{found}; expected the headings {wanted}", row.line)
