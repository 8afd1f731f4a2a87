"""Reads packings: OR-Library's collections, `.BPP` files, and tables of `item,size,count`."""

from __future__ import annotations

import re

from permopt.instances.binpacking import BinPacking
from permopt.instances.formats.columns import Column, has_columns, read_columns
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tokens import Tokens, is_all_numbers
from permopt.instances.numbers import MAX_SPARSE_ITEMS, check_size

_ITEM = Column("item", "name", "id", "piece", "part", "label", "product", "order", optional=True)
_SIZE = Column("size", "length", "width", "volume", "weight")
_COUNT = Column("count", "quantity", "qty", "demand", "copies", "amount", "pcs", optional=True)

_COLLECTION = re.compile(r"\s*\d+[ \t]*\n\s*[A-Za-z]\S*[ \t]*\n\s*[\d.]+[ \t]+\d+[ \t]+\d+[ \t]*\n")
_COUNT_AND_CAPACITY = re.compile(r"\s*(\d{1,9})[ \t]*\n\s*[\d.]+[ \t]*\n")


def recognise(source: Source) -> int:
    if _COLLECTION.match(source.head):
        return CERTAIN
    if (opening := _COUNT_AND_CAPACITY.match(source.head)) and is_all_numbers(source.head):
        lines = [line for line in source.head.split("\n") if line.strip()]
        is_whole = len(source.head) == len(source.text)
        fits = len(lines) == int(opening[1]) + 2 or (not is_whole and len(lines) < int(opening[1]) + 2)
        return POSSIBLE if fits and len(lines[-1].split()) <= 2 else NO
    if has_columns(source, Column(*_ITEM.keys), Column("size", "length", "width", "volume")):
        return CERTAIN if has_columns(source, Column("item", "piece", "part"), _SIZE) else POSSIBLE
    return POSSIBLE if has_columns(source, Column("size", "length"), Column(*_COUNT.keys)) else NO


def read(source: Source, capacity: float | None = None, instance: int | None = None) -> BinPacking:
    """`capacity` overrides the file's own."""
    if _COLLECTION.match(source.head):
        return _read_collection(source, capacity, instance)
    if instance not in (None, 1):
        raise source.error(f"--instance is {instance}, but the file holds one instance")
    if _COUNT_AND_CAPACITY.match(source.head):
        return _read_list(source, capacity)
    table = read_columns(source, _ITEM, _SIZE, _COUNT)
    if capacity is None:
        raise source.error("the file gives no capacity; name it with --capacity")
    check_size(len(table), "items", MAX_SPARSE_ITEMS)
    counts = table.integers(_COUNT, least=0) if _COUNT in table else None
    sizes = table.numbers(_SIZE, least=0)
    return BinPacking(sizes, capacity, counts, labels=table.labels(_ITEM), name=source.stem)


def _read_collection(source: Source, capacity: float | None, wanted: int | None) -> BinPacking:
    tokens = Tokens(source)
    held = tokens.integer("the number of instances", 1)
    if (wanted is None and held > 1) or (wanted or 1) > held:
        raise source.error(f"the file holds {held} instances; pick one with --instance 1 to {held}")
    for _ in range(wanted or 1):
        name, own_capacity = tokens.word("an instance's name"), tokens.number("the capacity")
        size = _size(tokens)
        tokens.number("the best known value")
        sizes = tokens.numbers(size, "the sizes")
    return BinPacking(sizes, own_capacity if capacity is None else capacity, name=name)


def _read_list(source: Source, capacity: float | None) -> BinPacking:
    """The number of items, the capacity, then a size on each line; for cutting stock, a size and a count."""
    tokens = Tokens(source)
    size, own_capacity = _size(tokens), tokens.number("the capacity")
    first_rows = [line.split() for line in source.head.split("\n") if line.strip()][2:3]
    width = 2 if first_rows and len(first_rows[0]) == 2 else 1
    rows = tokens.numbers(width * size, "the items").reshape(size, width)
    tokens.finish("the items")
    counts = rows[:, 1] if width == 2 else None
    return BinPacking(rows[:, 0], own_capacity if capacity is None else capacity, counts, name=source.stem)


def _size(tokens: Tokens) -> int:
    size = tokens.integer("the number of items", 1)
    check_size(size, "items", MAX_SPARSE_ITEMS)
    return size
