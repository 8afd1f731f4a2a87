"""Rounds with time windows: the benchmarks' layout."""

from __future__ import annotations

import re
from typing import Any

from permopt.instances.formats.source import CERTAIN, NO, Source
from permopt.instances.formats.tokens import Tokens, is_all_numbers
from permopt.instances.formats.tsplib import format_tours, read_tours
from permopt.instances.tsptw import Tsptw

SHAPES = ()
FRAMES: dict[str, Any] = {}

SOLUTION_ENDINGS, format_solution, parse_solution = (".tour",), format_tours, read_tours
_COMMENT = re.compile("#.*")


def recognise(source: Source) -> int:
    head = _COMMENT.sub("", source.head)
    first = head.strip().partition("\n")[0].strip()
    if not is_all_numbers(head) or not first.isdigit() or len(first) > 5 or int(first) < 3:
        return NO
    count = sum(len(line.partition("#")[0].split()) for line in source.text.split("\n"))
    return CERTAIN if count == (int(first) + 1) ** 2 else NO


def read(source: Source, **flags: Any) -> Tsptw:
    tokens = Tokens(source, _COMMENT.sub("", source.text))
    size = tokens.size("stops")
    matrix = tokens.numbers(size * size, "the travel times").reshape(size, size)
    ready, due = tokens.numbers(2 * size, "the windows").reshape(size, 2).T
    tokens.finish("the windows")
    return Tsptw(matrix, ready, due, name=source.stem, **flags)
