"""Bottleneck tours come in the travelling salesman's files, so only `--problem` tells them apart."""

from __future__ import annotations

from permopt.instances.bottleneck import Bottleneck
from permopt.instances.formats.cities import read_free_cities
from permopt.instances.formats.source import NO, Source
from permopt.instances.formats.tsp import SOLUTION_ENDINGS, format_solution, parse_solution

__all__ = ["SOLUTION_ENDINGS", "format_solution", "parse_solution", "read", "recognise"]


def recognise(source: Source) -> int:
    return NO


def read(source: Source) -> Bottleneck:
    file = read_free_cities(source, "bottleneck")
    bottleneck = Bottleneck(file.costs, labels=file.labels, name=file.name)
    bottleneck.display = file.display
    return bottleneck
