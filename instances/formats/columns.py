"""Tables with named columns, such as `job,time,weight,due`.

table = read_columns(source, JOBS)
table.labels(), table.numbers(TIME), table.numbers(WEIGHT) if WEIGHT in table else None
"""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Container, Iterable, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from permopt.core.errors import InputError, WrongShape
from permopt.core.types import Array, Ints
from permopt.instances.formats.account import SHOWN_ROWS, SeenColumn, SeenTable
from permopt.instances.formats.cells import NOTHING, Unsaved, is_number
from permopt.instances.formats.header import Header, bare_header, headers
from permopt.instances.formats.headings import Likeness
from permopt.instances.formats.matching import Match
from permopt.instances.formats.measures import Axis, Measure, measure
from permopt.instances.formats.roles import Role, Shape
from permopt.instances.formats.sheets import tables, two_sheets
from permopt.instances.formats.source import Source
from permopt.instances.formats.table import UNSAVED, Row, Table, name_in
from permopt.instances.formats.totals import without_totals
from permopt.instances.names import Names, name_key, plain_spelling

_MAX_ROWS = 5_000_000
_JOINS = ("and", "&", "+")


class Columns:
    """The rows below a header. Each method gives one entry a row, and its errors name the cell."""

    def __init__(
        self, table: Table, header: Row, match: Match, rows: list[Row], shape: Shape, start: Any
    ) -> None:
        self.table = table
        self._header, self._places, self._rows, self._start = header, match.places, rows, start
        self._shape = shape
        self._seen = show_columns(table, shape.title, header, match, rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, role: Role) -> bool:
        return role in self._places

    def heading(self, role: Role) -> str:
        return self._header.cell(self._places[role]) or role.name

    def place(self, role: Role) -> int:
        return self._places[role]

    def error(self, row: int, role: Role, message: str) -> InputError:
        """An error at a cell, whose row counts from 0 below the header."""
        return self.table.error(
            f"{self.heading(role):.40}: {message}", self._rows[row].line, self._places[role]
        )

    def cells(self, role: Role) -> list[str]:
        """The trimmed text of each cell, which may be empty."""
        place = self._places[role]
        cells = [row.cell(place) for row in self._rows]
        for row, cell in enumerate(() if self.table.separator else cells):
            if isinstance(cell, Unsaved):
                raise self.error(row, role, UNSAVED)
        return cells

    def names(self, role: Role) -> list[str]:
        """Names, which may repeat but not be empty."""
        names = list(map(name_in, self.cells(role)))
        if "" in names:
            raise self.error(names.index(""), role, "found an empty cell; expected a name")
        return names

    def labels(self) -> Names:
        """A label for each row: its name, or else its identifier or number. Each of these refers to it."""
        found = {
            role.kind: list(map(name_in, self.cells(role)))
            for role in self._places
            if role.kind in ("name", "identifier")
        }
        return row_labels(found.get("name"), found.get("identifier"), len(self))

    def nodes(self, *roles: Role) -> tuple[Names, list[Ints]]:
        """The names that these columns mention, as they first appear, and each column as positions."""
        columns = [self.names(role) for role in roles]
        labels, place = one_spelling(
            (name for row in zip(*columns, strict=True) for name in row), self.table.warn
        )
        return labels, [np.array([place[name] for name in column], dtype=np.int64) for column in columns]

    def where(self, kept: Sequence[bool], others: str) -> Columns:
        """Some of the rows, with a warning about the `others`."""
        part = copy.copy(self)
        part._rows = list(compress(self._rows, kept))
        if len(part) < len(self):
            self.table.warn(f"{others}: {len(self) - len(part)}")
        return part

    def _measure(self, role: Role) -> Measure:
        cells = self.cells(role)
        return measure(
            self.table, self.heading(role), cells, role, lambda row, text: self.error(row, role, text)
        )

    @cached_property
    def _measures(self) -> dict[Role, Measure]:
        return {role: self._measure(role) for role in self._shape.honoured if role.unit and role in self}

    @cached_property
    def axis(self) -> Axis:
        """The unit of all columns that have one."""
        return Axis(self.table, list(self._measures.values()), self._start)

    def keep_unit(self) -> None:
        """Make this table's unit and dates those of the instance."""
        self.table.account.unit, self.table.account.calendar = self.axis.symbol, self.axis.calendar

    def is_clock(self, role: Role) -> bool:
        return self._measures[role].is_clock

    def numbers(self, role: Role, least: float | None = None) -> Array:
        """Finite numbers in the unit of `axis`: int64 if all are whole as written, else float64."""
        if role.unit:
            values, unit = self.axis.values(self._measures[role]), self.axis.symbol
        else:
            values, unit = self._measure(role).in_unit(None), None
        if least is not None:
            self._require(values >= least, role, f"at least {least}")
        self.show(role, values, unit)
        return values

    def show(self, role: Role, values: Array, unit: str | None = None) -> None:
        """Tell `inspect` what the cells were read as."""
        seen = self._seen[self._places[role]]
        seen.values, seen.unit = values[:SHOWN_ROWS].tolist(), unit

    def integers(self, role: Role, least: int | None = None) -> Ints:
        values = self.numbers(role, least)
        if values.dtype.kind == "f":
            self._require((values == np.rint(values)) & (np.abs(values) < 2**63), role, "a whole number")
        return values.astype(np.int64)

    def positions(self, role: Role, labels: Names) -> Ints:
        """Where in `labels` each cell's name stands."""
        return np.array(
            [self._position(row, role, name, labels) for row, name in enumerate(self.names(role))], np.int64
        )

    def pairs(self, earlier: Role, later: Role, labels: Names) -> Ints:
        """The precedences in two optional columns, whose cells list names."""
        pairs = [
            (self._position(row, role, name, labels), row)[::step]
            for role, step in ((earlier, 1), (later, -1))
            for row, cell in enumerate(self.cells(role) if role in self else ())
            for name in split_names(name_in(cell), labels)
        ]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def _position(self, row: int, role: Role, name: str, labels: Names) -> int:
        found = labels.matches(name)
        if len(found) != 1:
            named = "more than one row" if found else "no row"
            raise self.error(row, role, f"found {name!r:.40}, which names {named}; {labels.fault(name)}")
        if labels.numbered and name == str(found[0] + 1) != labels[found[0]]:
            self.table.warn(f"the numbers in {self.heading(role)!r} are read as rows, counted from 1")
        return found[0]

    def _require(self, good: Array, role: Role, expected: str) -> None:
        if not good.all():
            row = int(good.argmin())
            raise self.error(row, role, f"found {self.cells(role)[row]!r:.40}; expected {expected}")


