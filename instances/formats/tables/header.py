"""Finds the header of a table with named columns: below titles, down the first column, or absent."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from itertools import chain, dropwhile
from typing import NamedTuple

from permopt.core.errors import InputError
from permopt.instances.formats import all_shapes
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source, once
from permopt.instances.formats.tables.cells import is_blank, is_number, mostly
from permopt.instances.formats.tables.contents import fits, holds_figures, is_running
from permopt.instances.formats.tables.headings import (
    Likeness,
    Offer,
    is_aside,
    offers,
    places_named,
    role_named,
)
from permopt.instances.formats.tables.roles import Role, Shape
from permopt.instances.formats.tables.sheets import tables
from permopt.instances.formats.tables.table import TOP_ROWS, Row, Table
from permopt.instances.names import Names, name_key

_WIDEST = 1000


class Header(NamedTuple):
    table: Table
    row: Row  # line 0 if the table has none
    roles: dict[Role, Likeness]  # at a first look; `Match` has the last word
    known: int  # how many of its headings mean something here

    def lacks(self, shape: Shape, least: Likeness = Likeness.LOOSE) -> list[Role]:
        return [role for role in shape.required if self.roles.get(role, Likeness.NONE) < least]

    def merit(self, shape: Shape) -> tuple[int, int]:
        return -len(self.lacks(shape)), sum(self.roles.values())


@once
def headers(source: Source, shape: Shape) -> list[Header]:
    """The likeliest header of each sheet that has a heading of this shape, the best first."""
    found = filter(None, (_header_of(table, shape) for table in tables(source)))
    return sorted(found, key=lambda header: header.merit(shape), reverse=True)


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
    if has_columns(source, shape, Likeness.PHRASE):
        return CERTAIN
    return POSSIBLE if has_columns(source, shape) else NO


def _header_of(table: Table, shape: Shape) -> Header | None:
    best = _best_row(table, shape)
    is_sound = best and not best.lacks(shape) and not all(map(is_number, best.row.cells[1:] or [""]))
    return best if is_sound else _turned_header(table, shape) or best


def _turned_header(table: Table, shape: Shape) -> Header | None:
    """Textbooks put the headings down the first column. Rows may be named X, Y or P by chance, though."""
    rows = [row for row in table.top if len(row.cells) > 1]
    if len(table.top) == TOP_ROWS or table.has_header or len(rows) < 2 or not shape.required:
        return None
    turned = _best_row(table.turned(rows), shape, 1)
    if not turned or turned.lacks(shape, Likeness.PHRASE):
        return None
    names = rows[0].cells[1:]
    every = chain.from_iterable(all_shapes().values())
    amounts = list({role: 0 for each in every for role in each.honoured if role.is_numeric})
    is_upright = mostly(any(offer.is_clear for offer in found) for found in offers(names, amounts, {}))
    has_words = any(role.kind == "name" for role in turned.roles) or min(map(len, turned.row.cells)) > 1
    is_known = 2 * turned.known > len(rows) and turned.known > 1
    return turned if has_words and is_known and not is_upright else None


def _best_row(table: Table, shape: Shape, depth: int = TOP_ROWS) -> Header | None:
    found: list[Header] = []
    for at, row in enumerate(table.top[: 1 if table.has_header else depth]):
        if len(row.cells) <= _WIDEST and not all(map(is_number, filter(None, row.cells))):
            below = table.top[at + 1 :]
            header = _first_look(table, row, below, shape)
            if heads_matrix(row, below):
                break
            if found and found[-1].row.line == row.line - 1 and not header.lacks(shape):
                if any(cell and cell == found[-1].row.cell(k) for k, cell in enumerate(row.cells)):
                    found.pop()  # some headings are merged over two rows, and the lower row is the finer
            found += [header] if header.roles else []
    return max(found, key=lambda header: header.merit(shape), default=None)


def heads_matrix(row: Row, below: list[Row]) -> bool:
    """A matrix may call its cities From and To. Its rows then have those names, or a zero diagonal."""
    if len(below) == len(row.cells) > 2 and all(each.cell(k) == "0" for k, each in enumerate(below)):
        return not {"x", "y"} <= set(map(name_key, row.cells))
    firsts = [name_key(next(filter(None, each.cells))) for each in below]
    shared = {name_key(cell) for cell in row.cells[1:] if cell and not is_number(cell)}.intersection(firsts)
    has_values = all(any(map(is_number, each.cells[1:5])) for each in below[1:2])
    least = len(set(firsts) - {"total"}) * (0.7 if len(firsts) > 4 else 1)
    return has_values and len(shared) > 1 and len(shared) >= least


def _first_look(table: Table, row: Row, below: list[Row], shape: Shape) -> Header:
    def is_plausible(place: int, offer: Offer) -> bool:
        heading, cells, role = row.cells[place], [each.cell(place) for each in below], offer.role
        if role.kind == "pair":
            is_heading = not (has_numbers or is_aside(heading) or fits([heading], role))
            return bool(below) and is_heading and fits(cells, role)
        if role.is_numeric and is_number(heading):
            return False
        return offer.is_clear or (len(row.cells) > 1 and role.kind != "name" and fits(cells, role))

    ignored, has_numbers = table.account.ignored_among(row.cells), any(map(is_number, row.cells))
    by_content = [Offer(Likeness.LOOSE, 0, role) for role in shape.required if role.kind == "pair"]
    ranked = [
        (offer, place)
        for place, found in enumerate(offers(row.cells, shape.roles, table.account.chosen))
        for offer in found or by_content
        if (place not in ignored or (table.is_second and offer.role.required)) and is_plausible(place, offer)
    ]
    ranked.sort(key=lambda each: (not each[0].role.refusal, each[0].level), reverse=True)
    roles: dict[Role, Likeness] = {}
    taken = set()
    for offer, place in ranked:
        if offer.role not in roles and place not in taken:
            roles[offer.role] = offer.level
            taken.add(place)
    return Header(table, row, roles, len({place for offer, place in ranked if offer.is_clear}))


def bare_header(table: Table, shape: Shape, names: Names | None = None) -> Header | None:
    """Headings for a table that has none, if its columns fit an order that the shape lists.

    `names` are those that its references may have, where these are known.
    """
    usual = Counter(len(row.cells) for row in table.top).most_common(1)[0][0]

    def is_title(row: Row) -> bool:
        return row.cells[0].startswith("#") or (1 in (len(row.cells), usual) and not is_number(row.cells[-1]))

    rows = list(dropwhile(is_title, table.top))
    width = max((len(row.cells) for row in rows), default=0)
    if table.has_header or not 0 < width <= _WIDEST:
        return None
    if shape.is_undirected and names and width > 1 and not any(map(names.matches, rows[0].cells[:2])):
        headings = [*(role.name for role in shape.required), *rows[0].cells[2:]]
        return Header(table, Row(rows[0].line, headings), dict.fromkeys(shape.required, Likeness.LOOSE), 0)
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
            named = {place: "" if chosen else role.name for role, place in layout.items()}
            row = Row(rows[0].line - 1, [named.get(place, "") for place in range(width)])
            return Header(table, row, dict.fromkeys(layout, Likeness.LOOSE), 0)
    return None


def _holds(layout: dict[Role, int], columns: list[list[str]], names: Names | None, chosen: bool) -> bool:
    """Whether each column, from its first cell on, is what its role needs."""
    for role, place in layout.items():
        cells = columns[place]
        if role.is_numeric and not all(fits([cell], role) for cell in cells if not is_blank(cell)):
            return False
        if role.kind == "reference" and names is not None and not names.matches(cells[0]):
            return False
        if role.is_naming and not chosen:
            if not (is_running(cells) or (role.kind == "name" and not holds_figures(cells))):
                return False
    if names is not None or any(role.is_numeric for role in layout):
        return True
    ends = [columns[place] for place in layout.values()]  # unknown headings would occur nowhere below
    return any(column[0] in other[1:] for column in ends for other in ends)
