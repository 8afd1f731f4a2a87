"""Cities and their costs, from TSPLIB files and tables, for every problem that has distances."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import INFINITY, Ints, Reals
from permopt.instances.base import as_labels
from permopt.instances.distances import RULES, Rule
from permopt.instances.formats import lkh_distances
from permopt.instances.formats.from_frames import pointing_to_read
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.account import Account
from permopt.instances.formats.tables.headings import Likeness, words_of
from permopt.instances.formats.tables.matrix import Matrix, find_matrix, is_half_zero, is_matrix, read_matrix
from permopt.instances.formats.tables.pair_lists import is_pair_list, read_distance_list
from permopt.instances.formats.tables.points import has_bare_points, has_points, read_points
from permopt.instances.formats.tables.rankings import warn_of_ballots
from permopt.instances.formats.tables.shapes import DISTANCES, STOP_RULES
from permopt.instances.formats.tsplib import Tsplib, tsplib_type
from permopt.instances.frames import is_square_frame, labels_of, values_of
from permopt.instances.numbers import MAX_DENSE_ITEMS, check_size
from permopt.instances.travel_costs import GraphCosts, MatrixCosts, PointCosts, TravelCosts

TOUR_TYPES = ("TSP", "ATSP", "HCP")
_SECTIONS = ("NODE_COORD", "EDGE_WEIGHT", "EDGE_DATA", "FIXED_EDGES", "DISPLAY_DATA", "DEPOT")
_DEPOTS = set("depot warehouse hq headquarters base home hub garage start origin lager".split())
_SHORTEST_LEG = 3  # where neighbours are closer, rounding to whole numbers decides the tour


class CityFile(NamedTuple):
    costs: TravelCosts
    labels: list[str] | None
    name: str
    fixed_edges: Ints | None = None
    display: Reals | None = None
    depot: int | None = None


def read_cities(source: Source) -> CityFile:
    if kind := tsplib_type(source):
        return _read_tsplib(source, kind)
    form = _form_of(source)
    if form == "points":
        points = read_points(source)
        costs = PointCosts(points.coordinates, points.rule)
        return CityFile(costs, points.labels, source.stem, depot=points.depot)
    if form == "list":
        found = read_distance_list(source)
        size = len(found.labels)
        if size <= MAX_DENSE_ITEMS and 4 * len(found.tails) > size * size:
            return CityFile(MatrixCosts.of(found.dense(np.inf), found.labels), found.labels, source.stem)
        return CityFile(GraphCosts(size, found.tails, found.heads, found.values), found.labels, source.stem)
    matrix = _read_matrix(source, np.inf)
    return CityFile(MatrixCosts.of(matrix.values, matrix.labels), matrix.labels, source.stem)


def read_distances(source: Source, blank: float | None) -> Matrix:
    """The same tables, as a matrix in the user's units. `blank` stands for a way that is not given."""
    form = _form_of(source)
    if form == "points":
        points = read_points(source)
        check_size(len(points.labels), "rows of a matrix")
        places = np.asarray(points.coordinates, dtype=float)
        if not (np.abs(places) < 1e100).all():
            raise source.error("expected coordinates of ordinary size")
        if points.depot:
            source.warn(f"the depot, {points.labels[points.depot]!r}, is treated like any other place")
        return Matrix(Rule(points.rule).lengths(places[:, None], places), points.labels)
    if form == "list":
        found = read_distance_list(source, required=blank is None)
        return Matrix(found.dense(np.inf), found.labels)
    return _read_matrix(source, blank)


def _form_of(source: Source) -> str:
    is_listed = is_pair_list(source, DISTANCES, headed=True)
    if has_points(source, Likeness.PHRASE if is_listed else Likeness.LOOSE):
        return "points"
    if is_listed or (not is_matrix(source) and is_pair_list(source, DISTANCES)):
        return "list"
    return "points" if not is_matrix(source) and has_bare_points(source) else "matrix"