def one_spelling(names: Iterable[str], warn: Callable[[str], None]) -> tuple[Names, dict[str, int]]:
    """Each name in the spelling that comes first, and the position of every spelling."""
    place: dict[str, int] = {}
    first: dict[str, int] = {}
    labels: list[str] = []
    merged = []
    for name in dict.fromkeys(names):
        place[name] = first.setdefault(name_key(name), len(labels))
        if place[name] == len(labels):
            labels.append(name)
        elif plain_spelling(name) != plain_spelling(labels[place[name]]):
            merged.append(f"{name!r:.40} is read as {labels[place[name]]!r:.40}")
    if merged:
        warn(
            f"{', '.join(merged[:5])}{', ...' * (len(merged) > 5)}, "
            "since letter case does not tell names apart"
        )
    return Names(labels), place


def row_labels(names: list[str] | None, identifiers: list[str] | None, size: int) -> Names:
    if names is None:
        names, identifiers = identifiers or [""] * size, None
    if not all(names):
        others = identifiers or [""] * size
        names = [
            name or other or str(k) for k, (name, other) in enumerate(zip(names, others, strict=True), 1)
        ]
    labels = Names.kept_apart(names, identifiers)
    labels.numbered = identifiers is None and not any(map(str.isdigit, names))
    return labels


def split_names(text: str, labels: Names) -> list[str]:
    """Split a list of names, keeping together the longest runs of words that make a known name."""
    if labels.matches(text):
        return [text]
    if text.lower() in NOTHING or text == "0":
        return []
    words = list(re.finditer(r"[^\s,;|]+", text))
    names, first = [], 0
    while first < len(words):
        start, ends = words[first].start(), range(min(first + 12, len(words) - 1), first, -1)
        last = next((end for end in ends if labels.matches(text[start : words[end].end()])), first)
        name = text[start : words[last].end()]
        if labels.matches(name) or name.lower() not in _JOINS:
            names.append(name)
        first = last + 1
    return names


