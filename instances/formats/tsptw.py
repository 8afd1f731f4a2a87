"""Rounds with time windows: tables of stops, with coordinates or travel times, and the benchmarks' layout."""

from __future__ import annotations

import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from permopt.core.errors import InputWarning, MissingFlag
from permopt.core.types import Reals
from permopt.instances.base import as_labels, find_named
from permopt.instances.formats import format_of
from permopt.instances.formats.cities import read_free_cities, warn_of_depot
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source, once
from permopt.instances.formats.tables.columns import Columns, read_columns
from permopt.instances.formats.tables.header import has_columns, headers, roles_in
from permopt.instances.formats.tables.headings import Likeness, heading_key, resembles
from permopt.instances.formats.tables.matrix import Matrix, given_matrix, in_order_of, is_matrix, read_matrix
from permopt.instances.formats.tables.points import has_points, marked_depot, read_points
from permopt.instances.formats.tables.roles import Role, Shape
from permopt.instances.formats.tables.shapes import (
    DEPOT,
    IDENTIFIER,
    LATEST,
    POINTS,
    READY,
    STOP,
    TIMED_POINTS,
    TIMED_RULES,
    WINDOW,
)
from permopt.instances.formats.tables.speeds import distance_per_time
from permopt.instances.formats.tables.units import Unit, unit_named
from permopt.instances.formats.tables.windows import Times, has_timed_matrix, has_timed_points, read_times
from permopt.instances.formats.tokens import Tokens, is_all_numbers
from permopt.instances.formats.tsplib import format_tours, read_tours, tsplib_type
from permopt.instances.frames import is_square_frame, match_names
from permopt.instances.names import Names
from permopt.instances.numbers import check_size
from permopt.instances.travel_costs import PointCosts
from permopt.instances.tsptw import Tsptw

STOPS = Shape("stops with windows, beside a matrix or with --travel", (STOP, IDENTIFIER, DEPOT, *TIMED_RULES))
SHAPES = (*TIMED_POINTS.values(), STOPS)

SOLUTION_ENDINGS, format_solution, parse_solution = (".tour",), format_tours, read_tours
_COMMENT = re.compile("#.*")
_PLACE = Role("stop", "name", "city, town, place, location, address, waypoint")  # and hardly a job
_SHORTEST_BENCHMARK = 3  # stops; QAPLIB has as many numbers for two


def recognise(source: Source) -> int:
    if _is_benchmark(source):
        return CERTAIN
    if is_all_numbers(source.head) or tsplib_type(source):
        return NO
    if has_timed_points(source):
        return CERTAIN if has_points(source, Likeness.PHRASE) and not _is_rather_jobs(source) else POSSIBLE
    if has_timed_matrix(source):
        return CERTAIN
    if is_matrix(source) or not _has_window_headings(source):
        return NO
    header = headers(source, STOPS)[0]  # it lacks travel times, so only its names tell it from jobs
    if {READY, LATEST} <= header.roles.keys() and "stop" in map(heading_key, header.row.cells):
        return CERTAIN
    return POSSIBLE if any(resembles(cell, _PLACE) for cell in header.row.cells) else NO


def _has_window_headings(source: Source) -> bool:
    roles = roles_in(source, STOPS)
    return any(roles.get(role, Likeness.NONE) >= Likeness.TYPO for role in (READY, LATEST, WINDOW))


def _is_rather_jobs(source: Source) -> bool:
    """Jobs may have coordinates too. They then make sense of more columns than plain points do."""

    def known(shapes: Any) -> int:
        fitting = (shape for shape in shapes if has_columns(source, shape, Likeness.PHRASE))
        return max((headers(source, shape)[0].known for shape in fitting), default=0)

    return known(format_of(problem).SHAPES[0] for problem in ("scheduling", "junction")) > known(POINTS)


@once
def _is_benchmark(source: Source) -> bool:
    """Whether it has the count n on a line of its own, then n * n times and n windows."""
    first = _benchmark_size(source)
    if not first.isdigit() or len(first) > 5 or int(first) < _SHORTEST_BENCHMARK:
        return False
    return (
        sum(len(line.partition("#")[0].split()) for line in source.text.split("\n")) == (int(first) + 1) ** 2
    )


def _benchmark_size(source: Source) -> str:
    head = _COMMENT.sub("", source.head)
    return head.strip().partition("\n")[0].strip() if is_all_numbers(head) else ""


def read(source: Source, travel: Any = None, start: Any = None, speed: Any = None, **flags: Any) -> Tsptw:
    fields: dict[str, Any]
    if _benchmark_size(source).isdigit():
        if travel is not None:
            raise source.error("--travel is for a table of stops, and this file has its own travel times")
        fields = _read_benchmark(source) | {
            "start": start,
            "speed": distance_per_time(source, speed, None, None),
        }
    else:
        fields = _fields_of(source, travel, start, speed)
    display = fields.pop("display", None)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # reading announces them
        tsptw = Tsptw(**fields, name=source.stem, **flags)
    tsptw.display = display
    return tsptw


def _read_benchmark(source: Source) -> dict[str, Any]:
    tokens = Tokens(source, _COMMENT.sub("", source.text))
    size = tokens.size("stops")
    matrix = tokens.numbers(size * size, "the travel times").reshape(size, size)
    ready, due = tokens.numbers(2 * size, "the windows").reshape(size, 2).T
    tokens.finish("the windows")
    return {"matrix": matrix, "ready": ready, "due": due}


