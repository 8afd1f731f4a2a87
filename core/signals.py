"""How a kernel learns that it must stop, and reports solutions and bounds while it runs."""

from __future__ import annotations

from permopt.core.compile import inline
from permopt.core.intrinsics import atomic_add, atomic_load
from permopt.core.link import BOUND, POSTED, STOP, UPPER, VERSION, Link
from permopt.core.types import Ints


@inline
def stopped(link: Link) -> bool:
    return atomic_load(link.slots, STOP) != 0


@inline
def cutoff(link: Link) -> int:
    """The cost of the best solution known to anyone, or INFINITY."""
    return min(atomic_load(link.slots, UPPER), link.slots[POSTED])


@inline
def post_solution(link: Link, word: Ints, cost: int) -> None:
    """Report a solution at its true cost. One that does not beat the cutoff is dropped."""
    if cost < cutoff(link):
        atomic_add(link.slots, VERSION, 1)
        for index in range(len(link.word)):
            link.word[index] = word[index]
        link.slots[POSTED] = cost
        atomic_add(link.slots, VERSION, 1)


@inline
def post_bound(link: Link, bound: int) -> None:
    """Report that no solution which beats the cutoff costs less than `bound`."""
    link.slots[BOUND] = max(link.slots[BOUND], min(bound, cutoff(link)))
