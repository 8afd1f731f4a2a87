"""The memory that a running kernel shares with its search. `core.signals` is the kernel's end."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.types import INFINITY, Ints

# Each slot has one writer: the search for the first two, the kernel for the rest.
STOP, UPPER, POSTED, BOUND, VERSION = range(5)


class Link(NamedTuple):
    slots: Ints
    word: Ints  # the kernel's best solution, which costs slots[POSTED]


def new_link(length: int = 0) -> Link:
    slots = np.zeros(16, dtype=np.int64)  # padded, so that two threads' links share no cache line
    slots[[UPPER, POSTED, BOUND]] = INFINITY, INFINITY, -INFINITY
    return Link(slots, np.zeros(length, dtype=np.int64))


def read_post(link: Link) -> tuple[Ints, int] | None:
    """The posted solution and its cost, unless the kernel is in the middle of writing one."""
    version = link.slots[VERSION]
    word, cost = link.word.copy(), int(link.slots[POSTED])
    return None if version % 2 or version != link.slots[VERSION] else (word, cost)
