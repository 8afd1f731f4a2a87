"""`auto` for the heaviest connected subgraph."""

from __future__ import annotations

from permopt.core.clock import load
from permopt.core.search import Search
from permopt.instances.mwcs import Mwcs


def solve(instance: Mwcs, search: Search) -> None:
    with search.phase() as phase:
        load("permopt.models.mwcs.branch_and_cut:solve")(instance, phase)
    search.check()
    reason = phase.stopped_by or "memory"
    with (
        search.phase() as phase
    ):  # the LP did not fit or would not solve, so what time is left goes to the solution
        phase.is_main = True
        load("permopt.heuristics.mwcs.path_growing:solve")(instance, phase)
    search.stop(reason)
