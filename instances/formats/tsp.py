"""Travelling salesman files: TSPLIB instances and tours, and tables of costs or points."""

from __future__ import annotations

from typing import Any

from permopt.instances.formats.cities import TOUR_TYPES, cities_from_frame, read_cities, warn_of_depot
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tables.header import has_columns
from permopt.instances.formats.tables.headings import Likeness
from permopt.instances.formats.tables.matrix import is_matrix_of_values
from permopt.instances.formats.tables.points import has_bare_points, has_points
from permopt.instances.formats.tables.roles import Shape
from permopt.instances.formats.tables.shapes import FROM, PLACES, TO, TRAVEL
from permopt.instances.formats.tables.windows import has_timed_points
from permopt.instances.formats.tsplib import format_tours, read_tours, tsplib_type
from permopt.instances.precedences import named_pairs
from permopt.instances.tsp import Tsp

SHAPES = PLACES
FRAMES = {"matrix": cities_from_frame}

SOLUTION_ENDINGS, format_solution, parse_solution = (".tour",), format_tours, read_tours
_TRAVELS = Shape("a list of distances", (FROM, TO, TRAVEL))


def recognise(source: Source) -> int:
    if kind := tsplib_type(source):
        return CERTAIN if kind in TOUR_TYPES else NO if kind == "SOP" else POSSIBLE  # to be refused by name
    if has_points(source, Likeness.PHRASE) or has_columns(source, _TRAVELS, Likeness.PHRASE):
        return POSSIBLE if has_timed_points(source) else CERTAIN
    is_possible = has_points(source) or is_matrix_of_values(source) or has_bare_points(source, 2)
    return POSSIBLE if is_possible else NO


def read(source: Source, before: Any = None, headquarters: Any = (), **restrictions: Any) -> Tsp:
    file = read_cities(source)
    restrictions |= {"before": named_pairs(before), "headquarters": [str(city) for city in headquarters]}
    is_anchored = any(restrictions.get(key) for key in ("path", "end", "fix", "before"))
    if file.depot is not None and (is_anchored or restrictions.get("visit")):
        restrictions.setdefault("start", file.depot)
    tsp = Tsp(file.costs, fixed_edges=file.fixed_edges, labels=file.labels, name=file.name, **restrictions)
    tsp.display = file.display
    if file.depot and tsp.start is None:
        source.warn(
            f"the tour is listed from {tsp.labels[0]!r}; "
            f"--start {tsp.labels[file.depot]!r} lists it from the depot"
        )
    elif is_anchored and tsp.start is None:
        warn_of_depot(source, tsp.labels, [tsp.first, 0, tsp.end], "--start NAME names the first stop")
    return tsp
