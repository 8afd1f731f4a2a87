"""Travelling salesman files: TSPLIB instances and tours, and tables of costs or points."""

from __future__ import annotations

from typing import Any

from permopt.core.types import Ints
from permopt.instances.base import Instance
from permopt.instances.formats.cities import TOUR_TYPES, has_points, read_cities
from permopt.instances.formats.matrix import is_matrix
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tsplib import format_tours, read_tours, tsplib_type
from permopt.instances.precedences import named_pairs
from permopt.instances.tsp import Tsp

SOLUTION_ENDINGS = (".tour",)


def recognise(source: Source) -> int:
    if kind := tsplib_type(source):
        return CERTAIN if kind in TOUR_TYPES else NO
    return CERTAIN if has_points(source) else POSSIBLE if is_matrix(source) else NO


def read(source: Source, before: Any = None, headquarters: Any = (), **restrictions: Any) -> Tsp:
    file = read_cities(source)
    restrictions |= {"before": named_pairs(before), "headquarters": [str(city) for city in headquarters]}
    tsp = Tsp(file.costs, fixed_edges=file.fixed_edges, labels=file.labels, name=file.name, **restrictions)
    tsp.display = file.display
    return tsp


def format_solution(instance: Instance, order: Ints) -> str:
    return format_tours(instance.name, instance.labels, [order])


def parse_solution(instance: Instance, source: Source) -> Ints:
    tours = read_tours(source, instance.labels)
    if len(tours) != 1:
        raise source.error(f"found {len(tours)} tours; expected one")
    return tours[0]
