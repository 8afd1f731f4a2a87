"""The pattern LP of Gilmore and Gomory (1961), by column generation on HiGHS.

    minimise the sum of x[p], such that the sum of p[kind] * x[p] is at least counts[kind]

HiGHS only suggests prices. They are rounded to integers, and an exact knapsack finds the most that one
bin can then weigh, so the bound holds whatever the solver's tolerances did.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from permopt.core.errors import Stopped
from permopt.core.search import Search
from permopt.core.types import Ints, Reals
from permopt.exact.binpacking.bounds import Dff
from permopt.exact.binpacking.knapsack import best_patterns
from permopt.exact.binpacking.stock import Stock
from permopt.instances.binpacking import BinPacking
from permopt.instances.packing import Packing
from permopt.models.highs import Status, new_highs, run_highs

PRICE_UNIT = 2**30
MOST_CELLS = 25_000_000  # of the knapsack's table
MOST_KINDS = 1500
TOLERANCE = 1e-6


def on_grid(instance: Packing, round_up: bool) -> Stock:
    """The instance's stock, with coarser sizes if its knapsack would be too large.

    Sizes that are rounded down keep every bound valid, and those that are rounded up every packing.
    """
    stock = Stock(instance)
    pieces = int(np.log2(np.minimum(stock.counts, stock.capacity // stock.sizes)).sum()) + len(stock.sizes)
    grid = MOST_KINDS if len(stock.sizes) > MOST_KINDS else min(MOST_CELLS // pieces, 2**18)
    if stock.capacity <= grid:
        return stock
    sign = -1 if round_up else 1
    coarse = [sign * (sign * size * grid // stock.capacity) for size in stock.sizes.tolist()]
    return Stock(BinPacking(np.array([*coarse, 0])[stock.kind_of], grid, instance.counts))


def item_prices(instance: Packing, search: Search) -> Dff:
    """Prove the LP's bound, which ignores any precedences, and return its weight for each item."""
    stock = on_grid(instance, round_up=False)
    if not stock.total:
        return Dff(np.zeros(instance.size, dtype=np.int64), 1)
    weights, limit = PatternLp(stock, search).optimise(stock.counts, search.prove)
    return Dff(np.append(weights, 0)[stock.kind_of], limit)


class PatternLp:
    """`patterns` holds a row of counts for each column, and `optimise` leaves their amounts in `values`."""

    def __init__(self, stock: Stock, search: Search) -> None:
        self.stock, self.search = stock, search
        kinds = len(stock.sizes)
        search.reserve(2 * min(MOST_CELLS, 20 * kinds * stock.capacity) + 400 * kinds**2, "the pattern LP")
        self.patterns = np.zeros((0, kinds), dtype=np.int32)
        self.values: Reals = np.zeros(0)
        self._known: set[bytes] = set()
        self._rows = np.arange(kinds, dtype=np.int32)
        self._highs = new_highs(search, presolve="off", simplex_strategy=4, simplex_scale_strategy=0)
        empty = np.zeros(0, dtype=np.int32)
        self._highs.addRows(kinds, np.zeros(kinds), np.full(kinds, math.inf), 0, empty, empty, np.zeros(0))
        self._add(np.eye(kinds, dtype=np.int32))
        self._add_packing(*stock.first_fit(stock.counts))
        if search.best is not None:
            self._add_packing(*stock.placement(search.best))

    def optimise(self, counts: Ints, report: Callable[[int], None], enough: float = math.inf) -> Dff:
        """Solve for these counts, or until the bound is `enough`. Each bound goes to `report`."""
        highs, columns = self._highs, np.arange(len(self.patterns), dtype=np.int32)
        highs.changeRowsBounds(len(counts), self._rows, counts.astype(float), np.full(len(counts), math.inf))
        upper = np.where((self.patterns > counts).any(axis=1), 0.0, math.inf)
        highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)
        best, best_share = Dff(self.stock.sizes, self.stock.capacity), 0.0
        while True:
            status = run_highs(highs, self.search)
            self.search.count("lp_solves")
            self.search.check()
            if status != Status.kOptimal:
                raise Stopped
            solution = highs.getSolution()
            prices = (np.clip(solution.row_dual, 0, 1) * PRICE_UNIT).astype(np.int64) * (counts > 0)
            dff, patterns = self._price(prices, counts)
            if (share := int(prices @ counts) / dff.limit) > best_share:
                best, best_share = dff, share
                report(best.bins(counts))
            if best.bins(counts) >= enough or not self._add(patterns):
                self.values = np.array(solution.col_value)
                return best

    def _price(self, prices: Ints, counts: Ints) -> tuple[Dff, Ints]:
        """The exact limit for these prices, and some patterns that cost less than they are worth."""
        capacity, cost = np.array([self.stock.capacity]), np.array([PRICE_UNIT * (1 + TOLERANCE)])
        limits, patterns, _ = best_patterns(self.stock.sizes, counts, prices, capacity, cost)
        return Dff(prices, max(1, int(limits[0]))), patterns

    def _add_packing(self, kinds: Ints, bins: Ints) -> None:
        """Add the first bins of a packing, and a sample of the others if they are very many."""
        width, stride = len(self.stock.sizes), 1 + int(bins.max()) // (4 * MOST_KINDS)
        sampled = bins % stride == 0
        patterns = np.zeros((bins.max() // stride + 1, width), dtype=np.int32)
        np.add.at(patterns, (bins[sampled] // stride, kinds[sampled]), 1)
        self._add(patterns[patterns @ self.stock.sizes <= self.stock.capacity])

    def _add(self, patterns: Ints) -> int:
        fresh = {key: row for row in patterns.astype(np.int32) if (key := row.tobytes()) not in self._known}
        if not fresh:
            return 0
        self._known.update(fresh)
        block = np.array(list(fresh.values()))
        self.patterns = np.vstack([self.patterns, block])
        add_columns(self._highs, block, 1.0)
        return len(fresh)


def add_columns(highs: Any, block: Ints, cost: float) -> None:
    """One for each row of the block."""
    count, (columns, rows) = len(block), np.nonzero(block)
    starts = np.searchsorted(columns, np.arange(count)).astype(np.int32)
    entries = len(rows), starts, rows.astype(np.int32), block[columns, rows].astype(float)
    highs.addCols(count, np.full(count, cost), np.zeros(count), np.full(count, math.inf), *entries)
