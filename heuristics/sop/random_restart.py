"""The best of many random orders: the baselines RND and RND+LS of Gambardella and Dorigo 2000."""

from __future__ import annotations

from permopt.core.compile import kernel
from permopt.core.link import Link
from permopt.core.primitives import random_state
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import Ints
from permopt.heuristics.sop.orders import SopGraph, graph_of, random_order
from permopt.heuristics.sop.three_exchange import SopDescent, descend, new_descent
from permopt.instances.sop import Sop

_RESTARTS = 200


@kernel
def _restart(graph: SopGraph, descent: SopDescent, order: Ints, random: Ints, rounds: int, link: Link) -> int:
    done = 0
    while done == 0 or (done < rounds and not stopped(link)):
        random_order(graph, order, random)
        descend(graph, descent, order, link)
        done += 1
    return done


def solve(instance: Sop, search: Search, **rules: str) -> None:
    graph, descent = graph_of(instance, search), new_descent(instance.size, **rules)
    order, random = graph.ready.copy(), random_state(search.rng)
    with search.link(instance.size) as link:
        search.count("restarts", _restart(graph, descent, order, random, search.rounds(_RESTARTS), link))
