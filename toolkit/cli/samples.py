"""Instances that between them reach the kernels of ordinary jobs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import permopt
from permopt.instances.base import Instance
from permopt.problems import problems


def samples() -> Iterator[Instance]:
    for name in problems():
        for size in (9, 16, 40):  # a small job, a search that finishes, and one that reaches the later phases
            yield permopt.generate(name, size)
    rng = np.random.default_rng(0)
    matrix, points = rng.integers(1, 1000, (70, 70)), rng.integers(0, 10_000, (1600, 2))
    few = matrix[:14, :14]

    yield permopt.Tsp(matrix)
    yield permopt.Tsp.from_points(points[:150])
    yield permopt.Tsp.from_points(points)  # too many for a table of arcs
    yield permopt.Tsp(few, path=True, before=[(1, 2)])
    yield permopt.Tsp(few + few.T, visit=8)
    yield permopt.Bottleneck(matrix)
    yield permopt.Salesmen(few, salesmen=2, objective="spread")
    yield permopt.Salesmen(few, salesmen=2, objective="longest")
    yield permopt.Tsptw(few, due=few[0] + 2000, objective="finish")
    yield permopt.Lop(rng.random((120, 120)) < 0.025)

    yield permopt.Scheduling(few[0], few[1], few[2], machines=2)
    yield permopt.Scheduling(few[0], few[1], few[2], machines=2, releases=few[3])
    yield permopt.Scheduling(few[0] // 50 + 1, cost=lambda job, end: abs(end - 9 * job), before=[(1, 2)])
    marks = rng.random((16, 10)) < 0.3
    yield permopt.Seriation(marks, objective="count")
    yield permopt.Seriation(marks, objective="course")
    for rows in (100, 200):  # sets of two and of four words
        yield permopt.Seriation(rng.random((rows, 16)) < 0.3)
