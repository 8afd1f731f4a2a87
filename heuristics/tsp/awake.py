"""Don't-look bits (Congram 2000, 7.2.1), as a queue of the cities that are worth a look."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline
from permopt.core.types import Flags, Ints
from permopt.heuristics.tsp.array_tour import wrapped

_HEAD, _COUNT = range(2)


class Awake(NamedTuple):
    queue: Ints
    queued: Flags
    span: Ints


def new_awake(size: int, cities: Ints) -> Awake:
    awake = Awake(np.zeros(size, dtype=np.int64), np.zeros(size, dtype=bool), np.array([0, len(cities)]))
    awake.queue[: len(cities)], awake.queued[cities] = cities, True
    return awake


@inline
def count_awake(awake: Awake) -> int:
    return awake.span[_COUNT]


@inline
def wake(awake: Awake, city: int) -> None:
    if not awake.queued[city]:
        awake.queue[wrapped(awake.span[_HEAD] + awake.span[_COUNT], len(awake.queue))] = city
        awake.queued[city] = True
        awake.span[_COUNT] += 1


@inline
def next_awake(awake: Awake) -> int:
    city = awake.queue[awake.span[_HEAD]]
    awake.span[_HEAD] = wrapped(awake.span[_HEAD] + 1, len(awake.queue))
    awake.span[_COUNT] -= 1
    awake.queued[city] = False
    return city
