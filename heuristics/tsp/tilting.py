"""Tilts the costs by the duals of a relaxation, so that the cheapest arcs are likelier to be in the optimum.

That shortens the neighbour lists, and makes a chain's gain so far a better guide.
"""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL, Ints
from permopt.exact.assignment import augment, new_assignment
from permopt.heuristics.tsp.arcs import TiltedArcs, prices
from permopt.heuristics.tsp.candidates import (
    LEAVING,
    Terrain,
    as_rows,
    choose_lists,
    sorted_lists,
    spacing,
    terrain_of,
)
from permopt.heuristics.tsp.nearest_neighbour import nearest_neighbour_tour
from permopt.heuristics.tsp.one_trees import ascend
from permopt.heuristics.tsp.patching import patched_tour
from permopt.instances.tsp import Tsp

_WIDTH = 5
_MOST_ASSIGNED = 1000
_PRECISION = 64  # potentials are fractions of a cost unit


class Tilting(NamedTuple):
    terrain: Terrain
    tour: Ints | None = None  # from the relaxation, and hard to match where that is tight


_tiltings: WeakKeyDictionary[Tsp, Tilting] = WeakKeyDictionary()


def tilting_of(tsp: Tsp, search: Search) -> Tilting:
    """Made once for an instance."""
    if tsp not in _tiltings:
        tilting = (_by_one_trees if tsp.symmetric else _by_assignment)(tsp, search, terrain_of(tsp, search))
        if search.stopped:  # it may be unfinished
            return tilting
        _tiltings[tsp] = tilting
    return _tiltings[tsp]


def level(terrain: Terrain) -> Terrain:
    """The same costs and lists, in the type of a tilted terrain, so that one kernel serves both."""
    zeros = np.zeros(terrain.lists.costs.shape[1], dtype=np.int64)
    return terrain._replace(arcs=TiltedArcs(terrain.arcs, 1, zeros, zeros))


def with_candidates(terrain: Terrain, leaving: Ints) -> Terrain:
    """The same costs with other lists: the cities that may follow each, padded with -1."""
    cities = np.arange(len(leaving))[:, None]
    rows = [np.where(leaving == cities, -1, leaving)]
    costs = [prices(terrain.arcs, cities, rows[0])]
    if not terrain.symmetric:
        tails, ranks = np.nonzero(rows[0] >= 0)
        rows.append(as_rows(len(cities), rows[0][tails, ranks], tails))
        costs.append(prices(terrain.arcs, rows[1], cities))
    return terrain._replace(lists=sorted_lists(rows, costs))


def _by_one_trees(tsp: Tsp, search: Search, terrain: Terrain) -> Tilting:
    size, order = tsp.size, nearest_neighbour_tour(tsp, search, 0)  # it keeps the graph in one piece
    listed = terrain.lists.costs[LEAVING] < INFINITY
    tails = np.concatenate([np.nonzero(listed)[0], order])
    heads = np.concatenate([terrain.lists.cities[LEAVING][listed], np.roll(order, 1)])
    keys = np.sort(np.concatenate([tails * size + heads, heads * size + tails]))
    tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) > 0], size)
    costs = prices(terrain.arcs, tails, heads)
    potential, excess = ascend(search, tails, heads, costs, spacing(terrain.lists))
    if search.stopped:
        return Tilting(level(terrain))
    most = MAX_TOTAL // size
    factor = min(_PRECISION, most // terrain.arcs.penalty)
    tilt = (factor * potential).clip(-most // 2, most // 2).astype(np.int64)
    ranked = np.lexsort((costs + potential[heads], excess, tails))
    tilted = terrain._replace(arcs=TiltedArcs(terrain.arcs, factor, tilt, tilt))
    return Tilting(with_candidates(tilted, as_rows(size, tails[ranked], heads[ranked], _WIDTH)))


def _by_assignment(tsp: Tsp, search: Search, terrain: Terrain) -> Tilting:
    if tsp.size > _MOST_ASSIGNED:
        return Tilting(level(terrain))
    matrix, assignment, cities = terrain.arcs.matrix.copy(), new_assignment(tsp.size), np.arange(tsp.size)
    np.fill_diagonal(matrix, INFINITY)
    for city in range(tsp.size):
        if search.stopped:
            return Tilting(level(terrain))
        augment(assignment, matrix, cities, city)
    most = MAX_TOTAL // tsp.size
    leaving, entering = (-dual.clip(-most, most) for dual in (assignment.row_dual, assignment.column_dual))
    arcs = TiltedArcs(terrain.arcs, 1, leaving, entering)
    tilted = Terrain(arcs, choose_lists(tsp, arcs, _WIDTH + 1, _WIDTH + 3), False)
    return Tilting(tilted, patched_tour(terrain.arcs.matrix, assignment.column_of))
