"""The threshold method without its exact steps: rotations look for a tour at each limit."""

from __future__ import annotations

from permopt.core.search import Search
from permopt.exact.bottleneck.short_arcs import connectivity_bound
from permopt.exact.bottleneck.threshold import by_rotations
from permopt.instances.bottleneck import Bottleneck


def solve(bottleneck: Bottleneck, search: Search) -> None:
    search.prove(connectivity_bound(bottleneck, search))
    for attempt in range(search.rounds(1)):
        by_rotations(bottleneck, search, search.bound, effort=1 + attempt)
