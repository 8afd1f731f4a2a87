"""Tables with named columns, such as `job,time,weight,due`.

table = read_columns(source, JOBS)
table.labels(), table.numbers(TIME), table.numbers(WEIGHT) if WEIGHT in table else None
"""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from permopt.core.errors import InputError, WrongShape
from permopt.core.types import Array, Ints
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.account import SHOWN_ROWS, SeenColumn, SeenTable, ignore_flag
from permopt.instances.formats.tables.axis import Axis
from permopt.instances.formats.tables.body import body_of, without_totals
from permopt.instances.formats.tables.cells import NOTHING, Unsaved, is_blank
from permopt.instances.formats.tables.header import Header, bare_header, headers
from permopt.instances.formats.tables.headings import Likeness
from permopt.instances.formats.tables.matching import Match
from permopt.instances.formats.tables.measures import Measure, measure
from permopt.instances.formats.tables.roles import Role, Shape
from permopt.instances.formats.tables.sheets import tables, two_sheets
from permopt.instances.formats.tables.table import UNSAVED, Row, Table, columns_of, name_in
from permopt.instances.names import Names, name_key, plain_spelling
from permopt.instances.numbers import as_numbers


class Columns:
    """The rows below a header. Each method gives one entry a row, and its errors name the cell."""

    def __init__(
        self, table: Table, header: Row, match: Match, rows: list[Row], shape: Shape, start: Any
    ) -> None:
        self.table = table
        self._header, self._places, self._rows, self._start = header, match.places, rows, start
        self._shape, self._more = shape, match.more
        self._seen = show_columns(table, shape.title, header, match, rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, role: Role) -> bool:
        return role in self._places

    def heading(self, role: Role) -> str:
        return self._header.cell(self._places[role]) or role.name

    def place(self, role: Role) -> int:
        return self._places[role]

    def error(self, role: Role, row: int, message: str) -> InputError:
        """An error at a cell, whose row counts from 0 below the header."""
        line = self._rows[row].line
        return self.table.error(f"{self.heading(role):.40}: {message}", line, self.place(role))

    def warn(self, role: Role, predicate: str) -> None:
        self.table.warn(f"{self.heading(role)!r} {predicate}")

    def refusal(self, role: Role, predicate: str) -> InputError:
        heading = self.heading(role)
        return self.table.error(f"{heading!r} {predicate}; {ignore_flag(heading)} leaves it out")

    def cells(self, role: Role) -> list[str]:
        """The trimmed text of each cell, which may be empty."""
        return self._cells_at(self._places[role], role)

    def _cells_at(self, place: int, role: Role) -> list[str]:
        cells = [row.cell(place) for row in self._rows]
        for row, cell in enumerate(() if self.table.separator else cells):
            if isinstance(cell, Unsaved):
                raise self.error(role, row, UNSAVED)
        return cells

    def names(self, role: Role) -> list[str]:
        """Names, which may repeat but not be empty."""
        names = list(map(name_in, self.cells(role)))
        if "" in names:
            raise self.error(role, names.index(""), "found an empty cell; expected a name")
        return names

    def labels(self) -> Names:
        """A label for each row: its name, or else its identifier or number. Each of these refers to it."""
        found = {role.kind: list(map(name_in, self.cells(role))) for role in self._places if role.is_naming}
        return row_labels(found.get("name"), found.get("identifier"), len(self))

    def nodes(self, *roles: Role) -> tuple[Names, list[Ints]]:
        """The names that these columns mention, as they first appear, and each column as positions."""
        columns = [self.names(role) for role in roles]
        rows = list(zip(*columns, strict=True))
        # A row that pairs `a` with `A` shows that they are two.
        is_cased = any(len(set(map(str.casefold, row))) < len(set(row)) for row in set(rows))
        key = plain_spelling if is_cased else name_key
        labels, place = one_spelling((name for row in rows for name in row), self.table.warn, key)
        return labels, [np.array([place[name] for name in column], dtype=np.int64) for column in columns]

    def where(self, kept: Sequence[bool], others: str) -> Columns:
        """Some of the rows, with a warning about the `others`."""
        part = copy.copy(self)
        part._rows = list(compress(self._rows, kept))
        if len(part) < len(self):
            self.table.warn(f"{others}: {len(self) - len(part)}")
        return part

    def _filled(self, role: Role) -> dict[int, str]:
        """By row, the cells that must hold a number."""
        return {
            row: cell for row, cell in enumerate(self.cells(role)) if role.blank is None or not is_blank(cell)
        }

    def apart_from(self, roles: Sequence[Role]) -> Columns:
        """The other columns, whose `axis` is their own."""
        part = copy.copy(self)
        part._places = {role: place for role, place in self._places.items() if role not in roles}
        return part

    def _measure(self, role: Role) -> Measure:
        rows, cells = list(filled := self._filled(role)), list(filled.values())
        return measure(
            self.table, self.heading(role), cells, role, lambda k, fault: self.error(role, rows[k], fault)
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
        if role.blank is not None and len(values) < len(self):
            found = dict(zip(self._filled(role), values.tolist(), strict=True))
            values = as_numbers([found.get(row, role.blank) for row in range(len(self))], role.name, 1)
        if least is not None:
            self._require(values >= least, role, f"at least {least}")
        self.show(role, values, unit)
        return values

    def show(self, role: Role, values: Array, unit: str | None = None) -> None:
        """Tell `inspect` what the cells were read as."""
        seen = self._seen[self._places[role]]
        seen.values = [None if value == np.inf else value for value in values[:SHOWN_ROWS].tolist()]
        seen.unit = unit

    def integers(self, role: Role, least: int | None = None) -> Ints:
        values = self.numbers(role, least)
        if values.dtype.kind == "f":
            self._require((values == np.rint(values)) & (np.abs(values) < 2**63), role, "a whole number")
        return values.astype(np.int64)

    def positions(self, role: Role, labels: Names) -> Ints:
        """Where in `labels` each cell's name stands."""
        names = enumerate(self.names(role))
        return np.array([self._position(row, role, name, labels) for row, name in names], np.int64)

    def pairs(self, earlier: Role, later: Role, labels: Names, rows: Ints | None = None) -> Ints:
        """The precedences in two optional columns, whose cells list names. `rows` are their positions."""
        listing = {self._places[role]: role for role in self._places if role in (earlier, later)} | self._more
        pairs = []
        for place, role in listing.items():
            for row, cell in enumerate(self._cells_at(place, role)):
                own = row if rows is None else rows[row]
                for name in split_names(name_in(cell), labels):
                    other = self._position(row, role, name, labels)
                    pairs.append((other, own) if role is earlier else (own, other))
        if listing and (repeated := [name for name, places in labels.aliases.items() if len(places) > 1]):
            self.table.warn(
                f"each row named {repeated[0]!r:.40} counts on its own; if they are one, "
                "list its precedences in one cell"
            )
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def _position(self, row: int, role: Role, name: str, labels: Names) -> int:
        found = labels.matches(name)
        if len(found) != 1:
            named = "more than one row" if found else "no row"
            raise self.error(role, row, f"found {name!r:.40}, which names {named}; {labels.fault(name)}")
        if labels.numbered and name == str(found[0] + 1) != labels[found[0]]:
            self.table.warn(f"the numbers in {self.heading(role)!r} are read as rows, counted from 1")
        return found[0]

    def _require(self, good: Array, role: Role, expected: str) -> None:
        if not good.all():
            row = int(good.argmin())
            raise self.error(role, row, f"found {self.cells(role)[row]!r:.40}; expected {expected}")


def one_spelling(
    names: Iterable[str], warn: Callable[[str], None], key: Callable[[str], str] = name_key
) -> tuple[Names, dict[str, int]]:
    """Each name in the spelling that comes first, and the position of every spelling."""
    place: dict[str, int] = {}
    first: dict[str, int] = {}
    labels: list[str] = []
    merged = []
    for name in dict.fromkeys(names):
        place[name] = first.setdefault(key(name), len(labels))
        if place[name] == len(labels):
            labels.append(name)
        elif plain_spelling(name) != plain_spelling(labels[place[name]]):
            merged.append(f"{name!r:.40} is read as {labels[place[name]]!r:.40}")
    if merged:
        shown = ", ".join(merged[:5]) + ", ..." * (len(merged) > 5)
        warn(f"{shown}, since letter case does not tell names apart")
    return Names(labels), place


def row_labels(names: list[str] | None, identifiers: list[str] | None, size: int) -> Names:
    if names is None:
        names, identifiers = identifiers or [""] * size, None
    names = [name or other for name, other in zip(names, identifiers or names, strict=True)]
    labels = Names.kept_apart(names, identifiers)
    labels.numbered = identifiers is None and all(name and not name.isdigit() for name in names)
    return labels


def split_names(text: str, labels: Names) -> list[str]:
    """Split a list of names, keeping together the longest runs of words that make a known name."""
    if labels.matches(text):
        return [text]
    if text.lower().strip("()[]") in NOTHING or text in ("0", "0.0"):
        return []
    words = list(re.finditer(r"[^\s,;|]+", text))
    names, first = [], 0
    while first < len(words):
        start, ends = words[first].start(), range(min(first + 12, len(words) - 1), first, -1)
        last = next((end for end in ends if labels.matches(text[start : words[end].end()])), first)
        name = text[start : words[last].end()]
        if labels.matches(name):
            names.append(name)
        elif name.lower() != "and":  # such as A+B, ['A'], or 3FS as MS Project writes it
            names += filter(None, re.split(r"[/+&\[\]'\"]|(?<=\d)FS$", name))
        first = last + 1
    return names


def show_columns(
    table: Table, title: str, header: Row, match: Match, rows: Sequence[Row]
) -> dict[int, SeenColumn]:
    """Enter a match in the account, and raise its refusals."""
    verdicts = match.verdicts | {place: role.name for place, role in match.more.items()}
    verdicts |= {place: role.name for role, place in match.places.items()}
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
    found = _choose_header(source, shape, names)
    table = found.table
    table.use()
    header, rows = body_of(table, found.row, shape)
    items = rows[:-1] if len(rows) > 2 else rows  # a total must not blur what a column holds
    places = Match(header.cells, columns_of(items), shape, table).places
    named = [place for role, place in places.items() if role.is_naming or role.kind == "reference"]
    rows = without_totals(table, rows, named + [places[role] for role in places if role.required], named)
    match = Match(header.cells, columns_of(rows), shape, table)
    lacking = [role for role in shape.required if role not in match.places]
    is_in_doubt = found.roles and any(
        role in found.roles or role.name in each for role in lacking for each in match.refusals
    )
    if lacking and not is_in_doubt:
        raise table.error(
            f"found {', '.join(header.cells)!r:.80}, with no column "
            f"{' or '.join(role.name for role in lacking)}; "
            f"expected {shape}. Add what is missing, or name it with --column {lacking[0].name}=HEADING",
            header.line,
            kind=WrongShape,
        )
    return Columns(table, header, match, rows, shape, start)


def _choose_header(source: Source, shape: Shape, names: Names | None) -> Header:
    found, table = headers(source, shape), tables(source)[0]
    fitting = [header for header in found if not header.lacks(shape)]
    clear = [each for each in fitting if not each.lacks(shape, Likeness.PHRASE)]
    if len(clear) > 1:
        raise two_sheets([header.table for header in clear])
    if not fitting and len(tables(source)) == 1 and (bare := bare_header(table, shape, names)):
        if any(role.is_numeric for role in bare.roles) and any(bare.row.cells):
            order = ", ".join(filter(None, bare.row.cells))
            table.warn(
                f"found no header, so the columns are read as {order}; --column ROLE=NUMBER says otherwise"
            )
        return bare
    if found:
        return (clear or found)[0]
    return Header(table, max(table.top, key=lambda row: min(len(row.cells), 2)), {}, 0)
