"""Several salesmen come in the travelling salesman's files. A tour file holds one tour for each route."""

from __future__ import annotations

from typing import Any

from permopt.core.errors import MissingFlag
from permopt.instances.formats.cities import (
    TOUR_TYPES,
    cities_from_frame,
    read_free_cities,
    warn_of_depot,
    with_first,
)
from permopt.instances.formats.source import NO, POSSIBLE, Source
from permopt.instances.formats.tables.shapes import PLACES
from permopt.instances.formats.tsplib import format_tours, read_tours, tsplib_type
from permopt.instances.salesmen import Salesmen

SHAPES = PLACES
FRAMES = {"matrix": cities_from_frame}

SOLUTION_ENDINGS, format_solution, parse_solution = (".tour",), format_tours, read_tours


def recognise(source: Source) -> int:
    return POSSIBLE if tsplib_type(source) in TOUR_TYPES else NO


def read(source: Source, **flags: Any) -> Salesmen:
    file = read_free_cities(source, "salesmen")
    if "start" not in flags and file.depot:
        file = with_first(file, file.depot)
    elif "start" not in flags and file.depot is None and file.labels:
        warn_of_depot(source, file.labels, [0], "--start NAME picks the depot")
    if not {"salesmen", "sizes"} & flags.keys():
        raise source.error(
            "give the number of salesmen (--salesmen) or each one's cities (--sizes)", kind=MissingFlag
        )
    salesmen = Salesmen(file.costs, labels=file.labels, name=file.name, **flags)
    if "start" in flags and file.depot not in (None, salesmen.start):
        source.warn(f"the file marks {salesmen.labels[file.depot]!r} as the depot, but --start names another")
    salesmen.display = file.display
    return salesmen
