"""Bin completion with rows of stock: pick a row for the largest item left, then fill that bar.

Some cheapest plan gives that bar a load to which no item left can be added, and in which no item can give
its place to a larger one: either change makes this load larger and another smaller, on the same stock.
The bar must also take whatever the stock that can still be afforded cannot hold, by size and by a weight.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import inline
from permopt.core.containers.records import record_type
from permopt.core.search import Search
from permopt.core.types import INFINITY, Array, Flags, Ints, Reals
from permopt.exact.binpacking.bounds import best_dffs
from permopt.exact.binpacking.cut_list import CutList, RowDff, by_value, least_price
from permopt.exact.schemes.depth_first import NO_ROOM, depth_first, new_walk
from permopt.exact.schemes.lexisearch import lexisearch
from permopt.instances.binpacking import BinPacking

# Before a position: the largest kind left when its bar was opened, the letter before, the copies left,
# the price so far, the bar's room, the most of that which may stay empty, and the weight that it lacks.
_FRAME = record_type("first", "previous", "copies", "spent", "room", "spare", "lack")


class BarWords(NamedTuple):
    """Where an array has two rows, the first is for the sizes and the second for the weights."""

    weights: Ints  # [2, kind]
    limits: Ints  # [2, row]
    by_value: Ints  # [2, rank]
    left: Ints  # [2]
    density: Reals  # from each kind on, the most weight for a unit of size
    counts: Ints
    ends: Ints
    fits: Flags
    prices: Ints
    on_hand: Ints
    step: int  # divides all prices
    ceiling: int  # only cheaper words are wanted
    frames: Array
    nodes: Ints  # [1]: that may still be entered

    def alphabet(self, depth: int, letters: Ints) -> int:
        frame, sizes, counts, found = self.frames[depth], self.weights[0], self.counts, 0
        if self.nodes[0] < 0:
            return NO_ROOM
        if frame.previous >= len(counts):
            letters[0] = frame.first
            return 1
        last = self.ends[frame.first] - 1
        while last >= frame.first and counts[last] == 0:
            last -= 1
        if last >= frame.first and sizes[last] <= frame.room:
            larger = INFINITY
            for kind in range(frame.first, last + 1):
                size = sizes[kind]
                if counts[kind] and size <= frame.room and kind >= frame.previous:
                    room = frame.room - size
                    more = min(room, size * min(room // sizes[last], room // size + 1))
                    is_full = room - more <= min(frame.spare, larger - size - 1)
                    letters[found] = kind
                    found += is_full and more * self.density[kind] >= frame.lack - self.weights[1, kind]
                larger = size if counts[kind] else larger
        elif frame.room <= frame.spare and frame.lack <= 0:
            first = _first_left(counts, frame.first)
            for row in self.by_value[1]:
                if self.on_hand[row] and self.fits[first, row]:
                    letters[found], found = len(counts) + row, found + 1
        return found

    def enter(self, depth: int, letter: int, upper: int) -> int:
        before, frame, row = self.frames[depth], self.frames[depth + 1], letter - len(self.counts)
        frame.previous = letter
        self.nodes[0] -= 1
        if row >= 0:
            self.on_hand[row] -= 1
            frame.first, frame.copies = _first_left(self.counts, before.first), before.copies
            frame.spent, frame.room = before.spent + self.prices[row], self.limits[0, row]
            budget = (min(upper, self.ceiling) - 1 - frame.spent) // self.step * self.step
            if budget < 0:
                return INFINITY
            frame.spare, frame.lack = frame.room - _uncovered(self, 0, budget), _uncovered(self, 1, budget)
            return INFINITY if frame.spare < 0 or frame.lack > self.limits[1, row] else frame.spent
        size, weight, larger = self.weights[0, letter], self.weights[1, letter], letter - 1
        self.counts[letter] -= 1
        self.left[0] -= size
        self.left[1] -= weight
        frame.first, frame.copies, frame.spent = before.first, before.copies - 1, before.spent
        frame.room, frame.spare, frame.lack = before.room - size, before.spare, before.lack - weight
        while larger >= frame.first and self.counts[larger] == 0:
            larger -= 1
        if larger >= frame.first:
            frame.spare = min(frame.spare, self.weights[0, larger] - size - 1)
        return frame.spent

    def leave(self, depth: int, letter: int) -> None:
        if letter >= len(self.counts):
            self.on_hand[letter - len(self.counts)] += 1
        else:
            self.counts[letter] += 1
            self.left[0] += self.weights[0, letter]
            self.left[1] += self.weights[1, letter]

    def is_complete(self, depth: int) -> bool:
        return bool(self.frames[depth + 1].copies == 0)


@inline
def _first_left(counts: Ints, kind: int) -> int:
    while counts[kind] == 0:
        kind += 1
    return kind


@inline
def _uncovered(words: BarWords, measure: int, budget: int) -> int:
    """What is left, less the most that the budget buys room for, even with part of a bar."""
    left, unspent = words.left[measure], budget
    for row in words.by_value[measure]:
        price, limit = words.prices[row], words.limits[measure, row]
        if left > 0 and limit > 0 and price <= budget:
            bars = min(words.on_hand[row], left // limit + 1)
            if bars * price > unspent:
                return left - int(unspent / price * limit * (1 + 1e-12))
            left, unspent = left - bars * limit, unspent - bars * price
    return left


def _words(cuts: CutList, dff: RowDff, counts: Ints, on_hand: Ints, ceiling: int) -> BarWords:
    """On the kinds that have a count."""
    kinds = np.flatnonzero(counts)
    weights = np.array([cuts.sizes[kinds], dff.weights[kinds]])
    limits = np.array([cuts.capacities, dff.limits])
    density = np.maximum.accumulate((weights[1] / weights[0])[::-1])[::-1] * (1 + 1e-9)  # never rounded down
    frames = np.zeros(2 * counts.sum() + 1, _FRAME)
    frames[0]["copies"], step = counts.sum(), max(1, int(np.gcd.reduce(cuts.prices[on_hand > 0])))
    ranked = np.array([by_value(cuts.prices, each) for each in limits])
    return BarWords(
        weights, limits, ranked, weights @ counts[kinds], density,
        counts[kinds], np.searchsorted(kinds, cuts.ends[kinds]), cuts.fits[kinds], cuts.prices,
        on_hand.copy(), step, ceiling, frames, np.array([INFINITY]),
    )  # fmt: skip


def complete(
    cuts: CutList, search: Search, begun: Ints, counts: Ints, on_hand: Ints, dff: RowDff, nodes: int
) -> bool:
    """Cut these copies after the word that is `begun`. Returns whether so many nodes tried every way."""
    words = _words(cuts, dff, counts, on_hand, search.cost - cuts.cost(begun))
    letters = np.append(np.flatnonzero(counts), cuts.size + np.arange(len(on_hand)))
    length, words.nodes[0] = len(words.frames) - 1, nodes
    search.reserve(8 * length * len(letters), "the alphabet table")

    def lift(word: Ints) -> list[Ints]:
        return cuts.decode(cuts.trimmed(np.append(begun, word)))

    with (
        search.subproblem(cuts, lift=lift) as part,
        part.link(length, lambda word: letters[word[word >= 0]]) as link,
    ):
        depth_first(search, words, new_walk(length, len(letters)), link)
    return part.proved


def solve(instance: BinPacking, search: Search, bound: str = "strong", **options: Any) -> None:
    cuts = CutList(instance)
    dff = RowDff(cuts.sizes, cuts.capacities)
    if bound == "strong":
        weights, limits = best_dffs(cuts.sizes, cuts.counts, int(cuts.capacities.max()))
        dff = RowDff(weights[:, 1], np.full(len(cuts.prices), limits[1]))
    least = least_price(cuts.prices, dff.weights @ cuts.counts, dff.limits, 0 * cuts.on_hand, cuts.on_hand)
    search.prove_root(max(instance.simple_bound(), least))
    with search.subproblem(cuts, lift=cuts.decode, lift_bound=int, stands_in=True) as part:
        if search.best is not None:
            part.offer(cuts.encode(search.best))
        lexisearch(
            instance, part, lambda: _words(cuts, dff, cuts.counts, cuts.on_hand, INFINITY),
            2 * cuts.total, cuts.size + len(cuts.prices),
            decode=lambda word: word[word >= 0], name_letter=cuts.label, **options,
        )  # fmt: skip
