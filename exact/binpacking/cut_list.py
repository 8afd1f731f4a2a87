"""A packing with rows of stock or with materials, as kinds, and its plans as words.

A word lists each bar as the letter of its row of stock, followed by the kinds that are cut from it.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel
from permopt.core.containers.disjoint_sets import root_of
from permopt.core.primitives import as_int
from permopt.core.types import INFINITY, Flags, Ints
from permopt.exact.binpacking.stock import first_fitting
from permopt.instances.binpacking import BinPacking
from permopt.instances.packing import split_groups


class RowDff(NamedTuple):
    """A dual feasible function with a limit for each row: no bar of the row holds more weight."""

    weights: Ints  # [kind]
    limits: Ints  # [row]


class CutList:
    """Kinds come by material, then by falling size. A row's letter is `size` plus its number.

    Items of size zero ride along in their material's first bar. Where it has no others, one copy counts as
    a kind of the least size. A search can hold words, at the price of the rows that they name.
    """

    def __init__(self, instance: BinPacking) -> None:
        self.instance = instance
        order = np.lexsort((-instance.sizes, instance.material_of))
        copies = np.repeat(order, instance.counts[order])
        sizes, materials = instance.sizes[copies], instance.material_of[copies]
        opens = np.diff(materials, prepend=-1) > 0
        sizes = np.maximum(sizes, opens)
        is_cut, is_new = sizes > 0, (opens | (np.diff(sizes, prepend=0) != 0)) & (sizes > 0)
        self._copies, self._riders = copies[is_cut], copies[~is_cut]
        kinds = np.cumsum(is_new)[is_cut] - 1
        self.kind_of = np.full(instance.size, -1)
        self.kind_of[self._copies] = kinds
        factor = int(np.gcd.reduce(sizes))
        self.sizes, self.materials, self.counts = (
            sizes[is_new] // factor,
            materials[is_new],
            np.bincount(kinds),
        )
        self.size, self.total = len(self.sizes), len(kinds)
        self.capacities, self.prices = instance.capacities // factor, instance.prices
        self.fits: Flags = instance.offered[self.materials] & (self.sizes[:, None] <= self.capacities)
        self.on_hand = np.minimum(instance.supply.on_hand, self.counts @ self.fits)
        self.ends = np.searchsorted(self.materials, self.materials, side="right")  # of each kind's material

    def check(self, word: Ints) -> Ints:
        return word

    def cost(self, word: Ints) -> int:
        return int(self.prices[self.rows(word)].sum())

    def slack(self, cost: int) -> int:
        return 0

    def rows(self, word: Ints) -> Ints:
        return word[word >= self.size] - self.size

    def placement(self, word: Ints) -> tuple[Ints, Ints]:
        """A kind and a bar for each copy."""
        return word[word < self.size], np.cumsum(word >= self.size)[word < self.size] - 1

    def groups(self, kinds: Ints, bars: Ints) -> list[Ints]:
        """The solution, from a kind and a bar for every copy."""
        bars, material_of = bars[np.argsort(kinds, kind="stable")], self.instance.material_of
        hosts = bars[np.searchsorted(material_of[self._copies], material_of[self._riders])]
        return split_groups(np.append(self._copies, self._riders), np.append(bars, hosts))

    def decode(self, word: Ints) -> list[Ints]:
        return self.groups(*self.placement(word))

    def encode(self, solution: list[Ints]) -> Ints:
        rows = self.size + self.instance.rows(solution)
        starts = np.cumsum([0, *map(len, solution[:-1])])
        word = np.insert(self.kind_of[np.concatenate(solution)], starts, rows)
        return self.trimmed(word[word >= 0])

    def trimmed(self, word: Ints) -> Ints:
        """Without the copies beyond the counts, and the bars that are then empty."""
        order = np.argsort(word, kind="stable")
        ranked, most = word[order], np.append(self.counts, np.full(len(self.prices), INFINITY))
        word = word[np.sort(order[np.arange(len(word)) - np.searchsorted(ranked, ranked) < most[ranked]])]
        return word[(word < self.size) | np.append(word[1:] < self.size, False)]

    def label(self, letter: int) -> str:
        if letter >= self.size:
            return f"[{self.instance.lengths[letter - self.size]}]"
        return self.instance.labels[int((self.kind_of == letter).argmax())]

    def first_fit(self, counts: Ints, on_hand: Ints) -> Ints | None:
        """A word for these copies by first fit decreasing, unless the stock runs out."""
        word, onward = np.empty(2 * counts.sum(), dtype=np.int64), np.arange(self.size + 1)
        onward[:-1] += counts == 0
        stock = np.array([self.capacities, self.prices, on_hand])
        length = _fit_best_rows(self.sizes, counts.copy(), self.ends, self.fits, stock, onward, word)
        return None if length < 0 else word[:length]


def by_value(prices: Ints, limits: Ints) -> list[int]:
    """The rows, by their price for a unit of these limits."""
    pairs = zip(prices.tolist(), limits.tolist(), strict=True)
    rates = [(Fraction(price, limit) if limit else math.inf, -limit) for price, limit in pairs]
    return sorted(range(len(rates)), key=rates.__getitem__)


def least_price(prices: Ints, weight: Any, limits: Ints, low: Ints, high: Ints) -> int:
    """A bound on the price of `low` to `high` bars of each row, if their limits must add up to a weight.

    It is the fractional knapsack's, up to a multiple of the divisor of the prices that can be added.
    """
    extra, weight = 0, int(weight) - int(limits.astype(object) @ low)
    for row in by_value(prices, limits):
        held = min(weight, int(high[row] - low[row]) * int(limits[row]))
        if held > 0:
            extra, weight = extra - (-held * int(prices[row]) // int(limits[row])), weight - held
    step = max(1, int(np.gcd.reduce(prices[high > low])))
    return INFINITY if weight > 0 else int(prices @ low) - (-extra // step) * step


@inline
def _next_kind(sizes: Ints, ends: Ints, onward: Ints, kind: int, room: int) -> int:
    """The largest that is left after this one and fits, or -1."""
    found = root_of(onward, first_fitting(sizes, kind + 1, ends[kind], room))
    return found if found < ends[kind] else -1


@kernel
def _fit_best_rows(
    sizes: Ints, counts: Ints, ends: Ints, fits: Flags, stock: Ints, onward: Ints, word: Ints
) -> int:
    """Fill a bar of each row with the largest items that fit, and keep that of least price for its load.

    Returns the length of the word, or -1. `onward` skips spent kinds.
    """
    capacities, prices, on_hand, length = stock[0], stock[1], stock[2], 0
    first = root_of(onward, as_int(0))
    while first < len(sizes):
        best, best_rate, best_room = -1, np.inf, 0
        for row in range(len(prices)):
            if on_hand[row] and fits[first, row]:
                kind, room = first, capacities[row]
                while kind >= 0:
                    room -= sizes[kind] * min(counts[kind], room // sizes[kind])
                    kind = _next_kind(sizes, ends, onward, kind, room)
                rate = prices[row] / (capacities[row] - room)
                if rate < best_rate or (rate == best_rate and room < best_room):
                    best, best_rate, best_room = row, rate, room
        if best < 0:
            return -1
        on_hand[best] -= 1
        word[length], kind, room, length = len(sizes) + best, first, capacities[best], length + 1
        while kind >= 0:
            while counts[kind] and sizes[kind] <= room:
                word[length], room, length = kind, room - sizes[kind], length + 1
                counts[kind] -= 1
            onward[kind] += counts[kind] == 0
            kind = _next_kind(sizes, ends, onward, kind, room)
        first = root_of(onward, first)
    return length
