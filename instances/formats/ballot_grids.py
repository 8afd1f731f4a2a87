"""Works out how a grid holds ballots: a row or a column a voter, with ranks or with names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from permopt.instances.formats.account import places_named
from permopt.instances.formats.cells import NOTHING, is_number
from permopt.instances.formats.headings import Likeness, is_aside, likeness, words_of
from permopt.instances.formats.matching import offers
from permopt.instances.formats.roles import Role
from permopt.instances.formats.shapes import BALLOTS, CANDIDATE, PLACE, VOTER, VOTERS
from permopt.instances.formats.table import Row, Table
from permopt.instances.names import name_key

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()
_OF_ORDINALS = {
    "st",
    "nd",
    "rd",
    "th",
    "choice",
    "rank",
    "place",
    "preference",
    "pref",
    "position",
    "pick",
    "#",
}
_RANK = re.compile(r"([1-9]\d{0,3})(?:\.0*|st|nd|rd|th)?", re.ASCII)
_MOST_ROWS = 1_000_000


class Grid(NamedTuple):
    header: Row | None
    rows: list[Row]
    places: list[int]  # the columns that hold the ballots
    has_ranks: bool  # or names
    by_rows: bool | None  # whether a row is a voter; None if a column could be as well
    is_plain: bool  # whether the table could hardly be anything else

    def lines(self, by_rows: bool) -> list[list[str]]:
        cells = [
            ["" if row.cell(k).lower() in NOTHING else row.cell(k) for k in self.places] for row in self.rows
        ]
        return cells if by_rows else [list(column) for column in zip(*cells, strict=True)]


def rank_in(cell: str) -> int | None:
    found = _RANK.fullmatch(cell)
    return int(found[1]) if found else None


def _is_ranking(line: Sequence[str], strict: bool = False) -> bool:
    """From 1 on, with ties counted as 1, 1, 3 or as 1, 1, 2."""
    ranks = sorted(rank_in(cell) or 10**9 for cell in line if cell)
    return all(rank == k if strict else rank <= k for k, rank in enumerate(ranks, 1))


def _is_order(line: Sequence[str]) -> bool:
    names = [name_key(cell) for cell in line if cell]
    return len(set(names)) == len(names)


def _ordinal(heading: str) -> int | None:
    """The place that `2nd`, `Second choice` or `Rank 2` stands for."""
    words = [word for word in words_of(heading) if word not in _OF_ORDINALS]
    if len(words) != 1:
        return None
    return _ORDINALS.index(words[0]) + 1 if words[0] in _ORDINALS else rank_in(words[0])


def find_grid(table: Table) -> Grid | None:
    """None if the table holds no ballots. Most tables show that in their first rows."""
    top = [row for row in table.top if len(row.cells) > 1 or row.line > table.top[0].line + 3]
    start = next((row for row in table.top if sum(map(bool, row.cells)) > 1), None)
    if start is None or len(top) < 2 or max(len(row.cells) for row in top) > 2000:
        return None
    rows = [row for row in table.top if row.line >= start.line]
    if any(row.cells.count("0") > 2 for row in rows) or _grid_of(table, rows, is_part=True) is None:
        return None
    return _grid_of(
        table, [row for row in islice(table, _MOST_ROWS) if row.line >= start.line], is_part=False
    )


def _grid_of(table: Table, rows: list[Row], is_part: bool) -> Grid | None:
    first, below = rows[0], rows[1:]
    width = max(len(row.cells) for row in rows)
    below_names = {name_key(cell) for row in below[:1000] for cell in row.cells[1:] if cell}
    is_numeric = sum(rank_in(cell) is not None for cell in below_names) * 2 > len(below_names)
    titles = [cell for cell in first.cells[1:] if cell]
    has_header = (
        table.has_header
        or (
            sum(not is_number(cell) for cell in titles) * 2 > len(titles)
            or (
                not first.cells[0]
                and len(titles) == width - 1
                and all(row.cells[0] and not is_number(row.cells[0]) for row in below)
            )
            if is_numeric
            else below_names.isdisjoint(map(name_key, titles))
        )
        or likeness(first.cells[0], VOTER)[0] >= Likeness.SYNONYM
    )
    header, rows = (first, below) if has_header else (None, rows)
    if not rows:
        return None
    headings = [header.cell(k) if header else "" for k in range(width)]
    found = offers(headings, BALLOTS.roles, table.account)
    roles = {k: each[0][1] for k, each in enumerate(found) if each and each[0][0][0] >= Likeness.PHRASE}
    ignored = {place for heading in table.account.ignored for place in places_named(heading, headings)}
    columns = {k: [row.cell(k) for row in rows] for k in range(width) if k not in ignored}
    columns = {
        k: cells
        for k, cells in columns.items()
        if any(cell.lower() not in NOTHING for cell in cells) or (headings[k] and not is_aside(headings[k]))
    }
    ordinals = {k: place for k in columns if (place := _ordinal(headings[k]))}
    numeric = [
        k
        for k, cells in columns.items()
        if all(cell.lower() in NOTHING or is_number(cell) or rank_in(cell) for cell in cells)
    ]
    if len(ordinals) > 1 and not all(headings[k].isdigit() and k in numeric for k in ordinals):
        grid = Grid(header, rows, sorted(ordinals, key=ordinals.__getitem__), False, True, True)
        is_voters = all(headings[k].isdigit() for k in ordinals) and PLACE in roles.values()
        if not is_voters and sorted(ordinals.values()) == list(range(1, len(ordinals) + 1)):
            return grid._replace(
                is_plain=all(map(_is_order, grid.lines(True))) and not headings[grid.places[0]].isdigit()
            )
    hint = _hint(headings, roles, columns)
    if 2 * len(numeric) > len(columns) or (
        len(numeric) > 1 and len(columns) - len(numeric) < 4 and not set(numeric) <= roles.keys()
    ):
        unlabelled = [k for k in numeric if k not in roles]
        for places in (unlabelled, unlabelled[1:] if unlabelled[:1] == [min(columns)] else [], numeric):
            if places and (grid := _of_ranks(Grid(header, rows, places, True, hint, False), is_part)):
                return grid
        return None
    places = [k for k in columns if k not in numeric and k not in roles and not is_aside(headings[k])]
    uses = Counter(name for k in places for name in {name_key(cell) for cell in columns[k] if cell})
    places = [
        k
        for k in places
        if len(set(columns[k])) < len(rows) or any(uses[name_key(cell)] > 1 for cell in columns[k])
    ]
    grid = Grid(header, rows, places, False, hint, hint is not None)
    if len(places) < 2 or len(rows) < 2 - (hint is not None):
        return None
    ways = [way for way in (True, False) if hint in (None, way) and all(map(_is_order, grid.lines(way)))]
    if not ways or (hint is None and len(places) < 3):
        return None
    is_plain = hint is not None or len(uses) <= len(grid.lines(ways[0])[0]) + 2
    return grid._replace(by_rows=ways[0] if len(ways) == 1 else None, is_plain=is_plain)


def _hint(headings: list[str], roles: dict[int, Role], columns: dict[int, list[str]]) -> bool | None:
    """Whether the headings or the first column say that a row is a voter, or a column."""

    def name_voters(names: Sequence[str]) -> bool:
        words = [words_of(name) for name in names[:50]]
        return 2 * sum(
            len(each) == 2 and (each[0] == "v" or likeness(each[0], VOTER)[0] >= Likeness.PHRASE)
            for each in words
        ) > len(words)

    if VOTER in roles.values() or VOTERS in roles.values() or name_voters(next(iter(columns.values()), [])):
        return True
    return False if CANDIDATE in roles.values() or PLACE in roles.values() or name_voters(headings) else None


def _of_ranks(grid: Grid, is_part: bool) -> Grid | None:
    """Of a table's first rows, the columns can only be seen to hold ranks that do not repeat much."""
    rows, columns = grid.lines(True), grid.lines(False)
    if is_part and len(rows) > 20 and all(rank_in(cell) or not cell for row in rows for cell in row):
        if all(2 * len(set(column)) > sum(map(bool, column)) for column in columns) and len(columns) < 500:
            return grid
    fitting = {True: rows if len(grid.places) > 1 else [], False: columns if len(rows) > 1 else []}
    loose = [way for way, lines in fitting.items() if lines and all(map(_is_ranking, lines))]
    strict = [way for way in loose if all(_is_ranking(line, strict=True) for line in fitting[way])]
    ways = [grid.by_rows] if grid.by_rows in loose else strict or loose
    if not ways or not any(rank_in(cell) != 1 for row in rows for cell in row if cell):
        return None
    longest = max(sum(map(bool, line)) for line in fitting[bool(ways[0])])
    is_plain = grid.by_rows in loose or (
        bool(strict) and longest > 2 and len(fitting[strict[0]]) > 1 + (not strict[0])
    )
    return grid._replace(by_rows=ways[0] if len(ways) == 1 else None, is_plain=is_plain)
