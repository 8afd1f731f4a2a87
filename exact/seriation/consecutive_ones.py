"""The polynomial case: a table whose columns can all be without gaps (Laporte 1987, section 3)."""

from __future__ import annotations

from permopt.core.search import Search
from permopt.instances.seriation import Seriation


def solve(instance: Seriation, search: Search) -> None:
    """Does nothing for another table, or if a gap can be a gain."""
    if instance.least_gap >= 0 and instance.consecutive_order is not None:
        search.offer(instance.consecutive_order, 0)
        search.prove_root(0)
