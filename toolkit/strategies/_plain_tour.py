"""`auto` for a tour without restrictions: Lin-Kernighan for tours, branch and cut for the proof."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from permopt.core.errors import InputError
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints, Reals
from permopt.heuristics.tsp import lin_kernighan
from permopt.heuristics.tsp.candidates import as_rows
from permopt.instances.numbers import MAX_DENSE_ITEMS
from permopt.instances.tsp import Tsp
from permopt.models.cutting.pool import Point
from permopt.models.cutting.tree import BranchAndCut
from permopt.models.tsp.branch_and_cut import TspRelaxation

_CANDIDATES = 6
_WORTH_A_THREAD = 150  # cities
_CITIES_A_ROOT_SECOND = 700  # beyond this times the root of the seconds left, the LP would not get far


class _GuidedRelaxation(TspRelaxation):
    """Shows Lin-Kernighan the arcs of least reduced cost, and has it start from the LP's own tours."""

    candidates: Ints | None = None

    def priced(self, columns: Ints, reduced: Reals, search: Search) -> None:
        self._prices = columns, reduced

    def round(self, point: Point, depth: int, search: Search) -> None:
        self._calls = getattr(self, "_calls", 0) + 1
        if self._calls == 1 or (tour := self.tour_near(point)) is None:
            return
        if not depth:
            self.candidates = self._cheapest(*self._prices)
        with search.subproblem(self.tsp, lift=lambda found: found) as run:
            run.offer(tour)
            kicks = self.size // (8 if depth else 2)
            lin_kernighan.solve(self.tsp, run, kicks=kicks, candidates=self.candidates)

    def _cheapest(self, columns: Ints, reduced: Reals) -> Ints:
        few = min(len(columns) - 1, 4 * _CANDIDATES * self.size)
        cheap = np.argpartition(reduced, few)[: few + 1]
        columns = columns[cheap[np.argsort(reduced[cheap], kind="stable")]]
        ends = np.column_stack((self.tails[columns], self.heads[columns]))
        cities, others = (ends[:, 0], ends[:, 1]) if self.directed else (ends.ravel(), ends[:, ::-1].ravel())
        return as_rows(self.size, cities, others, _CANDIDATES)


def solve(tsp: Tsp, search: Search) -> None:
    if tsp.size < 4:
        _try_every_tour(tsp, search)
        return
    lin_kernighan.solve(tsp, search, kicks=tsp.size // 2)
    if search.threads > 1 and tsp.size >= _WORTH_A_THREAD:
        search.in_parallel([lambda: _prove(tsp, search), lambda: _keep_improving(tsp, search)])
        return
    if tsp.size > _CITIES_A_ROOT_SECOND * math.sqrt(search.seconds_left) / 2:
        with search.phase(0.5) as first:
            lin_kernighan.solve(tsp, first, kicks=20 * tsp.size)
    _prove(tsp, search)
    _keep_improving(tsp, search)


def _try_every_tour(tsp: Tsp, search: Search) -> None:
    for order in tsp.trivial_candidates() or ():
        with suppress(InputError):
            search.offer(tsp.check(order))
    search.exhausted()


def _prove(tsp: Tsp, search: Search) -> None:
    if search.stopped or tsp.size > min(MAX_DENSE_ITEMS, _CITIES_A_ROOT_SECOND * math.sqrt(search.seconds_left + 1)):
        return
    with search.phase() as phase:
        relaxation = _GuidedRelaxation(tsp, phase)
        tree, nodes = BranchAndCut(relaxation, phase), 1
        while not phase.stopped and not tree.is_finished():
            tree.run(nodes)
            if nodes > 1 and not phase.stopped:
                lin_kernighan.solve(tsp, phase, kicks=nodes * tsp.size // 8, candidates=relaxation.candidates)
            nodes *= 4


def _keep_improving(tsp: Tsp, search: Search) -> None:
    """Until the proof or the time limit. With neither in sight, the usual effort and no more."""
    if search.stopped:
        return
    endless = search.seconds_left < math.inf
    lin_kernighan.solve(tsp, search, kicks=INFINITY if endless else 50 * tsp.size)