def _read_matrix(source: Source, blank: float | None) -> Matrix:
    find_matrix(source)
    warn_of_ballots(source, "distances")
    matrix = read_matrix(source, blank, rules=STOP_RULES)
    if is_half_zero(matrix.values):
        source.warn(
            "half of the matrix is 0, so travel in that direction is free; "
            "leave it empty to mirror the other half"
        )
    source.account.unit = matrix.unit and matrix.unit.symbol
    return matrix


def read_free_cities(source: Source, problem: str) -> CityFile:
    """For a problem that cannot honour fixed edges."""
    file = read_cities(source)
    if file.fixed_edges is not None and len(file.fixed_edges):
        raise source.error(f"found a FIXED_EDGES_SECTION, which {problem} cannot honour")
    return file


def warn_of_depot(source: Source, labels: list[str], ends: list[int | None], remedy: str) -> None:
    """`ends` are the positions where routes may begin and end; the first is where they do."""
    named = [k for k, label in enumerate(labels) if _is_depot(label)]
    if named and set(ends).isdisjoint(named):
        start = "anywhere" if ends[0] is None else f"at {labels[ends[0]]!r}"
        source.warn(f"routes start {start}, not at {labels[named[0]]!r}; {remedy}")


def _is_depot(label: str) -> bool:
    words = words_of(label) if not label.isdigit() else ()
    return "depot" in words or "warehouse" in words or (0 < len(words) < 3 and _DEPOTS.issuperset(words))


def with_first(file: CityFile, city: int) -> CityFile:
    """The same cities, with this one moved to the front."""
    order = np.r_[city, :city, city + 1 : file.costs.size]
    costs, moved = file.costs, np.argsort(order)
    if isinstance(costs, PointCosts):
        costs = PointCosts(costs.points[order], costs.rule.name)
    elif isinstance(costs, GraphCosts):
        values = costs.own(costs.tails, costs.heads)
        costs = GraphCosts(costs.size, moved[costs.tails], moved[costs.heads], values)
    else:
        costs = MatrixCosts.of(costs.own_matrix()[np.ix_(order, order)])
    labels = as_labels(file.labels, len(order), "city").taken(order.tolist())
    display = None if file.display is None else file.display[order]
    return file._replace(costs=costs, labels=labels, display=display, depot=0)


def _read_tsplib(source: Source, kind: str) -> CityFile:
    file = Tsplib(source)
    file.account_for(TOUR_TYPES, _SECTIONS)
    costs, labels, display = _weights(file)
    if "EDGE_DATA_SECTION" in file.sections:
        edges = file.edges("EDGE_DATA_SECTION", labels)
        tails, heads = (edges if kind == "ATSP" else np.vstack([edges, edges[:, ::-1]])).T
        values = np.ones(len(tails))
        if costs is not None:
            values = np.where(costs.between(tails, heads) < INFINITY, costs.own(tails, heads), np.inf)
        costs = GraphCosts(file.size, tails, heads, values)
    if costs is None:
        raise source.error("found no EDGE_DATA_SECTION")
    fixed = file.edges("FIXED_EDGES_SECTION", labels) if "FIXED_EDGES_SECTION" in file.sections else None
    if fixed is not None and kind == "ATSP" and costs.symmetric and file.size > 2:
        costs = _without_arcs(costs, fixed[:, 1], fixed[:, 0])  # so that the fixed arcs keep their direction
    if "DISPLAY_DATA_SECTION" in file.sections:
        display = file.points(2, "DISPLAY_DATA_SECTION")[0]
    depots = file.node_lists("DEPOT_SECTION", labels) if "DEPOT_SECTION" in file.sections else []
    if sum(map(len, depots)) > 1:
        raise file.error(
            "DEPOT_SECTION",
            "DEPOT_SECTION lists several depots, and routes have one; --ignore DEPOT_SECTION leaves it out",
        )
    return CityFile(costs, labels, file.name, fixed, display, int(depots[0][0]) if depots else None)


def _without_arcs(costs: TravelCosts, tails: Ints, heads: Ints) -> MatrixCosts:
    matrix = costs.own_matrix()
    matrix[tails, heads] = np.inf if matrix.dtype.kind == "f" else INFINITY
    return MatrixCosts.of(matrix)


