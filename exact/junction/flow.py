"""Laporte's P3 as a network, in which one unit of flow finds the longest path."""

from __future__ import annotations

import numpy as np

from permopt.core.search import Search
from permopt.exact.disjunctive_flow import Network, branch_on_pairs
from permopt.instances.junction import Junction


def solve(junction: Junction, search: Search) -> None:
    size, opening = junction.size, int(junction.releases.min())
    units, origin, finish = np.arange(size), np.full(size, size), np.full(size, size + 1)
    arcs = np.hstack([[origin, units, junction.releases - opening], [units, finish, junction.times]])
    prices = np.append(np.zeros(size, dtype=np.int64), [-1, 1])
    twins = [(twin, unit) for unit, twin in enumerate(junction.twins.tolist()) if twin >= 0]
    branch_on_pairs(search, Network(junction.lags, arcs, prices, opening), twins)
