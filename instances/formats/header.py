"""Finds the header of a table with named columns: below titles, down the first column, or absent."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container
from contextlib import suppress
from typing import NamedTuple

from permopt.core.errors import InputError
from permopt.instances.formats.account import places_named
from permopt.instances.formats.cells import is_blank, is_number
from permopt.instances.formats.contents import fits, is_running
from permopt.instances.formats.headings import Likeness, is_aside
from permopt.instances.formats.matching import offers, role_named
from permopt.instances.formats.roles import Role, Shape
from permopt.instances.formats.sheets import tables
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.table import TOP_ROWS, Row, Table
from permopt.instances.names import name_key

_WIDEST = 1000


class Header(NamedTuple):
    table: Table
    row: Row  # line 0 if the table has none
    roles: dict[Role, Likeness]  # at a first look; `Match` has the last word
    known: int  # how many of its headings mean something here

    def lacks(self, shape: Shape) -> list[Role]:
        return [role for role in shape.required if role not in self.roles]

    def merit(self, shape: Shape) -> tuple[int, int]:
        return -len(self.lacks(shape)), sum(self.roles.values())


def headers(source: Source, shape: Shape) -> list[Header]:
    """The likeliest header of each sheet that has a heading of this shape, the best first."""
    key = f"headers {id(shape)}"
    if key not in source.parsed:
        found = filter(None, (_header_of(table, shape) for table in tables(source)))
        source.parsed[key] = shape, sorted(found, key=lambda header: header.merit(shape), reverse=True)
    return list(source.parsed[key][1])


def roles_in(source: Source, shape: Shape) -> dict[Role, Likeness]:
    """For `recognise`: cheap, and never raises."""
    with suppress(InputError, IndexError):
        return headers(source, shape)[0].roles
    return {}


def has_columns(source: Source, shape: Shape, least: Likeness = Likeness.LOOSE) -> bool:
    """Whether a header has all the required roles."""
    roles = roles_in(source, shape)
    return all(roles.get(role, Likeness.NONE) >= least for role in shape.required)


def certainty(source: Source, shape: Shape) -> int:
    """What `recognise` says of a table with named columns."""
    return (
        CERTAIN
        if has_columns(source, shape, Likeness.PHRASE)
        else POSSIBLE
        if has_columns(source, shape)
        else NO
    )


def _header_of(table: Table, shape: Shape) -> Header | None:
    best = _best_row(table, shape)
    is_whole = len(table.top) < TOP_ROWS and not table.has_header
    if (best is None or best.lacks(shape)) and is_whole and len(shape.required) > 0:
        rows = [row for row in table.top if len(row.cells) > 1]
        if 1 < len(rows) and (turned := _best_row(table.turned(rows), shape, 1)):
            is_clear = all(turned.roles.get(role, 0) >= Likeness.PHRASE for role in shape.required)
            return turned if is_clear and 2 * turned.known > len(rows) > 1 < turned.known else best
    return best


def _best_row(table: Table, shape: Shape, depth: int = TOP_ROWS) -> Header | None:
    found: list[Header] = []
    for at, row in enumerate(table.top[: 1 if table.has_header else depth]):
        if len(row.cells) <= _WIDEST and not all(map(is_number, filter(None, row.cells))):
            below = table.top[at + 1 :]
            header = _first_look(table, row, below, shape)
            if _heads_matrix(row, below):
                break
            if found and found[-1].row.cells == row.cells and found[-1].row.line == row.line - 1:
                found.pop()  # headings that are merged over two rows
            found += [header] if header.roles else []
    return max(found, key=lambda header: header.merit(shape), default=None)


def _heads_matrix(row: Row, below: list[Row]) -> bool:
    """A matrix may call its cities X and Y, and then a row begins with each of those names."""
    names = {name_key(cell) for cell in row.cells[1:] if cell}
    firsts = [name_key(next(filter(None, each.cells))) for each in below]
    shared = names.intersection(firsts)
    has_values = all(any(map(is_number, each.cells[1:5])) for each in below[1:2])
    return (
        len(shared) > 1
        and 3 * len(shared) >= 2 * len(firsts)
        and has_values
        and not any(map(is_number, shared))
    )


def _first_look(table: Table, row: Row, below: list[Row], shape: Shape) -> Header:
    ignored = table.account.ignored_among(row.cells)
    ranked = []
    for place, found in enumerate(offers(row.cells, shape.roles, table.account)):
        cell, cells = row.cells[place], [each.cell(place) for each in below]
        if place in ignored and not (table.is_second and any(role.required for _, role in found)):
            continue
        pairs = [((Likeness.LOOSE, 0), role) for role in shape.required if role.kind == "pair" and not found]
        for (level, _), role in [*found, *pairs]:
            if role.kind == "pair" and (
                not below or fits([cell], role) or not fits(cells, role) or is_aside(cell)
            ):
                continue
            is_weak = level < Likeness.PHRASE and (
                len(row.cells) < 2 or role.kind == "name" or not fits(cells, role)
            )
            if not is_weak and not (role.is_numeric and is_number(cell)):
                ranked.append((not role.refusal, level, place, role))
    roles: dict[Role, Likeness] = {}
    taken = set()
    for _, level, place, role in sorted(ranked, key=lambda offer: offer[:2], reverse=True):
        if role not in roles and place not in taken:
            roles[role] = level
            taken.add(place)
    return Header(
        table, row, roles, len({place for _, level, place, _ in ranked if level >= Likeness.PHRASE})
    )


def bare_header(table: Table, shape: Shape, names: Container[str] | None = None) -> Header | None:
    """Headings for a table that has none, if its columns fit an order that the shape lists.

    `names` are those that its references may have, where these are known.
    """
    width = Counter(len(row.cells) for row in table.top).most_common(1)[0][0]
    rows = list(table.top)
    while len(rows) > 1 and (
        rows[0].cells[0].startswith("#")
        or (len(rows[0].cells) == 1 < width or width == 1)
        and not is_number(rows[0].cells[-1])
    ):
        del rows[0]
    width = max(len(row.cells) for row in rows)
    if table.has_header or width > _WIDEST:
        return None
    blank, columns = [""] * width, [[row.cell(place) for row in rows] for place in range(width)]
    chosen = {
        role: places[0]
        for name, heading in table.account.chosen.items()
        if (role := role_named(name, shape.roles)) and (places := places_named(heading, blank))
    }
    ignored = table.account.ignored_among(blank)
    kept = [place for place in range(width) if place not in ignored and any(columns[place])]
    layouts = [dict(zip(order, kept, strict=True)) for order in shape.bare if len(order) == len(kept)]
    for layout in [chosen] if chosen else layouts:
        if all(role in layout for role in shape.required) and _holds(layout, columns, names, bool(chosen)):
            headings = {place: "" if chosen else role.name for role, place in layout.items()}
            row = Row(rows[0].line - 1, [headings.get(place, "") for place in range(width)])
            return Header(table, row, dict.fromkeys(layout, Likeness.LOOSE), 0)
    return None


def _holds(
    layout: dict[Role, int], columns: list[list[str]], names: Container[str] | None, chosen: bool
) -> bool:
    """Whether each column, from its first cell on, is what its role needs."""
    for role, place in layout.items():
        cells = columns[place]
        if role.is_numeric and not all(fits([cell], role) for cell in cells if not is_blank(cell)):
            return False
        if role.kind == "reference" and names is not None and cells[0] not in names:
            return False
        if role.kind in ("name", "identifier") and not chosen:
            is_wordy = not fits(cells, Role("", "moment", unit="any"))
            if not (is_running(cells) or (is_wordy and role.kind == "name")):
                return False
    if names is not None or any(role.is_numeric for role in layout):
        return True
    ends = [columns[place] for place in layout.values()]  # unknown headings would occur nowhere below
    return any(column[0] in other[1:] for column in ends for other in ends)
