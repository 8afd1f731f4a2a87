"""The shortest cycle on a fixed number of stations, by trial cycles.

A trial asks an engine for the fewest stations whether the tasks fit at one cycle. A yes gives a line, whose
longest load may be shorter still. A no rules out that cycle and all shorter ones.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from permopt.core.errors import Stopped
from permopt.core.registry import Engine
from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.balancing.line import line_bound, line_of
from permopt.exact.binpacking.next_fit import bins_in_order
from permopt.instances.balancing import Balancing


def even_split(instance: Balancing) -> list[Ints]:
    """The working order, cut into equal shares of the time. No load is a whole task over its share."""
    times = instance.sizes[instance.working_order]
    share = instance.simple_bound() or 1
    stations = np.maximum(np.cumsum(times) - 1, 0) // share
    return instance.stations(stations[np.argsort(instance.working_order)])


@contextmanager
def trial(instance: Balancing, search: Search, line: Balancing, capped: bool = True) -> Iterator[Search]:
    """A search on `line`, the instance at one cycle, which ends with the answer and passes it up.

    If `capped`, it looks only for lines that have few enough stations, as if it knew one with one more.
    """
    most, step = min(instance.most_stations or 0, instance.size), cycle_step(instance)
    with search.subproblem(line, stands_in=True) as part:

        def pass_up() -> None:
            if part.cost <= most:
                search.offer(part.best)
                part.stop("done")
            elif part.bound > most:
                search.prove((line.capacity // step + 1) * step)
                part.stop("done")

        if capped:
            part.progress.cost = most + 1
        part.progress.listeners.append(pass_up)
        yield part
    search.check()


def cycle_step(instance: Balancing) -> int:
    """Every load is a multiple of it."""
    return max(1, int(np.gcd.reduce(instance.sizes)))


def bisect(instance: Balancing, search: Search, engine: Engine, capped: bool = True, **options: Any) -> None:
    """Halve the cycles between the bound and the incumbent. Where a heuristic fails, go on above.

    An engine that improves a line is not `capped`, and starts from the incumbent's order.
    """
    low, step = search.bound, cycle_step(instance)
    while (low := max(low, search.bound)) < search.cutoff:
        line = instance.at_cycle((low + search.cutoff - 1) // 2)
        with trial(instance, search, line, capped) as part:
            if not capped:
                part.offer(_refilled(line, search.best))
            engine(line, part, **options)
        if search.cost > line.capacity:
            low = (line.capacity // step + 1) * step


def _refilled(line: Balancing, solution: Any) -> list[Ints]:
    """The tasks in the same order, with a new station whenever one is full."""
    order = np.concatenate(solution)
    return line.stations(bins_in_order(line.sizes[order], line.capacity)[np.argsort(order)])


def open_range(instance: Balancing, search: Search) -> None:
    """Give the trials their two ends: a first line, and the least cycle that `line_bound` allows."""
    search.prove(instance.simple_bound())
    search.offer(even_split(instance))
    stride = 0
    with suppress(Stopped):
        while stride >= 0 and not search.proved:  # gallop, as the simple bound mostly stands; then halve
            line = instance.at_cycle(min(search.bound + stride, search.cost - 1))
            with trial(instance, search, line) as part:
                part.prove(line_bound(line_of(line)))
            stride = 2 * stride + 1 if search.bound > line.capacity else (stride - 1) // 2
    search.prove_root(search.bound)
    search.check()


def either_way(engine: Engine, capped: bool = True) -> Engine:
    """An engine for the fewest stations, which on a fixed number of them is run at trial cycles."""

    def run(instance: Balancing, search: Search, **options: Any) -> None:
        if instance.most_stations:
            open_range(instance, search)
            bisect(instance, search, engine, capped, **options)
        else:
            engine(instance, search, **options)

    return run
