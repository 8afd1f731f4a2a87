"""Travelling salesman files: TSPLIB instances and tours, and tables of costs or points."""

from __future__ import annotations

from typing import Any

from permopt.core.types import Ints
from permopt.instances.base import Instance
from permopt.instances.formats.cities import TOUR_TYPES, read_cities
from permopt.instances.formats.source import CERTAIN, NO, Source
from permopt.instances.formats.tsplib import format_tours, read_tours, tsplib_type
from permopt.instances.precedences import named_pairs
from permopt.instances.tsp import Tsp

SOLUTION_ENDINGS = (".tour",)


def recognise(source: Source) -> int:
    return CERTAIN if tsplib_type(source) in TOUR_TYPES else NO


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
