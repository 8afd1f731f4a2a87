"""Branch and price on the number of bars of each row of stock, with dives for the plans."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.binpacking.bar_words import complete
from permopt.exact.binpacking.cut_list import CutList
from permopt.exact.binpacking.parts import first_fit
from permopt.exact.schemes.tree_search import TreeSearch
from permopt.instances.binpacking import BinPacking
from permopt.models.binpacking.diving import roundings
from permopt.models.binpacking.pattern_lp import TOLERANCE
from permopt.models.binpacking.stock_lp import StockLp

_FEW_COPIES = 40  # that are left, for bin completion to be worth a try
_COMPLETION_NODES = 20_000
_FIRST_DIVE = 30


def dive(instance: BinPacking, search: Search) -> None:
    first_fit(instance, search)
    with search.phase() as phase:  # there may be too many sizes for the LP
        BarCounts(CutList(instance), phase).diver.run(search.rounds(10 * _FIRST_DIVE))


def solve(instance: BinPacking, search: Search) -> None:
    tree = BarCounts(CutList(instance), search)
    while not tree.is_finished():
        tree.diver.run(_FIRST_DIVE)
        tree.run(10 * _FIRST_DIVE)


class _Begun(NamedTuple):
    bound: int
    priority: tuple[int, int]  # the discrepancies from the first choices, and the copies left
    word: Ints
    counts: Ints
    on_hand: Ints


class StockDiver(TreeSearch[_Begun]):
    """Fixes the patterns that the LP uses most, and gives the last few bars to bin completion.

    The LP minimises `costs`. No plan from `on_hand` that is looked for costs less than `floor`.
    """

    is_exhaustive = False

    def __init__(self, lp: StockLp, search: Search, costs: Ints, on_hand: Ints, floor: int) -> None:
        self._lp, self._cuts, self._costs, self._seen = lp, lp.cuts, costs, set[bytes]()
        super().__init__(search, _Begun(floor, (0, lp.cuts.total), on_hand[:0], lp.cuts.counts, on_hand))

    def branch(self, node: _Begun, _: None) -> list[_Begun]:
        cuts, search, spent = self._cuts, self.search, self._cuts.cost(node.word)
        rest = cuts.first_fit(node.counts, node.on_hand)
        if rest is not None and spent + cuts.cost(rest) < search.cost:
            search.offer(cuts.decode(cuts.trimmed(np.append(node.word, rest))))
        if not node.counts.any():
            return []
        bound, dff = self._lp.optimise(node.counts, self._costs, node.on_hand, search.cost - spent)
        if spent + bound >= search.cost:
            return []
        if node.counts.sum() <= _FEW_COPIES:
            if complete(cuts, search, node.word, node.counts, node.on_hand, dff, _COMPLETION_NODES):
                return []
        return list(self._children(node, max(node.bound, spent + bound)))

    def _children(self, node: _Begun, bound: int) -> Iterator[_Begun]:
        cuts, patterns = self._cuts, self._lp.patterns
        is_sound = patterns @ np.append(cuts.sizes, -cuts.capacities) <= 0  # the LP's sizes may be coarse
        for discrepancy, choice in enumerate(roundings(self._lp.values * is_sound)):
            taken = sum(times * patterns[column] for column, times in choice)
            left = np.append(node.counts, node.on_hand) - taken
            counts, on_hand = np.maximum(left[: cuts.size], 0), left[cuts.size :]
            if on_hand.min() >= 0 and (key := np.append(counts, on_hand).tobytes()) not in self._seen:
                self._seen.add(key)
                letters = np.arange(len(left))[::-1]  # so that the row's comes first
                bars = (np.tile(letters.repeat(patterns[column, ::-1]), times) for column, times in choice)
                priority = node.priority[0] + discrepancy, int(counts.sum())
                yield _Begun(bound, priority, np.concatenate([node.word, *bars]), counts, on_hand)


class _Box(NamedTuple):
    """The plans with `low` to `high` bars of each row. A leaf has a diver, which ignores `low`."""

    bound: int
    priority: tuple[int, int, int]  # the turns that it has had, the bound, and minus the depth
    low: Ints
    high: Ints
    diver: StockDiver | None = None


class BarCounts(TreeSearch[_Box]):
    """Splits a box at a fractional number of bars. Where the LP's are whole, they become a leaf.

    A leaf asks whether that stock is enough. It takes ever longer turns of diving for the most room to
    spare, which usually finds the plan, and of bin completion with the LP's weights, which settles it.
    """

    def __init__(self, cuts: CutList, search: Search) -> None:
        self._cuts, self._lp = cuts, StockLp(cuts, search)
        low = np.zeros_like(cuts.on_hand)
        search.prove_root(self._lp.bound_box(low, cuts.on_hand))
        self.diver = StockDiver(self._lp, search, cuts.prices, cuts.on_hand, search.bound)
        super().__init__(search, _Box(search.bound, (0, search.bound, 0), low, cuts.on_hand))

    def branch(self, box: _Box, workspace: None) -> list[_Box]:
        cuts, search, (turns, _, height) = self._cuts, self.search, box.priority
        if self.nodes == 1:
            self._lp.round_length()
        if box.diver:
            again = box._replace(priority=(turns + 1, box.bound, height))
            return [] if self._settle(box, box.diver) else [again]
        bound = self._lp.bound_box(box.low, box.high, box.bound)
        if (bound := max(bound, box.bound)) >= search.cost:
            return []

        def part(low: Ints, high: Ints, diver: StockDiver | None = None) -> _Box:
            return _Box(bound, (0, bound, height - 1), low, high, diver)

        rows, bars = np.arange(len(box.low)), np.where(cuts.prices > 0, self._lp.bars, box.high)
        bars = np.clip(bars, box.low, box.high)
        whole = np.rint(bars).astype(np.int64)
        if (doubt := np.abs(bars - whole)).max() > TOLERANCE:
            is_split, below = rows == doubt.argmax(), bars.astype(np.int64)
            return [
                part(np.where(is_split, below + 1, box.low), box.high),
                part(box.low, np.where(is_split, below, box.high)),
            ]
        more = [
            part(np.where(rows == row, whole + 1, box.low), np.where(rows < row, whole, box.high))
            for row in np.flatnonzero(whole < box.high)
        ]
        return [part(box.low, whole, StockDiver(self._lp, search, cuts.capacities, whole, bound)), *more]

    def _settle(self, leaf: _Box, diver: StockDiver) -> bool:
        cuts, search, effort = self._cuts, self.search, 2 ** min(leaf.priority[0], 20)
        diver.run(_FIRST_DIVE * effort)
        if leaf.bound >= search.cost:
            return True
        bound, dff = self._lp.optimise(cuts.counts, cuts.capacities, leaf.high, search.cost)
        if bound >= search.cost:
            return True
        nodes = _FIRST_DIVE * _COMPLETION_NODES * effort
        is_in_reach = nodes > 10 * cuts.total  # or its table would be large, and of no use
        return is_in_reach and complete(cuts, search, leaf.low[:0], cuts.counts, leaf.high, dff, nodes)
