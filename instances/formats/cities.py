"""Cities and their costs, from TSPLIB files and tables, for all three touring problems."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.types import INFINITY, Ints, Reals
from permopt.instances.base import as_labels
from permopt.instances.distances import RULES
from permopt.instances.formats.columns import Column, has_columns, read_columns
from permopt.instances.formats.matrix import is_matrix, read_matrix
from permopt.instances.formats.source import Source
from permopt.instances.formats.table import tables
from permopt.instances.formats.tsplib import Tsplib, tsplib_type
from permopt.instances.numbers import MAX_SPARSE_ITEMS, check_size
from permopt.instances.travel_costs import GraphCosts, MatrixCosts, PointCosts, TravelCosts

TOUR_TYPES = ("TSP", "ATSP", "HCP")
_XRAY_SPEEDS = {"XRAY1": (1.0, 1.0, 1.0), "XRAY2": (1.25, 1.5, 1.15)}
_NAME = Column(
    "name", "city", "town", "place", "location", "stop", "site", "customer", "address",
    "label", "point", "node", "id", optional=True,
)  # fmt: skip
_X = Column("x", "x coordinate", "x coord", "easting")
_Y = Column("y", "y coordinate", "y coord", "northing")
_Z = Column("z", "z coordinate", "z coord", optional=True)
_LATITUDE, _LONGITUDE = Column("lat", "latitude"), Column("lon", "longitude", "lng", "long")


class CityFile(NamedTuple):
    costs: TravelCosts
    labels: list[str] | None
    name: str
    fixed_edges: Ints | None = None
    display: Reals | None = None


def has_points(source: Source) -> bool:
    if has_columns(source, _LATITUDE, _LONGITUDE):
        return True
    if not has_columns(source, _X, _Y):
        return False
    # A matrix may call two of its cities X and Y, and then a row begins with each of those names.
    rows = {row.cell(0).lower() for table in tables(source) for row in table.top[1:]}
    return not ({"x", "y"} <= rows and is_matrix(source))


def read_cities(source: Source) -> CityFile:
    if kind := tsplib_type(source):
        return _read_tsplib(source, kind)
    if has_points(source):
        return _read_points(source)
    values, labels = read_matrix(source, blank=np.inf)
    return CityFile(MatrixCosts.of(values, labels), labels, source.stem)


def read_free_cities(source: Source, problem: str) -> CityFile:
    """For a problem that cannot honour fixed edges."""
    file = read_cities(source)
    if file.fixed_edges is not None and len(file.fixed_edges):
        raise source.error(f"found a FIXED_EDGES_SECTION, which {problem} cannot honour")
    return file


def _read_points(source: Source) -> CityFile:
    on_globe = has_columns(source, _LATITUDE, _LONGITUDE)
    if on_globe and has_columns(source, _X, _Y):
        raise source.error("found both x, y and lat, lon; keep one pair of columns")
    axes = (_LATITUDE, _LONGITUDE) if on_globe else (_X, _Y, _Z)
    table = read_columns(source, _NAME, *axes)
    check_size(len(table), "points", MAX_SPARSE_ITEMS)
    points = np.column_stack([table.numbers(axis) for axis in axes if axis in table])
    for row, axis in np.argwhere(np.abs(points) > (90, 360)) if on_globe else ():
        expected = f"expected degrees within {(90, 360)[axis]} of zero"
        raise table.error(row, axes[axis], f"found {points[row, axis]}; {expected}")
    costs = PointCosts(points, "great-circle" if on_globe else "euclidean")
    return CityFile(costs, table.labels(_NAME), source.stem)


def _read_tsplib(source: Source, kind: str) -> CityFile:
    if kind not in TOUR_TYPES:
        raise source.error(f"this TSPLIB file is of TYPE {kind}; expected one of {', '.join(TOUR_TYPES)}")
    file = Tsplib(source)
    costs, labels = _weights(file)
    if "EDGE_DATA_SECTION" in file.sections:
        edges = file.edges("EDGE_DATA_SECTION", labels)
        tails, heads = (edges if kind == "ATSP" else np.vstack([edges, edges[:, ::-1]])).T
        values = np.ones(len(tails)) if costs is None else costs.scale.restore(costs.between(tails, heads))
        costs = GraphCosts(file.size, tails, heads, np.where(values < INFINITY, values, np.inf))
    if costs is None:
        raise source.error("found no EDGE_DATA_SECTION")
    fixed = file.edges("FIXED_EDGES_SECTION", labels) if "FIXED_EDGES_SECTION" in file.sections else None
    if fixed is not None and kind == "ATSP" and costs.symmetric and file.size > 2:
        matrix = costs.matrix.copy()
        matrix[fixed[:, 1], fixed[:, 0]] = INFINITY  # so that the fixed arcs keep their direction
        costs = MatrixCosts(matrix, costs.scale)
    display = file.points(2, "DISPLAY_DATA_SECTION")[0] if "DISPLAY_DATA_SECTION" in file.sections else None
    return CityFile(costs, labels, file.name, fixed, display)


def _weights(file: Tsplib) -> tuple[TravelCosts | None, list[str]]:
    rule = file.word("EDGE_WEIGHT_TYPE", "EXPLICIT" if "EDGE_WEIGHT_SECTION" in file.sections else "missing")
    if file.word("TYPE") == "HCP":
        return None, as_labels(None, file.size, "city")
    if rule == "EXPLICIT":
        return MatrixCosts.of(file.matrix()), as_labels(None, file.size, "city")
    if rule in _XRAY_SPEEDS:
        check_size(file.size, f"nodes of type {rule}")
        angles, labels = file.points(3)
        return MatrixCosts.of(_xray_times(angles, _XRAY_SPEEDS[rule])), labels
    if rule not in RULES:
        known = ", ".join(["EXPLICIT", *filter(str.isupper, RULES), *_XRAY_SPEEDS])
        raise file.error("EDGE_WEIGHT_TYPE", f"EDGE_WEIGHT_TYPE is {rule:.40}; expected one of {known}")
    points, labels = file.points(RULES[rule][1])
    return PointCosts(points, rule), labels


def _xray_times(angles: Reals, speeds: tuple[float, float, float]) -> Reals:
    """The slowest of a diffractometer's three motors, the first of which can turn either way."""
    times = np.zeros((len(angles), len(angles)))
    with np.errstate(invalid="ignore", over="ignore"):
        for motor, speed in enumerate(speeds):
            turn = np.abs(angles[:, None, motor] - angles[:, motor])
            times = np.maximum(times, (turn if motor else np.minimum(turn, np.abs(turn - 360))) / speed)
        return np.floor(100 * times + 0.5)