def _weights(file: Tsplib) -> tuple[TravelCosts | None, list[str], Reals | None]:
    """With the nodes' numbers, and where to draw them if the costs do not tell."""
    rule = file.word("EDGE_WEIGHT_TYPE", "EXPLICIT" if "EDGE_WEIGHT_SECTION" in file.sections else "missing")
    scale = file.number("SCALE", 1000 if rule.startswith("EXACT") else 1)
    if scale != 1 and not lkh_distances.takes_scale(rule):
        file.source.warn(f"SCALE is not used with {rule}")
    if file.word("TYPE") == "HCP":
        return None, as_labels(None, file.size, "city"), None
    if rule == "EXPLICIT":
        return MatrixCosts.of(file.matrix()), as_labels(None, file.size, "city"), None
    if "EDGE_WEIGHT_SECTION" in file.sections:
        file.source.warn(f"EDGE_WEIGHT_SECTION is not used, since the EDGE_WEIGHT_TYPE is {rule:.40}")
    if rule not in RULES and rule not in lkh_distances.AXES:
        known = ", ".join(dict.fromkeys(["EXPLICIT", *filter(str.isupper, RULES), *lkh_distances.AXES]))
        raise file.error("EDGE_WEIGHT_TYPE", f"EDGE_WEIGHT_TYPE is {rule:.40}; expected one of {known}")
    is_own = rule in RULES and (scale == 1 or not lkh_distances.takes_scale(rule))
    if not is_own:
        check_size(file.size, f"nodes of type {rule}")
    points, labels = file.points(RULES[rule][1] if is_own else lkh_distances.AXES[rule])
    if not (np.abs(points) < 1e100).all():
        raise InputError("points: expected finite numbers of ordinary size")
    _warn_of_rounding(file.source, rule, points, scale)
    if is_own:
        return PointCosts(points, rule), labels, None
    matrix = lkh_distances.distance_matrix(rule, points, scale, file.number("GRID_SIZE", 10**6))
    return MatrixCosts.of(matrix), labels, points[:, 1::-1] if rule.startswith("GEO") else points[:, :2]


def _warn_of_rounding(source: Source, rule: str, points: Reals, scale: float) -> None:
    # Units of length to a unit of the coordinates
    units = {"GEO": 111, "GEO_MEEUS": 111, "ATT": scale / math.sqrt(10)}
    if lkh_distances.takes_scale(rule) or rule in units:
        leg = float(np.linalg.norm(np.ptp(points, axis=0))) * units.get(rule, scale) / math.sqrt(len(points))
        if 0 < leg < _SHORTEST_LEG and (rule in units or (points != np.rint(points)).any()):
            source.warn(
                f"{rule} rounds each distance to a whole number, "
                f"and neighbours are only about {leg:.2g} apart; "
                "scale the coordinates up, or give them as a table, which is not rounded"
            )


def cities_from_frame(source: Source, start: Any = None) -> dict[str, Any]:
    if is_square_frame(source.frame):
        return {}
    file = read_cities(source)
    _warn_of_late_depot(source, file.depot, file.labels, start)
    return {"matrix": file.costs, "labels": file.labels}


def points_of(frame: Any, distance: str | None, start: Any = None) -> tuple[Any, str | None, Any, Account]:
    """The coordinates, their rule and their names. Columns that are not headed as coordinates all are."""
    source = Source.open(frame)
    if not has_points(source, Likeness.PHRASE):
        return values_of(frame), distance, labels_of(frame), source.account
    with pointing_to_read("tsp"):
        points = read_points(source)
    _warn_of_late_depot(source, points.depot, points.labels, start)
    return points.coordinates, distance or points.rule, points.labels, source.account


def _warn_of_late_depot(source: Source, depot: int | None, labels: Any, start: Any) -> None:
    if depot and start is None:
        source.warn(
            f"the depot, {labels[depot]!r}, is not the first row, so routes do not start there "
            "unless start= names it"
        )
    elif depot is not None and start not in (None, depot, labels[depot]):
        source.warn(f"the table marks {labels[depot]!r} as the depot, but start= is {start!r}")
