"""HAS-SOP (Gambardella and Dorigo 2000, 3): an ant colony system whose orders go to a local search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel, subroutine
from permopt.core.link import Link
from permopt.core.primitives import copy, fill, random_state, random_unit
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Ints, Reals
from permopt.heuristics.sop.orders import SopGraph, begin_order, first_order, graph_of, length_of, place_ready
from permopt.heuristics.sop.three_exchange import SopDescent, descend, new_descent, warn_of_idle_rules
from permopt.instances.sop import Sop

_GENERATIONS, _GENERATIONS_AS_A_START, _PATIENCE = 100, 25, 150
_MOST_WORK = 10**7  # generations times n², where no time limit says how long to go on


class Colony(NamedTuple):
    trail: Reals  # in units of its first value, 1 / (n times the first generation's best length)
    desire: Reals  # the inverse of each arc's cost
    ants: int
    greed: float  # q0, the chance that a step takes the most attractive node
    evaporation: float  # rho
    consumption: float  # phi
    order: Ints
    best: Ints
    random: Ints


@inline
def _choose(graph: SopGraph, colony: Colony, node: int, ready: int) -> int:
    trail, desire = colony.trail[node], colony.desire[node]
    choice, most, total = 0, 0.0, 0.0
    for other in range(ready):
        attraction = trail[graph.ready[other]] * desire[graph.ready[other]]
        total += attraction
        if attraction > most:
            choice, most = other, attraction
    if random_unit(colony.random) >= colony.greed:
        total *= random_unit(colony.random)
        for choice in range(ready):
            total -= trail[graph.ready[choice]] * desire[graph.ready[choice]]
            if total < 0:
                break
    return choice


@subroutine
def _walk(graph: SopGraph, colony: Colony) -> None:
    """One ant builds an order, and wears the trail that it follows back towards its first value."""
    order = colony.order
    ready = place_ready(graph, order, 0, 0, begin_order(graph))
    for step in range(1, len(order)):
        ready = place_ready(graph, order, step, _choose(graph, colony, order[step - 1], ready), ready)
        trail = colony.trail[order[step - 1]]
        trail[order[step]] += colony.consumption * (1 - trail[order[step]])


@subroutine
def _positive_length(colony: Colony, order: Ints) -> float:
    total = 0.0
    for step in range(1, len(order)):
        total += 1 / colony.desire[order[step - 1], order[step]]
    return total


@kernel
def _forage(
    graph: SopGraph, descent: SopDescent, colony: Colony, started: bool, rounds: int, link: Link
) -> int:
    """The paper's colony stops when it no longer improves; while there is time, a new one then begins."""
    best, first = length_of(graph.cost, colony.best) if started else INFINITY, np.inf
    founded = improved = 0
    for generation in range(rounds):
        if generation - improved > _PATIENCE + improved - founded:
            best, first, founded, improved = INFINITY, np.inf, generation, generation
            for node in range(len(colony.trail)):
                fill(colony.trail[node], 1.0)
        for _ in range(colony.ants):
            _walk(graph, colony)
            if generation == founded:
                first = min(first, _positive_length(colony, colony.order))
            length = descend(graph, descent, colony.order, link)
            if length <= best:
                best, improved = length, generation if length < best else improved
                copy(colony.order, colony.best)
            if stopped(link):
                return generation
        deposit = len(colony.best) * first / _positive_length(colony, colony.best)
        for step in range(1, len(colony.best)):
            trail = colony.trail[colony.best[step - 1]]
            trail[colony.best[step]] += colony.evaporation * (deposit - trail[colony.best[step]])
    return rounds


def solve(
    instance: Sop,
    search: Search,
    generations: int | None = None,
    ants: int = 10,
    random_steps: int = 10,
    evaporation: float = 0.1,
    consumption: float = 0.1,
    **rules: str,
) -> None:
    warn_of_idle_rules(search, **rules)
    size, started = instance.size, search.best is not None
    graph = graph_of(instance, search)
    best = first_order(graph, search)  # leads the ants only if it was given; else it is for an early stop
    search.reserve(24 * size**2, "the trails")
    search.check()
    desire = _desirability(instance)
    order = np.zeros(size, dtype=np.int64)
    greed, random = 1 - random_steps / size, random_state(search.rng)
    colony = Colony(np.ones((size, size)), desire, ants, greed, evaporation, consumption, order, best, random)
    usual = _GENERATIONS if search.is_main else _GENERATIONS_AS_A_START
    with search.link(size) as link:
        rounds = search.rounds(generations or min(usual, 1 + _MOST_WORK // size**2))
        search.count("generations", _forage(graph, new_descent(size, **rules), colony, started, rounds, link))


def _desirability(instance: Sop) -> Reals:
    """The inverse of each cost. Where some are zero or less, all are first raised to be positive."""
    usable = instance.usable
    cost = (instance.matrix - instance.matrix.min(where=usable, initial=0)).astype(np.float64)
    if (cost[usable] == 0).any():
        cost += cost.min(where=usable & (cost > 0), initial=INFINITY)
    return np.divide(1, cost, out=np.full(cost.shape, 1e-30), where=usable)
