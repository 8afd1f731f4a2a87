"""Node-weighted graphs: SteinLib's .stp files, and a table of edges with a table of weights."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array
from permopt.instances.formats.columns import Column, has_columns, read_columns
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tokens import Tokens, to_array
from permopt.instances.mwcs import Mwcs
from permopt.instances.numbers import MAX_SPARSE_ITEMS, check_size

_FROM = Column("from", "source", "node 1", "node a", "tail", "u")
_TO = Column("to", "target", "node 2", "node b", "head", "v")
_NODE = Column("node", "name", "id", "vertex", "block", "gene")
_WEIGHT = Column("weight", "value", "score", "profit")
_FLAGS = re.IGNORECASE | re.MULTILINE


def recognise(source: Source) -> int:
    if _is_steinlib(source):
        return CERTAIN
    is_bare = has_columns(source, _FROM, _TO) and not has_columns(source, _FROM, _TO, _WEIGHT)
    return POSSIBLE if is_bare else NO


def read(source: Source, weights: Any = None, root: Any = None) -> Mwcs:
    roots = None if root is None else [str(name) for name in root]
    if _is_steinlib(source):
        if weights is not None:
            raise source.error("a SteinLib file holds its own weights; leave out --weights")
        return _read_steinlib(source, roots)
    if weights is None:
        raise source.error("a table of edges needs --weights FILE, with the columns node and weight")
    nodes = read_columns(weights, _NODE, _WEIGHT)
    check_size(len(nodes), "nodes", MAX_SPARSE_ITEMS)
    labels, edges = nodes.labels(_NODE) or [], read_columns(source, _FROM, _TO)
    ends = np.column_stack([edges.positions(column, labels) for column in (_FROM, _TO)])
    return Mwcs(nodes.numbers(_WEIGHT), ends, root=roots, labels=labels, name=source.stem)


def _is_steinlib(source: Source) -> bool:
    return re.search(r"\A\s*33D32945|^[ \t]*SECTION[ \t]+Graph\b", source.head, _FLAGS) is not None


def _read_steinlib(source: Source, roots: list[str] | None) -> Mwcs:
    if foreign := re.search(r"^[ \t]*(A|TP|Arcs|Root|RootP)[ \t]+\d", source.text, _FLAGS):
        message = f"found {foreign[1]!r}, which belongs to another Steiner problem; expected E and T lines"
        raise source.error(message, _line_at(source, foreign.start()))
    size = _count(source, "Nodes")
    if size is None:
        raise source.error("found no line Nodes; expected one in the section Graph")
    check_size(size, "nodes", MAX_SPARSE_ITEMS)
    edges, weights = (
        _Records(source, "E", "two nodes and no weight"),
        _Records(source, "T", "a node and its weight"),
    )
    for key, records in (("Edges", edges), ("Terminals", weights)):
        if (claimed := _count(source, key)) not in (None, len(records.rows)):
            raise source.error(f"the line {key} says {claimed}, but the file holds {len(records.rows)}")
    nodes = weights.nodes(0, size)
    if (seen := np.bincount(nodes, minlength=size) != 1).any():
        node = int(seen.argmax())
        raise source.error(
            f"found {np.count_nonzero(nodes == node)} weights for node {node + 1}; expected one"
        )
    ends = np.column_stack([edges.nodes(0, size), edges.nodes(1, size)])
    return Mwcs(weights.numbers(1)[nodes.argsort()], ends, root=roots, name=source.stem)


def _line_at(source: Source, offset: int) -> int:
    return source.text.count("\n", 0, offset) + 1


def _count(source: Source, key: str) -> int | None:
    found = re.search(rf"^[ \t]*{key}[ \t]+(.*)", source.text, _FLAGS)
    return found and Tokens(source, found[1], _line_at(source, found.start())).integer(
        f"the count of {key}", 0
    )


class _Records:
    """The lines that hold one letter and two numbers."""

    def __init__(self, source: Source, letter: str, expected: str) -> None:
        self._source, self._expected = source, expected
        self._pattern = re.compile(rf"^[ \t]*{letter}[ \t]+(.*)", _FLAGS)
        self.rows = [line.split() for line in self._pattern.findall(source.text)]
        if (odd := next((index for index, row in enumerate(self.rows) if len(row) != 2), None)) is not None:
            raise self._error(odd, expected)

    def numbers(self, column: int) -> Array:
        words = [row[column] for row in self.rows]
        try:
            return to_array(words)
        except ValueError:
            odd = next((index for index, word in enumerate(words) if not _is_number(word)), 0)
            raise self._error(odd, self._expected) from None

    def nodes(self, column: int, size: int) -> Array:
        numbers = self.numbers(column)
        if not (good := (numbers >= 1) & (numbers <= size) & (numbers == np.rint(numbers))).all():
            raise self._error(int(good.argmin()), f"nodes from 1 to {size}")
        return numbers.astype(np.int64) - 1

    def _error(self, row: int, expected: str) -> InputError:
        line = next(
            found for index, found in enumerate(self._pattern.finditer(self._source.text)) if index == row
        )
        message = f"found {line[0].strip()!r:.60}; expected {expected}"
        return self._source.error(message, _line_at(self._source, line.start()))


def _is_number(word: str) -> bool:
    try:
        to_array([word])
    except ValueError:
        return False
    return True
