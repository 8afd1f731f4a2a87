"""The threshold method without its exact steps: rotations look for a tour at each limit."""

from __future__ import annotations

from permopt.core.search import Search
from permopt.exact.bottleneck.threshold import by_rotations, opened
from permopt.instances.bottleneck import Bottleneck


def solve(bottleneck: Bottleneck, search: Search) -> None:
    thresholds = opened(bottleneck, search)
    for done in range(search.rounds(1)):
        by_rotations(thresholds, effort=1 + done)
