"""`auto` for the bottleneck tour: the threshold method, with CP-SAT for what rotations leave open."""

from __future__ import annotations

from permopt.core.clock import load
from permopt.core.search import Search
from permopt.exact.bottleneck import threshold
from permopt.instances.bottleneck import Bottleneck
from permopt.instances.tsp import Tsp


def solve(bottleneck: Bottleneck, search: Search) -> None:
    with search.phase() as phase:
        threshold.solve(bottleneck, phase, exact=_by_circuit)
    if not search.stopped:  # the graph of short arcs, or a model of it, does not fit
        with search.subproblem(tsp := Tsp(bottleneck.costs), lift=lambda order: order) as touring:
            load("permopt.heuristics.tsp.lin_kernighan:solve")(tsp, touring, kicks=tsp.size)
        search.stop("memory")


def _by_circuit(tsp: Tsp, search: Search) -> None:
    load("permopt.models.tsp.circuit:Circuit")(tsp, search).solve(search)
