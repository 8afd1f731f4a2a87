"""The stock that a cut list is cut from, and the cheapest way to give each bar a row of it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array, Flags, Ints
from permopt.instances.frames import values_of
from permopt.instances.names import name_key
from permopt.instances.numbers import as_numbers, check_size, require

MAX_ROWS = MAX_MATERIALS = 1000
UNLIMITED = 2**40
_FIELDS = ("length", "price", "count", "material")


class Supply:
    """Rows of stock in the user's numbers. `prices` and `materials` are None where none are given."""

    def __init__(self, stock: Any) -> None:
        if isinstance(stock, str):
            raise InputError(f"the stock is {stock!r:.60}; expected lengths, or permopt.read to open a file")
        fields = dict(stock) if isinstance(stock, Mapping) else {"length": stock}
        if "length" not in fields or fields.keys() - set(_FIELDS):
            raise InputError(f"the stock has the keys {list(fields)!r:.80}; expected {', '.join(_FIELDS)}")
        lengths = values_of(fields["length"])
        self.lengths = as_numbers([lengths] if np.isscalar(lengths) else lengths, "stock lengths", 1).copy()
        check_size(len(self.lengths), "stock lengths", MAX_ROWS)
        good = np.isfinite(self.lengths) & (self.lengths > 0)
        require(good, self.lengths, "stock lengths", "a number above zero")
        self.prices: Array | None = None
        if (prices := self._column(fields, "price")) is not None:
            self.prices = as_numbers(prices, "stock prices", 1)
            good = np.isfinite(self.prices) & (self.prices >= 0)
            require(good, self.prices, "stock prices", "a finite number, zero or more")
        listed = self._column(fields, "count") or [None] * len(self.lengths)
        counts = as_numbers([math.inf if count is None else count for count in listed], "stock counts", 1)
        require(
            (counts >= 0) & (counts == np.floor(counts)), counts, "stock counts", "a whole number or None"
        )
        self.on_hand: Ints = np.minimum(counts, UNLIMITED).astype(np.int64)
        materials = self._column(fields, "material")
        self.materials = None if materials is None else list(map(str, materials))

    def _column(self, fields: Mapping[str, Any], key: str) -> list[Any] | None:
        given = fields.get(key)
        return None if given is None else one_each(given, len(self.lengths), f"the stock's {key}", "length")

    def to_data(self) -> dict[str, Any]:
        counts = [None if count == UNLIMITED else count for count in self.on_hand.tolist()]
        prices = None if self.prices is None else self.prices.tolist()
        columns = (self.lengths.tolist(), prices, counts, self.materials and list(self.materials))
        return {key: column for key, column in zip(_FIELDS, columns, strict=True) if column is not None}

    def offered_to(self, materials: list[str]) -> Flags:
        """[material, row]: whether the row is on hand for that material."""
        if self.materials is None:
            return np.tile(self.on_hand > 0, (len(materials), 1))
        own, wanted = (np.array(list(map(name_key, names))) for names in (self.materials, materials))
        return (wanted[:, None] == own) & (self.on_hand > 0)


def one_each(given: Any, size: int, what: str, each: str) -> list[Any]:
    entries = np.asarray(values_of(given), dtype=object)
    if entries.shape != (size,):
        raise InputError(f"{what}: found {given!r:.40}; expected a list of {size}, one for each {each}")
    return list(entries.tolist())


def numbered(names: list[str]) -> tuple[list[str], Ints]:
    """The distinct names, each as it is first spelt, and the number of every name among them."""
    spellings = {name_key(name): name for name in reversed(names)}
    numbers = {key: number for number, key in enumerate(dict.fromkeys(map(name_key, names)))}
    check_size(len(numbers), "materials", MAX_MATERIALS)
    return [spellings[key] for key in numbers], np.array([numbers[name_key(name)] for name in names])


def cheapest_rows(
    loads: Ints, materials: Ints, capacities: Ints, offered: Flags, on_hand: Ints, by_price: Ints
) -> Ints:
    """The row of stock for each bar, or -1 where none is left for it.

    The cheapest row takes the fullest bars that it can, then the next row. That is the cheapest way,
    and it serves every bar if any way does, since a row that holds a bar also holds each lighter one.
    """
    rows, waiting = np.full(len(loads), -1), np.argsort(-loads, kind="stable")
    for row in by_price.tolist():
        fits = (loads[waiting] <= capacities[row]) & offered[materials[waiting], row]
        taken = np.flatnonzero(fits)[: on_hand[row]]
        rows[waiting[taken]], waiting = row, np.delete(waiting, taken)
    return rows
