"""Iterated Lin-Kernighan (Congram 2000, 7.2), in spells of kicks whose results are merged with the best."""

from __future__ import annotations

import numpy as np

from permopt.core.primitives import random_state
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.heuristics.tsp.arcs import offer_tour
from permopt.heuristics.tsp.array_tour import new_tour
from permopt.heuristics.tsp.candidates import Terrain, terrain_of
from permopt.heuristics.tsp.chains import kick_and_descend, new_chains, wake
from permopt.heuristics.tsp.merging import merge
from permopt.heuristics.tsp.nearest_neighbour import first_tour
from permopt.instances.tsp import Tsp

P = dict(depth=6, walk=12, far=0, heat=0.5, spell=2.0, fresh=0)


def solve(tsp: Tsp, search: Search, *, kicks: int | None = None, candidates: Ints | None = None) -> None:
    """`kicks` fixes the effort. `candidates` lists the cities that may follow each, padded with -1."""
    terrain = terrain_of(tsp, search, candidates)
    left = search.rounds(10 * tsp.size) if kicks is None else kicks
    best, random = first_tour(tsp, search), random_state(search.rng)
    heat = 0.0
    with search.link() as link:
        while True:
            chains = new_chains(terrain, search.rng.permutation(tsp.size) if P["fresh"] and heat else best, P["depth"])
            wake(chains, search.rng.permutation(tsp.size))
            spell = min(left, int(P["spell"] * tsp.size)) if tsp.size >= 4 else 0
            done = kick_and_descend(chains, new_tour(best), spell, heat, random, link, P["walk"], P["far"])
            best = merge(terrain.arcs, tsp.symmetric, best, chains.tour.order.astype(np.int64))
            offer_tour(tsp, search, best)
            search.count("kicks", done)
            left, heat = left - done, P["heat"] * _spacing(terrain)
            if not left or not done or search.stopped:
                return


def polish(tsp: Tsp, search: Search) -> None:
    """A short run from the incumbent."""
    solve(tsp, search, kicks=tsp.size)


def _spacing(terrain: Terrain) -> float:
    """What a city typically loses by going to a farther neighbour: the unit of temperature."""
    costs = terrain.lists.costs[0, :, :5]
    return float(np.median(costs.max(axis=1, where=costs < INFINITY, initial=0) - costs[:, 0]))