def show_columns(
    table: Table, title: str, header: Row, match: Match, rows: Sequence[Row]
) -> dict[int, SeenColumn]:
    """Enter a match in the account, and raise its refusals."""
    verdicts = match.verdicts | {place: role.name for role, place in match.places.items()}
    seen = {
        place: SeenColumn(header.cell(place), verdict, [str(row.cell(place)) for row in rows[:SHOWN_ROWS]])
        for place, verdict in sorted(verdicts.items())
    }
    table.account.tables.append(SeenTable(table.name, title, len(rows), list(seen.values())))
    for sentence in match.warnings:
        table.warn(sentence)
    if len(match.refusals) > 1:
        raise table.error("\n  ".join(["these columns could change the answer:", *match.refusals]))
    if match.refusals:
        raise table.error(match.refusals[0])
    return seen


def read_columns(source: Source, shape: Shape, start: Any = None, names: Names | None = None) -> Columns:
    """`start` is the moment from which dates count. `names` are those that the table may refer to."""
    header = _choose_header(source, shape, names)
    table = header.table
    table.use()
    rows = _rows_below(table, header.row)
    headings = [
        *header.row.cells,
        *[""] * (max((len(row.cells) for row in rows), default=0) - len(header.row.cells)),
    ]

    def matched(rows: list[Row]) -> Match:
        return Match(headings, lambda k: [row.cell(k) for row in rows], shape, table)

    match = matched(rows[:-1] if len(rows) > 2 else rows)  # a total must not blur what a column holds
    named = [
        place for role, place in match.places.items() if role.kind in ("name", "identifier", "reference")
    ]
    rows = without_totals(
        table, rows, named + [match.places[role] for role in shape.required if role in match.places], named
    )
    match = matched(rows)
    lacking = [role for role in shape.required if role not in match.places]
    if lacking and not (
        match.refusals
        and any(role.name in each or role in header.roles for role in lacking for each in match.refusals)
    ):
        raise lack_of_columns(header, shape, lacking)
    columns = Columns(table, header.row, match, rows, shape, start)
    if lacking:
        raise lack_of_columns(header, shape, lacking)
    return columns


def _choose_header(source: Source, shape: Shape, names: Names | None) -> Header:
    found = headers(source, shape)
    fitting = [header for header in found if not header.lacks(shape)]
    clear = [each for each in fitting if all(each.roles[role] >= Likeness.PHRASE for role in shape.required)]
    if len(clear) > 1:
        raise two_sheets([header.table for header in clear])
    known: Container[str] | None = names and _Known(names)
    if not fitting and len(tables(source)) == 1 and (bare := bare_header(tables(source)[0], shape, known)):
        if any(role.is_numeric for role in bare.roles) and any(bare.row.cells):
            order = ", ".join(filter(None, bare.row.cells))
            bare.table.warn(
                f"found no header, so the columns are read as {order}; --column ROLE=NUMBER says otherwise"
            )
        return bare
    if found:
        return (clear or found)[0]
    table = tables(source)[0]
    return Header(table, max(table.top, key=lambda row: min(len(row.cells), 2)), {}, 0)


class _Known:
    def __init__(self, names: Names) -> None:
        self._names = names

    def __contains__(self, name: object) -> bool:
        return bool(self._names.matches(str(name)))


def _rows_below(table: Table, header: Row) -> list[Row]:
    rows = []
    for row in table:
        is_remark = row.cells[0].startswith("#") and (len(row.cells) == 1 or table.separator == " ")
        if row.line < header.line or (
            is_remark and row.line != header.line and row.cells[0][:2] in ("#", "# ")
        ):
            if any(map(is_number, row.cells[1:])) and not is_remark:
                table.warn(f"the row {', '.join(row.cells)!r:.60} stands above the header, and is not used")
        elif row.line > header.line and row.cells != header.cells:
            if table.separator and len(row.cells) > len(header.cells):
                raise table.error(
                    f"found {row.cells[-1]!r:.40} under no heading; name the column, "
                    "or quote a cell with commas",
                    row.line,
                    len(row.cells) - 1,
                )
            rows.append(row)
            if len(rows) > _MAX_ROWS:
                raise table.error(f"the table is past the limit of {_MAX_ROWS:,} rows")
    return rows


def lack_of_columns(header: Header, shape: Shape, lacking: Sequence[Role]) -> InputError:
    names = " or ".join(role.name for role in lacking)
    message = (
        f"found {', '.join(header.row.cells)!r:.80}, with no column {names}. A table of {shape.title} has "
        f"{shape}; add what is missing, or name it with --column {lacking[0].name}=HEADING"
    )
    return header.table.error(
        message.replace("of a list of", "that is a list of"), header.row.line, kind=WrongShape
    )
