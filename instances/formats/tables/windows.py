"""The times in a table of stops: windows and service times, in one unit and from the depot's ready time."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from permopt.core.errors import InputError
from permopt.instances.calendars import Calendar
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.axis import Axis
from permopt.instances.formats.tables.cells import NOTHING
from permopt.instances.formats.tables.columns import Columns
from permopt.instances.formats.tables.contents import is_idle
from permopt.instances.formats.tables.header import has_columns, headers
from permopt.instances.formats.tables.headings import Likeness, offers
from permopt.instances.formats.tables.matrix import find_matrix, is_matrix
from permopt.instances.formats.tables.measures import Measure, as_array, measure
from permopt.instances.formats.tables.roles import Role
from permopt.instances.formats.tables.shapes import (
    LATEST,
    READY,
    SERVICE,
    STOP_RULES,
    STOP_TIMES,
    TIMED_POINTS,
    WINDOW,
)
from permopt.instances.formats.tables.table import Row, Table
from permopt.instances.formats.tables.units import HOUR, MINUTE, Unit
from permopt.instances.rationals import meaning

_NO_LIMIT = NOTHING | {"any", "anytime", "any time", "inf", "∞"}
_NEXT_DAY = "write 26:00 for two o'clock on the next day"
_SEPARATORS = (r"\s+(?:-|–|—|to|until|bis)\s+", r"\s*(?:-|–|—|\.\.)\s*")  # the first spares dates
_ON_THE_DIAL = re.compile(r"(0?[1-9]|1[0-2])(:\d\d)?(?: ?([ap])\.?m\.?)?", re.IGNORECASE)


class Times(NamedTuple):
    """An entry a stop, which is None for an empty cell; or None for a column that the table lacks."""

    ready: list[float | None] | None
    due: list[float | None] | None
    service: list[float | None] | None
    unit: Unit | None


def has_timed_points(source: Source) -> bool:
    """Whether points come with a window that limits anything."""
    shapes = (timed for plain, timed in TIMED_POINTS.items() if has_columns(source, plain))
    return any(_has_windows(each.table, each.row) for shape in shapes for each in headers(source, shape)[:1])


def has_timed_matrix(source: Source) -> bool:
    found = find_matrix(source) if is_matrix(source) else None
    return bool(found and found.header and _has_windows(found.whole, found.header, found.extras))


def _has_windows(table: Table, header: Row, among: list[int] | None = None) -> bool:
    found, ignored = (
        offers(header.cells, STOP_TIMES, table.account.chosen),
        table.account.ignored_among(header.cells),
    )
    return any(
        not is_idle([row.cell(place) for row in table if row.line > header.line], STOP_RULES[0])
        for place in (range(len(found)) if among is None else among)
        if place not in ignored and found[place] and found[place][0].role is not SERVICE
        if found[place][0].level >= Likeness.TYPO
    )


class _Column(NamedTuple):
    role: Role  # of the table's column, which may hold both ends
    rows: list[int]  # those that are not empty
    measure: Measure


def read_times(table: Columns, depot: int, travel_unit: Unit | None) -> Times:
    """In the unit of the travel times if they have one, else in that of the service times or the windows."""
    columns = {role: column for role in (SERVICE, READY, LATEST) if (column := _column(table, role)).rows}
    moments = [column for role, column in columns.items() if role is not SERVICE]
    midnight = _dates_as_clock_times(table, moments)
    is_clock = any(column.measure.is_clock for column in moments)
    for column in moments if is_clock else ():
        if not column.measure.is_clock and any(column.measure.values):
            raise table.error(column.role, column.rows[0], "expected clock times, as the other end has")
    measures = [column.measure for column in columns.values()]
    service = columns[SERVICE].measure if SERVICE in columns else None
    if is_clock and service and not service.unit and any(service.values):
        service.unit = MINUTE
        table.warn(
            SERVICE,
            f"has no unit, and is read in minutes; a heading such as '{service.heading} (h)' names another",
        )
    if unit := travel_unit or (service and service.unit) or (MINUTE if is_clock else None):
        measures.insert(
            0, Measure("the travel times" if travel_unit or not service else service.heading, [], unit)
        )
    axis = Axis(table.table, measures)
    times = {
        role: dict(zip(column.rows, map(meaning, axis.values(column.measure).tolist()), strict=True))
        for role, column in columns.items()
    }
    for row, due in times.get(LATEST, {}).items():
        if due < times.get(READY, {}).get(row, due):
            remedy = f"; {_NEXT_DAY}" * (is_clock and not midnight)
            raise table.error(columns[LATEST].role, row, f"the window closes before it opens{remedy}")
    account, origin = table.table.account, times.get(READY, {}).get(depot) if is_clock else Fraction()
    if origin is None:
        table.table.warn("the depot has no ready time, so the round leaves at midnight")
    account.unit, origin = axis.symbol, origin or Fraction()
    if is_clock and not midnight and min(times.get(LATEST, {}).values(), default=origin) < origin:
        table.warn(columns[LATEST].role, f"has a time before the round leaves; {_NEXT_DAY}")
    _warn_of_units(table, columns, axis.unit)
    if axis.calendar:
        try:
            leaving = (midnight or axis.calendar.start) + timedelta(
                seconds=float(origin) * axis.calendar.seconds
            )
        except OverflowError:
            raise table.error(columns[READY].role, depot, "expected a time of ordinary size") from None
        account.calendar = Calendar(leaving, axis.calendar.seconds, bool(midnight))
    listed: dict[Role, list[float | None]] = {}
    for role, by_row in times.items():
        values = as_array([time - origin * (role is not SERVICE) for time in by_row.values()])
        listed[role] = list(map(dict(zip(by_row, values.tolist(), strict=True)).get, range(len(table))))
        if role in table:
            table.show(role, np.array(listed[role], dtype=object), axis.symbol)
    return Times(listed.get(READY), listed.get(LATEST), listed.get(SERVICE), axis.unit)


def _warn_of_units(table: Columns, columns: dict[Role, _Column], unit: Unit | None) -> None:
    """Of bare numbers that look like hours of the day, or like minutes of service."""
    for role, column in columns.items():
        usual, found = MINUTE if role is SERVICE else HOUR, column.measure
        looks_usual = role is SERVICE or (role is LATEST and max(found.values) <= 24)
        if unit and unit != usual and not found.unit and any(found.values) and looks_usual:
            example = f"{found.heading} ({usual.symbol})"
            table.warn(
                column.role,
                f"has no unit, and is read in {unit.symbol}; a heading such as {example!r} names another",
            )


def _column(table: Columns, role: Role) -> _Column:
    holder, cells = role, table.cells(role) if role in table else []
    if WINDOW in table and role is not SERVICE:
        if role in table:
            raise table.refusal(WINDOW, f"and {table.heading(role)!r} both give windows")
        holder, cells = (
            WINDOW,
            [_ends(table, *each)[role is LATEST] for each in enumerate(table.cells(WINDOW))],
        )
    rows = [row for row, cell in enumerate(cells) if cell.lower() not in _NO_LIMIT]
    if not rows:
        return _Column(holder, rows, Measure("", []))

    def fail(index: int, message: str) -> InputError:
        return table.error(holder, rows[index], message)

    for index, cell in enumerate(cells[row] for row in rows if role is not SERVICE):
        if re.fullmatch(r"0[1-9][0-5]\d", cell):
            raise fail(
                index, f"found {cell}; write {cell[:2]}:{cell[2:]} for a clock time, or else {cell[1:]}"
            )
    heading = re.sub("(?i)slot$", "window", table.heading(holder))  # a slot is a unit too
    return _Column(holder, rows, measure(table.table, heading, [cells[row] for row in rows], role, fail))


def _ends(table: Columns, row: int, cell: str) -> list[str]:
    if cell.lower() in _NO_LIMIT:
        return ["", ""]
    for separator in _SEPARATORS:
        if len(ends := re.split(separator, cell)) == 2:
            return _with_half_of_day(*ends)
    raise table.error(WINDOW, row, f"found {cell!r:.40}; expected two times, such as 8:00-9:30")


def _with_half_of_day(opens: str, closes: str) -> list[str]:
    """`1:00-3:00 pm` opens after noon, and `11-1 pm` before."""
    first, last = _ON_THE_DIAL.fullmatch(opens), _ON_THE_DIAL.fullmatch(closes)
    if first and last and last[3] and not first[3]:
        early, late = ((int(each[1]) % 12, each[2] or "") for each in (first, last))
        opens += " pm" if (last[3].lower() == "p") == (early <= late) else " am"
    return [opens, closes]


def _dates_as_clock_times(table: Columns, columns: list[_Column]) -> datetime | None:
    """Counts them from the midnight before the first, which it returns."""
    dates = [moment for column in columns for moment in column.measure.dates]
    if not dates:
        return None
    for column in columns:
        if not column.measure.dates:
            raise table.error(column.role, column.rows[0], "expected a date, as the other end has")
    if len({moment.tzinfo is None for moment in dates}) > 1:
        raise table.table.error("found dates with and without a time zone; write all alike")
    midnight = datetime.combine(min(dates).date(), time(), min(dates).tzinfo)
    if all(moment.time() == time() for moment in dates):
        table.table.warn("a date with no time of day is read as 00:00, when that day begins")
    for column in columns:
        found, ticks = column.measure, timedelta(microseconds=1)
        found.values = [Fraction((moment - midnight) // ticks, 60 * 10**6) for moment in found.dates]
        found.dates, found.unit, found.is_clock = [], MINUTE, True
    return midnight.replace(tzinfo=None)
