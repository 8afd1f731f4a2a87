"""Linear ordering from LOLIB, PrefLib, a matrix, or a list of arcs."""

from __future__ import annotations

import numpy as np

from permopt.instances.formats.columns import Column, has_columns, read_columns
from permopt.instances.formats.matrix import is_matrix, read_matrix
from permopt.instances.formats.preflib import is_preflib, read_preflib
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tokens import Tokens, is_all_numbers
from permopt.instances.lop import Arcs, Lop
from permopt.instances.numbers import check_size

TAIL = Column("from", "source", "tail", "winner", "origin", "before")
HEAD = Column("to", "target", "head", "loser", "destination", "after")
WEIGHT = Column("weight", "value", "cost", "count", "amount", "margin", optional=True)


def recognise(source: Source) -> int:
    if is_preflib(source):
        return CERTAIN
    if _opens_like_lolib(source):
        words = source.text.split()
        square = words[0].isdigit() and len(words[0]) < 9 and len(words) == 1 + int(words[0]) ** 2
        return CERTAIN if square else NO
    return POSSIBLE if has_columns(source, TAIL, HEAD) or is_matrix(source) else NO


def read(source: Source, unranked: str | None = None) -> Lop:
    if is_preflib(source):
        tally, labels = read_preflib(source, unranked or "ignored")
        return Lop(tally, labels=labels, name=source.stem)
    if unranked is not None:
        raise source.error("--unranked is for PrefLib ballots")
    if _opens_like_lolib(source) or _has_lolib_title(source):
        return _read_lolib(source)
    if has_columns(source, TAIL, HEAD):
        return _read_arcs(source)
    weights, names = read_matrix(source, blank=0, mirror=False)
    return Lop(weights, labels=names, name=source.stem)


def _opens_like_lolib(source: Source) -> bool:
    """Only numbers, with the size alone on the first line."""
    return is_all_numbers(source.head) and len(source.head.lstrip().partition("\n")[0].split()) == 1


def _has_lolib_title(source: Source) -> bool:
    """The original input-output tables open with a line of text."""
    size, _, rest = source.head.lstrip().partition("\n")[2].lstrip().partition("\n")
    return size.strip().isdigit() and is_all_numbers(rest)


def _read_lolib(source: Source) -> Lop:
    title = (
        0 if _opens_like_lolib(source) else source.text.index("\n", source.text.index(source.head.split()[0]))
    )
    tokens = Tokens(source, source.text[title:], 1 + source.text.count("\n", 0, title))
    size = tokens.integer("the number of items", least=1)
    check_size(size, "items")
    weights = tokens.numbers(size * size, "the matrix")
    tokens.finish("the matrix")
    numbered = source.ending[1:].isdigit()  # such an ending is part of the name
    return Lop(weights.reshape(size, size), name=source.stem + source.ending * numbered)


def _read_arcs(source: Source) -> Lop:
    table = read_columns(source, TAIL, HEAD, WEIGHT)
    ends = [name for pair in zip(table.names(TAIL), table.names(HEAD), strict=True) for name in pair]
    place = {name: position for position, name in enumerate(dict.fromkeys(ends))}
    tails, heads = np.array([place[name] for name in ends], dtype=np.int64).reshape(-1, 2).T
    weights = table.numbers(WEIGHT) if WEIGHT in table else np.ones(len(table), dtype=np.int64)
    return Lop(Arcs(len(place), tails, heads, weights), labels=list(place), name=source.stem)
