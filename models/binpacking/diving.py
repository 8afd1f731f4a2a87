"""Diving on the pattern LP: fix the patterns that it uses most, and solve again for what is left.

Where the LP shows that a dive cannot win, the next one differs from the first choices in as few
places as it can.
"""

from __future__ import annotations

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.binpacking.stock import Stock
from permopt.instances.binpacking import BinPacking
from permopt.models.binpacking.pattern_lp import TOLERANCE, PatternLp, item_prices, on_grid

_CHOICES = 3
_NODES = 300


class _Node(NamedTuple):
    detours: int
    copies_left: int
    serial: int
    counts: Ints
    bins: int
    fixed: tuple[tuple[int, int], ...]  # columns, and how often each


def solve(instance: BinPacking, search: Search) -> None:
    stock = Stock(instance)
    search.offer(stock.groups(*stock.first_fit(stock.counts)))
    search.prove(stock.bound)
    search.check()
    item_prices(instance, search)
    Diver(instance, search).run(search.rounds(_NODES))


class Diver:
    def __init__(self, instance: BinPacking, search: Search) -> None:
        self._stock, self._search = on_grid(instance, round_up=True), search
        self._lp, self._serials = PatternLp(self._stock, search), count(1)
        self._open = [_Node(0, self._stock.total, 0, self._stock.counts, 0, ())]
        self._seen: set[bytes] = set()

    def run(self, nodes: int) -> None:
        """Go on for so many more nodes."""
        while self._open and nodes > 0 and not self._search.stopped:
            node, nodes = heapq.heappop(self._open), nodes - 1
            self._complete(node)
            enough = self._search.cost - node.bins
            if node.copies_left and enough > 1 and not self._search.stopped:
                if self._lp.optimise(node.counts, lambda _: None, enough).bins(node.counts) < enough:
                    self._branch(node)

    def _branch(self, node: _Node) -> None:
        values = self._lp.values
        used = np.argsort(-values, kind="stable")[: np.count_nonzero(values > TOLERANCE)].tolist()
        whole = [
            (column, int(values[column] + TOLERANCE)) for column in used if values[column] + TOLERANCE >= 1
        ]
        # One copy of each pattern stays free in the second choice, which suits large counts.
        cautious = [(column, times - 1) for column, times in whole if times > 1]
        choices = [whole, cautious, *([(column, 1)] for column in used[:_CHOICES])]
        for detours, choice in enumerate(list(filter(None, choices))[:_CHOICES]):
            counts = np.maximum(
                0, node.counts - sum(times * self._lp.patterns[column] for column, times in choice)
            )
            bins = node.bins + sum(times for _, times in choice)
            if (key := np.append(counts, bins).tobytes()) not in self._seen:
                self._seen.add(key)
                rank = node.detours + detours, int(counts.sum()), next(self._serials)
                heapq.heappush(self._open, _Node(*rank, counts, bins, (*node.fixed, *choice)))

    def _complete(self, node: _Node) -> None:
        """Pack the rest by first fit, and offer the whole if it is the best."""
        kinds, bins = self._stock.first_fit(node.counts)
        used = int(bins.max(initial=-1)) + 1
        if node.bins + used >= self._search.cost:
            return
        all_kinds, all_bins = [kinds], [bins]
        for column, times in node.fixed:
            content = np.repeat(np.arange(len(node.counts)), self._lp.patterns[column])
            all_kinds.append(np.tile(content, times))
            all_bins.append(np.repeat(used + np.arange(times), len(content)))
            used += times
        kinds, bins = np.concatenate(all_kinds), np.concatenate(all_bins)
        order = np.argsort(kinds, kind="stable")
        ranked = kinds[order]
        needed = order[np.arange(len(ranked)) - np.searchsorted(ranked, ranked) < self._stock.counts[ranked]]
        self._search.offer(self._stock.groups(kinds[needed], bins[needed]))
