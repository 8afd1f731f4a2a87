"""A solution's variants: its twins, which are the same one written otherwise, and its near neighbours."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import permutations, product
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Ints, Solution


def identity(instance: Any, solution: Solution) -> Hashable:
    """Equal for twins. Tours may be read backwards, and like routes, machines and bins be numbered anew."""
    if instance.problem in ("tsp", "bottleneck"):
        return min(tuple(each.tolist()) for each in twins(instance, solution))
    if instance.problem == "salesmen":
        return frozenset(min(tuple(way.tolist()) for way in _ways(instance, route)) for route in solution)
    if instance.problem == "scheduling":  # jobs of no time that end together have no order
        kinds = _machine_kinds(instance)
        rows = instance.timetable(solution)
        return tuple(
            sorted(
                (kinds[m], *sorted(zip(jobs.tolist(), ends.tolist(), strict=True))) for m, jobs, ends in rows
            )
        )
    if instance.solution_key == "groups":
        groups = [tuple(sorted(group.tolist())) for group in solution]
        return tuple(sorted(groups) if instance.problem == "binpacking" else groups)
    return tuple(solution.tolist())


def twins(instance: Any, solution: Solution) -> Iterator[Solution]:
    """The solution itself comes first. Bins have too many to list."""
    if instance.problem == "salesmen":
        for routes in permutations(solution):
            if not instance.sizes or list(map(len, routes)) == instance.sizes:
                yield from map(list, product(*(_ways(instance, route) for route in routes)))
    elif instance.problem == "scheduling" and instance.machines > 1:
        kinds = _machine_kinds(instance)
        alike = [[m for m, kind in enumerate(kinds) if kind == first] for first in sorted(set(kinds))]
        for places in _shuffles(alike):
            yield [solution[m] for _, m in sorted(zip(sum(alike, []), places, strict=True))]
    else:
        yield solution
        if instance.problem in ("tsp", "bottleneck"):
            with suppress(InputError):
                if instance.cost(backwards := instance.check(solution[::-1])) == instance.cost(solution):
                    yield backwards


def _shuffles(classes: list[list[int]]) -> Iterator[tuple[int, ...]]:
    """Lazily, which `product` is not."""
    for first in permutations(classes[0]):
        for rest in _shuffles(classes[1:]) if len(classes) > 1 else [()]:
            yield first + rest


def _ways(salesmen: Any, route: Ints) -> list[Ints]:
    forth, back = (sum(salesmen.legs(np.append(0, way)).tolist()) for way in (route, route[::-1]))
    return [route, route[::-1]] if forth == back and len(route) > 1 else [route]


def _machine_kinds(scheduling: Any) -> list[int]:
    """For each machine, the first that has the same times and costs."""
    parts = [scheduling.times, scheduling.weights, scheduling.due]
    parts += [] if scheduling.curves is None else [scheduling.curves.table]
    firsts: dict[bytes, int] = {}
    return [
        firsts.setdefault(b"".join(part[m].tobytes() for part in parts), m)
        for m in range(scheduling.machines)
    ]


def neighbours(instance: Any, solution: Solution) -> Iterator[Any]:
    """One small change each, the smallest first. They are not checked."""
    if instance.solution_key == "nodes":
        return (np.setxor1d(solution, [node]) for node in range(instance.size))
    if instance.solution_key != "groups":
        return _reordered(solution)
    marked = np.concatenate([np.append(group, -1) for group in solution])  # -1 ends a group
    keeps_empty = instance.problem == "scheduling"
    return (
        [
            group[group >= 0]
            for group in np.split(order, np.flatnonzero(order < 0))
            if keeps_empty or (group >= 0).any()
        ]
        for order in _reordered(marked[:-1] if keeps_empty else marked)
    )


def _reordered(order: Ints) -> Iterator[Ints]:
    for span in range(2, len(order) + 1):
        for first in range(len(order) - span + 1):
            part = order[first : first + span]
            changes = [part[::-1]] + [np.roll(part, 1), np.roll(part, -1)] * (span > 2)
            changes += [np.r_[part[-1], part[1:-1], part[0]]] * (span > 3)
            for change in changes:
                yield np.concatenate([order[:first], change, order[first + span :]])
