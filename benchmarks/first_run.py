"""A newcomer's wait: `permopt solve` on 12 items, as a whole process with an empty kernel cache.

Usage: python benchmarks/first_run.py [PROBLEM ...]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import permopt
from permopt.problems import problems

SIZE = 12


def jobs() -> Iterator[tuple[str, Any]]:
    """Each problem's random instances, and the kinds of job for which `auto` takes another way."""
    for name in problems():
        for seed in range(2):
            yield f"seed {seed}", permopt.generate(name, SIZE, seed)
    rng = np.random.default_rng(0)
    matrix, other = rng.integers(1, 100, (2, SIZE, SIZE))
    marks = rng.random((SIZE, SIZE)) < 0.3
    yield "asymmetric", permopt.Tsp(matrix)
    yield "a path with a precedence", permopt.Tsp(matrix, path=True, before=[(1, 2)])
    yield "8 of the cities", permopt.Tsp(matrix + matrix.T, visit=8)
    yield "no precedences", permopt.Sop(matrix)
    yield "asymmetric", permopt.Bottleneck(matrix)
    for objective in ("longest", "spread"):
        yield objective, permopt.Salesmen(matrix + matrix.T, salesmen=3, objective=objective)
    far = np.random.default_rng(0).integers(1, 10**6, (SIZE, SIZE))
    yield "spread, no equal routes", permopt.Salesmen(far, salesmen=3, objective="spread")
    signed = np.random.default_rng(0).integers(-(10**9), 10**9, (SIZE, SIZE))
    yield "spread, either sign", permopt.Salesmen(signed, salesmen=2, objective="spread")
    yield "given sizes", permopt.Salesmen(matrix + matrix.T, sizes=[5, 6])
    windows = matrix[0], matrix[0] + 400
    yield "finish", permopt.Tsptw(matrix, *windows, objective="finish")
    yield "dense", permopt.Lop(matrix)
    yield "sparse", permopt.Lop(rng.random((SIZE, SIZE)) < 0.2)
    yield "two machines", permopt.Scheduling(*matrix[:3], machines=2)
    yield "count", permopt.Seriation(marks, objective="count")
    yield "dense", permopt.Qap(matrix, other)
    yield "dense", permopt.Mwcs(matrix[0] - 60, np.argwhere(marks))
    sizes, before = rng.integers(20, 60, (50, SIZE)), np.argwhere(np.triu(marks, 1))
    tables = rng.integers(1, 100, (50, SIZE, SIZE))
    yield _with_a_gap(permopt.BinPacking(row, 100) for row in sizes)
    yield _with_a_gap(permopt.Balancing(row, 100, before) for row in sizes)
    yield _with_a_gap(permopt.Bottleneck(table) for table in tables)


def _with_a_gap(instances: Iterator[Any]) -> tuple[str, Any]:
    """The first that its root's bound does not settle, as it does most."""
    results = ((each, permopt.solve(each)) for each in instances)
    return "a gap at the root", next(each for each, r in results if r.stats["root_bound"] < r.objective)


def first_run(instance: Any) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "job.json")
        permopt.write(instance, file)
        environment = os.environ | {"PERMOPT_CACHE": str(Path(folder, "cache"))}
        started = time.perf_counter()
        command = [sys.executable, "-m", "permopt", "solve", str(file), "--json"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return time.perf_counter() - started, json.loads(done.stdout)["status"]


if __name__ == "__main__":
    for kind, instance in sorted(jobs(), key=lambda job: job[1].problem):
        if instance.problem in (sys.argv[1:] or problems()):
            seconds, status = first_run(instance)
            print(f"{instance.problem:11} {kind:25} {status:8} {seconds:5.1f} s", flush=True)
