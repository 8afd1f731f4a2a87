"""Tables of points: on the plane, on the globe, or with both coordinates in one cell."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Reals
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.cells import MARK_VALUES, is_number
from permopt.instances.formats.tables.columns import Columns, read_columns
from permopt.instances.formats.tables.header import bare_header, has_columns
from permopt.instances.formats.tables.headings import Likeness, bracket_of, resembles, words_of
from permopt.instances.formats.tables.quantities import parse_degrees, split_pair
from permopt.instances.formats.tables.roles import Role
from permopt.instances.formats.tables.shapes import (
    COORDINATES,
    DEPOT,
    GLOBE,
    LATITUDE,
    LONGITUDE,
    PAIRED,
    PLANE,
    POINTS,
    STOP_TIMES,
    TIMED_POINTS,
    X,
    Y,
    Z,
)
from permopt.instances.formats.tables.sheets import tables
from permopt.instances.names import Names
from permopt.instances.numbers import MAX_SPARSE_ITEMS, check_size

_MOST_DEGREES = (90, 360)


class Points(NamedTuple):
    coordinates: Reals  # on the globe, latitude and longitude
    rule: str
    labels: Names
    depot: int | None
    table: Columns


def has_points(source: Source, least: Likeness = Likeness.LOOSE) -> bool:
    return any(has_columns(source, shape, least) for shape in POINTS)


def has_bare_points(source: Source, most_axes: int = 3) -> bool:
    """Whether a table with no header could hold points. One of noughts and ones holds marks."""
    with suppress(InputError):
        table = tables(source)[0]
        if found := bare_header(table, PLANE):
            cells = {cell for row in table.top for cell in row.cells if is_number(cell)}
            are_marks = cells <= {"0", "1"} and len(table.top) > 4
            return most_axes > 2 or not (Z in found.roles or are_marks)
    return False


def read_points(source: Source, is_timed: bool = False) -> Points:
    clear = [shape for shape in POINTS if has_columns(source, shape, Likeness.PHRASE)]
    if GLOBE in clear and PLANE in clear:
        raise source.error(
            "found both x, y and lat, lon; keep one pair of columns, and drop the other with --ignore"
        )
    shape = (clear or [shape for shape in POINTS if has_columns(source, shape)] or [PLANE])[0]
    whole = read_columns(source, TIMED_POINTS[shape] if is_timed else shape)
    table = whole.apart_from(STOP_TIMES)
    check_size(len(table), "points", MAX_SPARSE_ITEMS)
    axes = _headed_as_degrees(table)
    on_globe = shape is GLOBE or axes is not None
    if shape is PAIRED:
        coordinates, on_globe = _pairs(table)
    elif shape is GLOBE:
        coordinates = np.column_stack([_degrees(table, LATITUDE, "ns"), _degrees(table, LONGITUDE, "ew")])
    else:
        coordinates = np.column_stack([table.numbers(axis) for axis in axes or (X, Y, Z) if axis in table])
    if shape is PLANE and not on_globe:
        table.keep_unit()
    for row, axis in np.argwhere(~(np.abs(coordinates) <= _MOST_DEGREES)) if on_globe else ():
        expected = f"degrees within {_MOST_DEGREES[axis]} of zero{', or the heading x,y' * (shape is PAIRED)}"
        role = COORDINATES if shape is PAIRED else (axes or GLOBE.required)[axis]
        raise table.error(role, row, f"found {coordinates[row, axis]}; expected {expected}")
    rule = "great-circle" if on_globe else "euclidean"
    return Points(coordinates, rule, table.labels(), marked_depot(table), whole)


def _headed_as_degrees(table: Columns) -> tuple[Role, Role] | None:
    """The axes of latitude and longitude, under headings such as `X (longitude)`."""
    for axes in ((X, Y), (Y, X)) if X in table and Z not in table else ():
        pairs = zip(axes, GLOBE.required, strict=True)
        if all(resembles(bracket_of(table.heading(axis)), role) for axis, role in pairs):
            return axes
    return None


def _degrees(table: Columns, role: Role, sides: str) -> Reals:
    try:
        return table.numbers(role)
    except InputError:
        angles = [parse_degrees(cell, sides) for cell in table.cells(role)]
        if None in angles or all(map(is_number, table.cells(role))):
            raise
    table.show(role, values := np.array(angles, dtype=float))
    return values


def _pairs(table: Columns) -> tuple[Reals, bool]:
    """Latitude first, unless the heading says otherwise or the cells are WKT, which has it last."""
    cells, heading = table.cells(COORDINATES), table.heading(COORDINATES)
    letters = re.sub("[^a-z]", "", heading.lower())
    on_globe = "xy" not in letters and not {"x", "y"} <= set(words_of(heading))
    is_turned = on_globe and (re.search("(lon|lng).*lat", letters) or cells[0].lower().startswith("point"))
    pairs = []
    for row, cell in enumerate(cells):
        halves = (split_pair(cell) or ("", ""))[:: -1 if is_turned else 1]
        pair = [parse_degrees(half, sides) for half, sides in zip(halves, ("ns", "ew"), strict=True)]
        if None in pair:
            raise table.error(
                COORDINATES, row, f"found {cell!r:.40}; expected two coordinates, such as 48.1, 11.5"
            )
        pairs.append(pair)
    table.show(COORDINATES, values := np.array(pairs, dtype=float), "lat, lon" if on_globe else "x, y")
    return values, on_globe


def marked_depot(table: Columns) -> int | None:
    if DEPOT not in table:
        return None
    cells = [cell.lower() for cell in table.cells(DEPOT)]
    marks = {"depot", "1"} if "depot" in words_of(table.heading(DEPOT)) else {"depot"}
    marked = [row for row, cell in enumerate(cells) if MARK_VALUES.get(cell, cell) in marks]
    if len(marked) == 1:
        return marked[0]
    if 1 < len(marked) < len(cells):
        raise table.refusal(DEPOT, "gives several depots, and routes have one")
    table.warn(DEPOT, "is not used: it marks no one stop")
    return None