class _Stops(NamedTuple):
    labels: Names
    table: Columns | None  # with their times
    depot: int | None  # as the file marks it
    travel: Any = None
    unit: Unit | None = None  # of travel
    display: Reals | None = None


def _fields_of(source: Source, travel: Any, start: Any, speed: Any) -> dict[str, Any]:
    stops = _read_stops(source, travel is not None)
    if travel is not None:
        stops = _with_travel(source, stops, travel)
    depot = _depot(source, stops, start)
    source.account.unit = None
    time_unit = stops.unit if stops.unit and stops.unit.dimension == "time" else None
    times = read_times(stops.table, depot, time_unit) if stops.table else Times(None, None, None, time_unit)
    source.account.unit = source.account.unit or (time_unit and time_unit.symbol)
    if stops.travel is None:
        raise source.error(
            "the stops have no coordinates; give their travel times with --travel FILE", kind=MissingFlag
        )
    speed = distance_per_time(source, speed, stops.unit, times.unit)
    fields = {"matrix": stops.travel, "ready": times.ready, "due": times.due, "service": times.service}
    return fields | {"labels": stops.labels, "start": depot, "speed": speed, "display": stops.display}


def _read_stops(source: Source, has_travel: bool) -> _Stops:
    if not tsplib_type(source):
        if has_points(source):
            points = read_points(source, is_timed=True)
            check_size(len(points.labels), "stops")
            places = PointCosts(points.coordinates, points.rule)
            return _Stops(points.labels, points.table, points.depot, places, _unit_of(source, places))
        if has_timed_matrix(source):
            return _read_timed_matrix(source, has_travel)
        if has_travel or (
            _has_window_headings(source) and not has_columns(source, format_of("tsp").SHAPES[-1])
        ):
            table = read_columns(source, STOPS)
            check_size(len(table), "stops")
            return _Stops(table.labels(), table, marked_depot(table))
    if has_travel:
        raise source.error("--travel is for a table of stops")
    source.warn("found no time windows, so every round fits")
    file = read_free_cities(source, "tsptw")
    labels = as_labels(file.labels, file.costs.size, "stop")
    return _Stops(labels, None, file.depot, file.costs, _unit_of(source, file.costs), file.display)


def _read_timed_matrix(source: Source, has_travel: bool) -> _Stops:
    if has_travel:
        raise source.error("--travel is for a table of stops, and this one has its own travel times")
    matrix = read_matrix(source, np.inf, rules=(DEPOT, *TIMED_RULES))
    table, size = matrix.beside, len(matrix.values)
    assert table
    if len(table) != size:
        raise source.error(f"found {len(table)} rows for {size} stops; expected one each, and no totals")
    return _Stops(
        as_labels(matrix.labels, size, "stop"), table, marked_depot(table), matrix.values, matrix.unit
    )


def _unit_of(source: Source, costs: Any) -> Unit | None:
    """Of the distances that were read last."""
    is_on_globe = isinstance(costs, PointCosts) and costs.rule.on_globe
    return unit_named("km" if is_on_globe else (source.account.unit or "").lower())


def _with_travel(main: Source, stops: _Stops, given: Any) -> _Stops:
    """The stops' own coordinates then only place them in the picture."""
    stops = stops._replace(display=stops.travel and stops.travel.flat_points())
    if matrix := given_matrix(given):
        return stops._replace(travel=in_order_of(matrix, stops.labels, "the travel times"), unit=None)
    source, main.account.unit = main.beside(given), None
    file = read_free_cities(source, "tsptw")
    check_size(file.costs.size, "stops")
    if isinstance(file.costs, PointCosts):
        order = match_names(file.labels or (), stops.labels, source.name)
        travel: Any = PointCosts(file.costs.points[order], file.costs.rule.name)
    else:
        travel = in_order_of(Matrix(file.costs.own_matrix(), file.labels), stops.labels, source.name)
    if stops.depot is None and file.depot is not None and file.labels:
        stops = stops._replace(depot=find_named(stops.labels, file.labels[file.depot], "stop"))
    return stops._replace(travel=travel, unit=_unit_of(source, file.costs))


def _depot(source: Source, stops: _Stops, start: Any) -> int:
    if start is None:
        if stops.depot is None:
            warn_of_depot(source, stops.labels, [0], "--start NAME names the depot")
        return stops.depot or 0
    is_position = isinstance(start, int | np.integer) and 0 <= start < len(stops.labels)
    depot = int(start) if is_position else find_named(stops.labels, start, "stop")
    if stops.depot not in (None, depot):
        source.warn(f"--start overrides the depot that the file marks, {stops.labels[stops.depot or 0]!r}")
    return depot


def _from_frame(source: Source, start: Any = None, speed: Any = None) -> dict[str, Any]:
    if is_square_frame(source.frame) and not has_points(source, Likeness.PHRASE):
        return {}
    return _from_frame_of_stops(source, None, start, speed)


def _from_frame_of_stops(source: Source, matrix: Any, start: Any = None, speed: Any = None) -> dict[str, Any]:
    fields = _fields_of(source, matrix, start, speed)
    del fields["display"]
    return fields


FRAMES = {"ready": _from_frame_of_stops, "matrix": _from_frame}
