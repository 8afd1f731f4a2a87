"""Rectangular tables of numbers or marks, with or without names for the rows and columns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array
from permopt.instances.formats.account import SHOWN_ROWS, SeenColumn, column_flag, places_named
from permopt.instances.formats.cells import Unsaved, is_blank, is_number, is_total_word
from permopt.instances.formats.columns import row_labels, show_columns
from permopt.instances.formats.contents import is_running
from permopt.instances.formats.headings import Likeness, is_aside, is_neutral, likeness, may_match
from permopt.instances.formats.matching import Match, offers, role_named
from permopt.instances.formats.measures import Axis, measure
from permopt.instances.formats.roles import Role, Shape
from permopt.instances.formats.shapes import COLUMN_WEIGHT, DURATION, IDENTIFIER, ROW
from permopt.instances.formats.sheets import tables
from permopt.instances.formats.source import Source
from permopt.instances.formats.table import Row, Table, name_in
from permopt.instances.formats.tokens import join_arrays
from permopt.instances.formats.totals import without_totals
from permopt.instances.names import Names
from permopt.instances.numbers import MAX_DENSE_ITEMS

_PRESENT, _ABSENT = ("x", "yes", "y", "true", "present", "+", "*", "✓", "✔"), ("no", "n", "false", "absent")
MARK_VALUES: Mapping[str, str] = dict.fromkeys(_PRESENT, "1") | dict.fromkeys(_ABSENT, "0")
_SHOWN_COLUMNS = 8

IsValue = Callable[[str], bool]


class Rectangle(NamedTuple):
    values: Array  # finite; int64 if every cell is whole as written, else float64. 0 where blank
    rows: Names | None
    columns: Names | None
    of_rows: Array | None  # from the one column of amounts
    of_columns: Array | None  # from the one row of amounts


def is_value(cell: str) -> bool:
    return is_blank(cell) or cell.lower() in MARK_VALUES or is_number(cell)


def is_mark(cell: str) -> bool:
    """A value that is no amount."""
    return is_blank(cell) or cell in ("0", "1") or cell.lower() in MARK_VALUES


class Outline(NamedTuple):
    """Where the parts of a rectangle stand."""

    header: Row | None
    rows: list[Row]
    naming: int | None  # the column of names
    amounts: Row | None  # the row of weights, or of durations
    places: list[int]  # the columns of marks
    others: list[int]


def fullest(source: Source) -> Table:
    return max(tables(source), key=lambda table: sum(len(row.cells) for row in table.top))


def outline(table: Table, rows: list[Row], shape: Shape, across: Role) -> Outline:
    """`across` is the role that a row may have."""
    rows = rows if table.has_header else _without_titles(rows)
    left = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    places = list(range(0 if table.is_indexed else left, max(len(row.cells) for row in rows)))
    has_header = table.has_header or _is_header(rows[0].cells[left:])
    header, rows = (rows[0], rows[1:]) if has_header else (None, rows)
    if not rows:
        raise table.error("found a header and no rows below it")
    headings = [header.cell(k) if header else "" for k in range(places[-1] + 1)]
    found = offers(headings, shape.roles, table.account)
    ignored = table.account.ignored_among(headings)
    chosen = {k: each[0][1] for k, each in enumerate(found) if each and each[0][0][0] == Likeness.CHOSEN}
    free = [k for k in places if k not in ignored and k not in chosen]
    naming = next((k for k in chosen if chosen[k] is ROW), 0 if table.is_indexed else None)
    naming = _name_column(header, rows, free) if naming is None and free else naming
    amounts = _row_of(table, rows, naming, across)
    rows = [row for row in rows if row is not amounts]
    if not rows:
        raise table.error(f"found a row of {across.name}s and no other")
    named = [] if naming is None else [naming]
    body = rows[:-1] if len(rows) > 2 and any(map(is_total_word, rows[-1].cells[:3])) else rows
    columns = {k: [row.cell(k) for row in body] for k in places if k != naming}
    are_marks = {k: all(map(is_mark, set(cells))) for k, cells in columns.items()}
    is_binary = sum(are_marks.values()) >= max(2, 0.6 * len(columns))

    def stands_beside(place: int) -> bool:
        cells, heading = set(columns[place]), headings[place]
        level = (
            found[place][0][0][0] if found[place] and len(heading) > 1 or heading == "#" else Likeness.NONE
        )
        if place in ignored or place in chosen or (header and not heading and not any(cells)):
            return True
        if words := {cell for cell in cells if not is_value(cell)}:
            has_marks = any(cell and is_mark(cell) for cell in cells)
            is_sign = len(words) == 1 and len(min(words)) < 3 and len(cells) > 1
            is_told = is_aside(heading) or level >= Likeness.PHRASE
            return is_told or not (
                has_marks
                or is_sign
                or any(isinstance(cell, Unsaved) for cell in words)
                or 2 * len(words) < len(cells)
            )
        if are_marks[place]:
            return (
                level == Likeness.OWN
                and found[place][0][1] is not ROW
                or (level == Likeness.SYNONYM and cells == {"1"} and found[place][0][1] is DURATION)
            )
        is_full = not any(is_blank(cell) or cell == "0" for cell in cells)  # so it could leave no gap
        is_varied = len(cells) > 2 or not cells <= set("12345")
        if level >= Likeness.PHRASE or is_aside(heading) or is_total_word(heading):
            return True
        is_index = (
            bool(named)
            and left == place < named[0] < places[-1]
            and named[0] < left + 3
            and len(cells) == len(body)
        )
        return is_index or (
            bool(header)
            and (
                is_full
                and ((is_binary and is_varied) or level or is_neutral(heading))
                or (is_binary and is_neutral(heading))
            )
        )

    others = [k for k in columns if stands_beside(k)]
    return Outline(header, rows, naming, amounts, sorted(columns.keys() - set(others)), others)


def read_rectangle(source: Source, shape: Shape, transpose: bool = False) -> Rectangle:
    """Of several sheets, the fullest is read. With `transpose`, durations are a row and weights a column."""
    table = fullest(source)
    table.use()
    down, across = (COLUMN_WEIGHT, DURATION) if transpose else (DURATION, COLUMN_WEIGHT)
    header, rows, naming, amounts, places, others = outline(table, _all_rows(table), shape, across)
    named = [] if naming is None else [naming]
    rows = without_totals(table, rows, named, named)
    if naming is not None and any(likeness(row.cell(naming), down)[0] == Likeness.OWN for row in rows):
        raise table.error(f"the row {down.name} {_lies_across(transpose)}")
    top = header or Row(0, [])
    headings = [top.cell(k) for k in range(max([*places, *others, *named]) + 1)]
    wrong_way = replace(across, refusal=_lies_across(transpose), guess="skip")
    roles = [
        wrong_way if role is across else replace(down, guess="ask") if role is down else role
        for role in shape.roles
        if role is not ROW
    ]
    match = Match(
        headings, lambda k: [row.cell(k) for row in rows], Shape("", tuple(roles)), table, among=others
    )
    found = {role.name: place for role, place in match.places.items()}
    if naming is not None:
        match.places[ROW] = naming
        _note_choice(table, ROW, headings)
    seen = show_columns(table, shape.title, top, match, rows)
    if not places:
        raise table.error("found no column of numbers", rows[0].line)
    if header and (unnamed := [k for k in places if not header.cell(k)]):
        raise table.error("found values under an empty heading; expected a name", header.line, unnamed[0])

    values = join_arrays([_marks_of(table, row, places) for row in rows]).reshape(len(rows), len(places))
    shown = enumerate(places[:_SHOWN_COLUMNS])
    table.account.tables[-1].columns += [
        SeenColumn(top.cell(k), "marks", values[:SHOWN_ROWS, at].tolist()) for at, k in shown
    ]

    def column(place: int | None) -> list[str] | None:
        return None if place is None else [name_in(row.cell(place)) for row in rows]

    names, identifiers = column(naming), column(found.get(IDENTIFIER.name))
    labels = row_labels(names, identifiers, len(rows)) if names or identifiers else None
    titles = Names.kept_apart([name_in(header.cell(k)) for k in places]) if header else None
    of_rows = of_columns = None
    if (place := found.get(down.name)) is not None:
        of_rows = _amounts(table, top.cell(place), down, [(row, place) for row in rows], labels)
        seen[place].values = of_rows[:SHOWN_ROWS].tolist()
    if amounts and naming is not None:
        name = amounts.cell(naming)
        if likeness(name, across)[0] < Likeness.PHRASE and name not in table.account.chosen.values():
            table.warn(
                f"the row {name!r} is read as {across.name}; {column_flag(across.name, name)} confirms that"
            )
        of_columns = _amounts(table, amounts.cell(naming), across, [(amounts, k) for k in places], titles)
    return Rectangle(values, labels, titles, of_rows, of_columns)


def _lies_across(transpose: bool) -> str:
    return (
        "lies the wrong way, since durations belong to the rows to order and weights to the others; "
        f"{'leave out' if transpose else 'add'} --transpose"
    )


def _note_choice(table: Table, role: Role, headings: Sequence[str]) -> list[int]:
    """The places that --column gives to this role."""
    for name, heading in table.account.chosen.items():
        if role_named(name, (role,)) and (places := places_named(heading, headings)):
            table.account.met.add(column_flag(name, heading))
            return places
    return []


def _marks_of(table: Table, row: Row, places: list[int]) -> Array:
    def fail(at: int, message: str) -> InputError:
        return table.error(f"{message} or one of {', '.join(MARK_VALUES)}", row.line, places[at])

    cells = (row.cell(k) for k in places)
    values = table.numbers(
        ["0" if is_blank(cell) else MARK_VALUES.get(cell.lower(), cell) for cell in cells], fail
    )
    if not np.isfinite(values).all():
        raise fail(int(np.isfinite(values).argmin()), "found infinity; expected a finite number")
    return values


def _amounts(
    table: Table, heading: str, role: Role, spots: list[tuple[Row, int]], names: Names | None
) -> Array:
    def fail(at: int, message: str) -> InputError:
        return table.error(message, spots[at][0].line, spots[at][1])

    cells = [row.cell(place) for row, place in spots]
    for at in (at for at, cell in enumerate(cells) if is_blank(cell)):
        raise fail(at, f"found no {role.name} for {names[at] if names else at + 1!r}; expected a number")
    measured = measure(table, heading, cells, role, fail)
    if role.unit:
        table.account.unit = Axis(table, [measured]).symbol
    return measured.in_unit(measured.unit)


def _all_rows(table: Table) -> list[Row]:
    rows: list[Row] = []
    for row in table:
        rows.append(row)
        if max(len(rows), len(row.cells)) > MAX_DENSE_ITEMS + len(table.top):
            raise table.error(f"the table is past the limit of {MAX_DENSE_ITEMS:,} rows and columns")
    return rows


def _row_of(table: Table, rows: list[Row], naming: int | None, role: Role) -> Row | None:
    """The row of amounts. A name that only resembles the role counts if all other rows hold marks."""
    if naming is None:
        return None
    if chosen := _note_choice(table, role, [row.cell(naming) for row in rows]):
        return rows[chosen[0]]

    def cells(row: Row) -> list[str]:
        return row.cells[:naming] + row.cells[naming + 1 :]

    def is_it(row: Row) -> bool:
        level = likeness(row.cell(naming), role)[0] if may_match(row.cell(naming), None) else Likeness.NONE
        if level in (Likeness.NONE, Likeness.OWN):
            return bool(level)
        amounts = [k for k, cell in enumerate(cells(row)) if not is_mark(cell)]
        if level >= Likeness.PHRASE:
            return bool(amounts) or (level == Likeness.SYNONYM and set(cells(row)) - {""} == {"1"})
        others = [cells(other) for other in rows if other is not row]
        return any(all(is_mark("".join(other[k : k + 1])) for other in others) for k in amounts)

    found = list(filter(is_it, rows))
    if len(found) > 1:
        first, second = (row.cell(naming) for row in found[:2])
        flag = column_flag(role.name, first)
        raise table.error(
            f"the rows {first!r} and {second!r} could each be the {role.name}; {flag} picks one"
        )
    return found[0] if found else None


def _without_titles(rows: list[Row]) -> list[Row]:
    def count_words(row: Row) -> int:
        return sum(not is_value(cell) for cell in row.cells)

    def count_cells(row: Row) -> int:
        return sum(map(bool, row.cells))

    # The header is the wordiest of the first rows; failing that, skip lone words.
    top = max(range(min(len(rows), 10)), key=lambda k: count_words(rows[k]))
    if count_words(rows[top]) > 1 and all(
        count_words(row) == count_cells(row) or count_cells(row) < 3 for row in rows[:top]
    ):
        return rows[top:]
    top = next((k for k, row in enumerate(rows) if count_cells(row) > 1 or not count_words(row)), 0)
    return rows[top:] if _is_header(rows[top].cells) or not count_words(rows[-1]) else rows


def _heads_names(heading: str) -> bool:
    return not heading or any(likeness(heading, role)[0] >= Likeness.PHRASE for role in (ROW, IDENTIFIER))


def _is_header(cells: list[str]) -> bool:
    if not all(map(is_value, cells[1:])):
        return True
    numbered = len(set(cells[1:])) == len(cells) - 1 and all(map(is_number, cells[1:]))
    if is_number(cells[0]):
        return len(cells) > 2 and is_running(cells)
    return numbered and (len(cells) > 3 or (len(cells) > 2 and _heads_names(cells[0])))


def _name_column(header: Row | None, rows: list[Row], places: list[int]) -> int | None:
    """One of the first or the last columns, if it holds words; or the first, if it numbers the rows."""
    top = header or Row(0, [])
    amounts = {k for k in places if likeness(top.cell(k), DURATION)[0] >= Likeness.PHRASE}
    ends = [k for k in (*places[:3], places[-1]) if k not in amounts and not is_aside(top.cell(k))]
    wordy = [k for k in ends if 2 * sum(not is_value(row.cell(k)) for row in rows) > len(rows)]
    headed = [k for k in wordy if likeness(top.cell(k), ROW)[0] >= Likeness.PHRASE]
    varied = [k for k in wordy if 2 * len({row.cell(k) for row in rows}) > len(rows)]
    if wordy and wordy[0] == places[0] and likeness(top.cell(wordy[0]), IDENTIFIER)[0] < Likeness.PHRASE:
        return wordy[0]
    if headed or (
        varied
        and (
            varied[0] in (places[0], places[-1])
            or not _heads_names(top.cell(places[0]))
            or not top.cell(places[0])
        )
    ):
        return (headed or varied)[0]
    firsts = [row.cell(places[0]) for row in rows]
    if places[0] in amounts or not all(firsts):
        return None
    if header and _heads_names(top.cell(places[0])) and not all(map(is_mark, firsts)):
        return places[0]
    if len(set(firsts)) < len(firsts):
        return None
    if len(rows) > 2 and firsts == [str(k + 1) for k in range(len(rows))]:
        return places[0]
    if header is None or len(rows) < 4:
        return None
    # Distinct entries are names if some are not numbers, or if no other column has such variety.
    others = [k for k in places[1:] if k not in amounts]
    is_alone = bool(others) and all(len({row.cell(k) for row in rows}) <= 3 for k in others)
    return places[0] if is_alone or not all(map(is_value, firsts)) else None
