"""Diving on the pattern LP: fix the patterns that it uses most, and solve again for what is left.

Where the LP shows that a dive cannot win, the next one differs from the first choices in as few
places as it can.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints, Reals
from permopt.exact.binpacking.stock import Stock
from permopt.exact.schemes.tree_search import TreeSearch
from permopt.instances.binpacking import BinPacking
from permopt.models.binpacking.pattern_lp import TOLERANCE, PatternLp, item_prices, on_grid

_CHOICES = 3
_NODES = 300


class _Node(NamedTuple):
    bound: int  # the bins that are fixed
    priority: tuple[int, int]  # the discrepancies from the first choices, and the copies left
    counts: Ints
    fixed: tuple[tuple[int, int], ...]  # columns, and how often each


def solve(instance: BinPacking, search: Search) -> None:
    stock = Stock(instance)
    search.offer(stock.groups(*stock.first_fit(stock.counts)))
    search.prove(stock.bound)
    search.check()
    item_prices(instance, search)
    Diver(instance, search).run(search.rounds(_NODES))


def roundings(values: Reals) -> list[list[tuple[int, int]]]:
    """A few choices of columns to fix, with how often each, the most promising first."""
    used = np.argsort(-values, kind="stable")[: np.count_nonzero(values > TOLERANCE)].tolist()
    floors = (values + TOLERANCE).astype(np.int64).tolist()
    rounded_down = [(column, floors[column]) for column in used if floors[column] >= 1]
    # One copy of each pattern stays free in the second choice, which suits large counts.
    cautious = [(column, times - 1) for column, times in rounded_down if times > 1]
    choices = [rounded_down, cautious, *([(column, 1)] for column in used[:_CHOICES])]
    return list(filter(None, choices))[:_CHOICES]


class Diver(TreeSearch[_Node]):
    is_exhaustive = False

    def __init__(self, instance: BinPacking, search: Search) -> None:
        self._stock = on_grid(instance, round_up=True)
        self._lp, self._seen = PatternLp(self._stock, search), set[bytes]()
        super().__init__(search, _Node(0, (0, self._stock.total), self._stock.counts, ()))

    def branch(self, node: _Node, _: None) -> list[_Node]:
        self._complete(node)
        self.search.check()
        enough = self.search.cost - node.bound
        if not node.counts.any() or enough <= 1:
            return []
        needed = self._lp.optimise(node.counts, lambda _: None, enough).bins(node.counts)
        return list(self._children(node)) if needed < enough else []

    def _children(self, node: _Node) -> Iterator[_Node]:
        for discrepancy, choice in enumerate(roundings(self._lp.values)):
            counts = np.maximum(
                0, node.counts - sum(times * self._lp.patterns[column] for column, times in choice)
            )
            bins = node.bound + sum(times for _, times in choice)
            if (key := np.append(counts, bins).tobytes()) not in self._seen:
                self._seen.add(key)
                priority = node.priority[0] + discrepancy, int(counts.sum())
                yield _Node(bins, priority, counts, (*node.fixed, *choice))

    def _complete(self, node: _Node) -> None:
        """Pack the rest by first fit, and offer the whole if it is the best."""
        kinds, bins = self._stock.first_fit(node.counts)
        used = int(bins.max(initial=-1)) + 1
        if node.bound + used >= self.search.cost:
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
        self.search.offer(self._stock.groups(kinds[needed], bins[needed]))
