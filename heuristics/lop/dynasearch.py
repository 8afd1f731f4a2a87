"""Iterated dynasearch over independent insert moves (Congram 2000, 6.2 to 6.4)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from permopt.core.clock import load
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.heuristics.dynasearch import Recursion, consider, dynasearch_step, new_recursion
from permopt.heuristics.iterated import ACCEPT_ALL, ACCEPT_BETTER, iterate
from permopt.heuristics.lop.insertion import insert, insert_at_random, order_loss
from permopt.instances.lop import Lop

_FORWARD, _BACKWARD = 0, 1
# Congram's figures (6.4.4) for accepting all and for accepting better: moves in a kick, and kicks
_WANDERING, _SETTLING = (20, 120), (40, 140)
_FULL_EFFORT_SIZE = 200  # beyond it a descent is so dear that there are fewer


class InsertMoves(NamedTuple):
    order: Ints
    margins: Ints
    ideal_cost: int
    kick_moves: int
    carried: Ints  # the gain of carrying each position's item forward to the current end
    recursion: Recursion

    def moves_ending_at(self, end: int, recursion: Recursion) -> None:
        """Each move's gain is a shorter move's plus one margin, so all of them take O(n^2)."""
        over, backward = self.margins[self.order[end - 1]], 0
        self.carried[end - 1] = 0
        best = recursion.gain[end]
        for back in range(2, end + 1):
            start = np.uint64(end - back)  # unsigned, to spare the test for a negative index
            margin = over[np.uint64(self.order[start])]
            backward += margin
            self.carried[start] += margin
            gain = max(backward, self.carried[start])
            if recursion.gain[start] + gain > best:
                consider(recursion, end - back, end, gain, _BACKWARD if gain == backward else _FORWARD)
                best = recursion.gain[end]

    def apply_move(self, start: int, end: int, tag: int) -> None:
        source, target = (start, end - 1) if tag == _FORWARD else (end - 1, start)
        insert(self.order, source, target)

    def descend(self, link: Link) -> int:
        while dynasearch_step(self, self.recursion, link):
            pass
        return self.ideal_cost + order_loss(self.margins, self.order)

    def kick(self, random: Ints) -> None:
        insert_at_random(self.order, self.kick_moves, random)


def insert_moves(instance: Lop, order: Ints, kick_moves: int) -> InsertMoves:
    carried, recursion = np.zeros(instance.size, dtype=np.int64), new_recursion(instance.size)
    return InsertMoves(order, instance.margins, instance.ideal_cost, kick_moves, carried, recursion)


def solve(
    instance: Lop,
    search: Search,
    accept: str = "hybrid",
    kick: int | None = None,
    neighbourhood: Sequence[str] = (),
) -> None:
    size = instance.size
    search.reserve(16 * size**2, "the matrix of margins")
    if neighbourhood:
        load("permopt.heuristics.neighbourhoods.descent:iterate")(instance, search, neighbourhood)
        return
    order = search.rng.permutation(size) if search.best is None else search.best.copy()
    search.offer(order)
    wandering, settling = (
        insert_moves(instance, order, kick or min(moves, size // 2 + 1))
        for moves, _ in (_WANDERING, _SETTLING)
    )
    effort = min(1, _FULL_EFFORT_SIZE / size) ** 3
    wandering_kicks, settling_kicks = (int(effort * kicks) + 1 for _, kicks in (_WANDERING, _SETTLING))
    if accept != "hybrid":
        walker, return_every = (wandering, ACCEPT_ALL) if accept == "all" else (settling, ACCEPT_BETTER)
        iterate(search, walker, wandering_kicks + settling_kicks, return_every=return_every)
        return
    for _ in range(search.rounds(1)):
        # Each pass keeps a best order of its own, so that it can settle in another valley.
        with search.subproblem(instance, lift=lambda found: found) as run:
            run.stats, reached = search.stats, None
            iterate(run, wandering, wandering_kicks, return_every=ACCEPT_ALL)
            while not run.stopped and run.cost != reached:
                order[:], reached = np.asarray(run.best), run.cost
                iterate(run, settling, settling_kicks)
        search.check()
