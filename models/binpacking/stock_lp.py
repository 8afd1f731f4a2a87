"""The pattern LP with rows of stock, by column generation on HiGHS.

    minimise the sum of cost[row] * n[row], such that low <= n <= high,
    the sum of p[kind] * x[p] is at least counts[kind], and the patterns of a row number at most n[row]

A copy may stay uncut at a high cost, so there is always a solution. HiGHS only suggests weights: they are
rounded to integers, and an exact knapsack gives each row's limit, so that no bound rests on a tolerance.
"""

from __future__ import annotations

import math

import highspy
import numpy as np

from permopt.core.errors import Stopped, TooLarge
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints, Reals
from permopt.exact.binpacking.cut_list import CutList, RowDff, least_price
from permopt.exact.binpacking.knapsack import best_patterns
from permopt.models.binpacking.pattern_lp import MOST_CELLS, MOST_KINDS, PRICE_UNIT, TOLERANCE, add_columns
from permopt.models.highs import Status, new_highs, run_highs

_BASIC = highspy.HighsBasisStatus.kBasic
_MOST_MODULES = 30
_UNCUT = 100.0  # times the dearest row
_KEPT_COLUMNS = 12  # for each kind


class StockLp:
    """`patterns` counts the letters of each column. A solve leaves x in `values` and n in `bars`."""

    def __init__(self, cuts: CutList, search: Search) -> None:
        if cuts.size > MOST_KINDS:
            raise TooLarge(f"the pattern LP takes at most {MOST_KINDS} distinct sizes")
        self.cuts, self.search = cuts, search
        kinds, rows, longest = cuts.size, len(cuts.prices), int(cuts.capacities.max())
        pieces = int(np.log2(np.minimum(cuts.counts, longest // cuts.sizes)).sum()) + kinds
        grid = min(longest, MOST_CELLS // pieces, 2**18)  # sizes that are rounded down keep every bound valid
        self._sizes, self._capacities = (
            np.array([size * grid // longest for size in each.tolist()])
            for each in (cuts.sizes, cuts.capacities)
        )
        search.reserve(2 * pieces * grid + 400 * (kinds + rows) ** 2, "the pattern LP")
        self.patterns = np.zeros((0, kinds + rows), dtype=np.int32)
        self.values: Reals = np.zeros(0)
        self.bars: Reals = np.zeros(rows)
        self._known: set[bytes] = set()
        self._letters = np.arange(kinds + rows, dtype=np.int32)
        self._highs = highs = new_highs(search, presolve="off", simplex_strategy=4, simplex_scale_strategy=0)
        lower, upper = np.repeat([[0, -math.inf], [math.inf, 0]], [kinds, rows], axis=1)
        highs.addRows(kinds + rows, lower, upper, 0, self._letters[:0], self._letters[:0], np.zeros(0))
        add_columns(highs, np.diag(np.repeat([1, -1], [kinds, rows])), _UNCUT)
        self._modules, self._least_modules = _in_modules(cuts.capacities), 0
        highs.addRow(-math.inf, math.inf, rows, self._letters[kinds:], self._modules.astype(float))
        if search.best is not None:
            word = cuts.encode(search.best)
            bars = np.cumsum(word >= kinds) - 1
            patterns = np.zeros((min(bars[-1] + 1, 4 * MOST_KINDS), kinds + rows), dtype=np.int32)
            np.add.at(patterns, (bars[bars < len(patterns)], word[bars < len(patterns)]), 1)
            self._add(patterns)

    def bound_box(self, low: Ints, high: Ints, known: float = -math.inf) -> int:
        """A bound on the price of the whole list. It stops once the LP costs no more than is `known`."""
        cuts, cutoff = self.cuts, self.search.cost
        if self._modules @ high < self._least_modules:
            return INFINITY
        return self._generate(cuts.counts, cuts.prices, low, high, cutoff, known, self._least_modules)[0]

    def optimise(self, counts: Ints, costs: Ints, on_hand: Ints, enough: int) -> tuple[int, RowDff]:
        """A bound on the price of these copies, and weights. It stops once the bound is `enough`."""
        return self._generate(counts, costs, 0 * on_hand, on_hand, enough, -math.inf, 0)

    def round_length(self) -> None:
        """Round up the least total length in modules, which spares the boxes many a fraction of one."""
        cuts = self.cuts
        if self._modules.any():
            weights, limits = self.optimise(cuts.counts, self._modules, cuts.on_hand, INFINITY)[1]
            least = least_price(self._modules, weights @ cuts.counts, limits, 0 * limits, cuts.on_hand)
            self._least_modules = least

    def _generate(
        self, counts: Ints, costs: Ints, low: Ints, high: Ints, enough: int, known: float, modules: int
    ) -> tuple[int, RowDff]:
        cuts, highs, kinds, scale = self.cuts, self._highs, len(counts), max(1, int(costs.max()))
        self._drop_columns()
        highs.changeRowsBounds(kinds, self._letters[:kinds], counts.astype(float), np.full(kinds, math.inf))
        highs.changeRowBounds(len(self._letters), modules or -math.inf, math.inf)
        highs.changeColsCost(len(costs), self._letters[kinds:], costs / scale)
        usable = np.where((self.patterns > np.append(counts, high)).any(axis=1), 0.0, math.inf)
        lower, upper = np.append(low, np.zeros(len(usable))), np.append(high, usable)
        highs.changeColsBounds(len(lower), np.arange(kinds, kinds + len(lower), dtype=np.int32), lower, upper)
        dff = RowDff(cuts.sizes, cuts.capacities)
        bound = least_price(cuts.prices, dff.weights @ counts, dff.limits, low, high)
        while bound < enough:
            status = run_highs(highs, self.search)
            self.search.count("lp_solves")
            self.search.check()
            if status != Status.kOptimal:
                raise Stopped
            solution, is_new = highs.getSolution(), False
            if highs.getObjectiveValue() * scale > known:
                duals = np.abs(solution.row_dual) * np.append(counts > 0, np.ones(len(high) + 1))
                unit = PRICE_UNIT / max(duals[:kinds].max(), duals[-1], TOLERANCE)
                dff, patterns = self._price(duals * unit, counts, high, TOLERANCE * unit)
                multiplier = int(duals[-1] * unit)
                weight, limits = (
                    dff.weights @ counts + multiplier * modules,
                    dff.limits + multiplier * self._modules,
                )
                bound, is_new = (
                    max(bound, least_price(cuts.prices, weight, limits, low, high)),
                    self._add(patterns),
                )
            if not is_new:
                self.bars, self.values = np.split(np.array(solution.col_value[kinds:]), [len(high)])
                break
        return bound, dff

    def _price(self, duals: Reals, counts: Ints, high: Ints, margin: float) -> tuple[RowDff, Ints]:
        """The exact limits for these duals, and some patterns that are worth more than their row."""
        cuts, kinds = self.cuts, len(counts)
        weights = duals[:kinds].astype(np.int64)
        limits, found = np.zeros_like(high), [self.patterns[:0]]
        for end in np.unique(cuts.ends).tolist():
            own, rows = cuts.ends == end, np.flatnonzero(cuts.fits[end - 1] & (high > 0))
            if len(rows):
                costs = duals[kinds + rows] + margin
                tops, patterns, bins = best_patterns(
                    self._sizes, counts * own, weights, self._capacities[rows], costs
                )
                limits[rows] = np.maximum(limits[rows], tops)
                found.append(np.hstack([patterns, rows[bins, None] == np.arange(len(high))]))
        return RowDff(weights, limits), np.vstack(found)

    def _add(self, patterns: Ints) -> bool:
        fresh = {key: row for row in patterns.astype(np.int32) if (key := row.tobytes()) not in self._known}
        if fresh:
            self._known.update(fresh)
            block = np.array(list(fresh.values()))
            self.patterns = np.vstack([self.patterns, block])
            add_columns(self._highs, block, 0.0)
        return bool(fresh)

    def _drop_columns(self) -> None:
        """Once they are many, keep those of least reduced cost, which include the basis."""
        kept, fixed = _KEPT_COLUMNS * len(self._letters), len(self._letters)
        if len(self.patterns) > 2 * kept and len(self.values) == len(self.patterns):
            reduced = np.abs(self._highs.getSolution().col_dual[fixed:])
            is_basic = [each == _BASIC for each in self._highs.getBasis().col_status[fixed:]]
            dropped = np.sort(np.argsort(np.where(is_basic, -1, reduced), kind="stable")[kept:])
            self._highs.deleteCols(len(dropped), (fixed + dropped).astype(np.int32))
            self._known.difference_update(row.tobytes() for row in self.patterns[dropped])
            self.patterns = np.delete(self.patterns, dropped, axis=0)


def _in_modules(capacities: Ints) -> Ints:
    """Small whole numbers in nearly the same ratios, such as 2, 3, 4 for 2403, 3603, 4803; else zeros."""
    multiples = np.arange(1, _MOST_MODULES + 1)[:, None] * (capacities / capacities.max())
    near = np.flatnonzero(np.abs(multiples - np.rint(multiples)).max(axis=1) < 0.02)
    return np.rint(multiples[near[0]]).astype(np.int64) if len(near) else 0 * capacities
