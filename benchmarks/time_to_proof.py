"""Times `auto` beside a problem's MIP and CP models run cold, on generated instances or on your files.

    python benchmarks/time_to_proof.py [PROBLEM[=SIZE] ...]
    python benchmarks/time_to_proof.py PROBLEM --files FOLDER_OR_FILE ...

One thread each. A mean is geometric, shifted by 0.1 s, and counts an unproved run as twice the limit.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import permopt
from permopt.problems import problem_named

SIZES = {
    "tsp": 150,
    "bottleneck": 200,
    "salesmen": 100,
    "tsptw": 40,
    "sop": 40,
    "lop": 80,
    "seriation": 20,
    "junction": 30,
    "scheduling": 50,
    "balancing": 100,
    "binpacking": 250,
    "qap": 15,
    "mwcs": 400,
}
_SHIFT = 0.1  # seconds, so that a run near the clock's noise does not sway the mean


def read_all(problem: str, paths: list[Path]) -> Iterator[Any]:
    for path in paths:
        endings = problem_named(problem).endings
        in_folder = (file for file in sorted(path.glob("*.*")) if not endings or file.suffix in endings)
        for file in in_folder if path.is_dir() else [path]:
            try:
                yield permopt.read(file, problem)
            except permopt.InputError as error:
                print(f"left out: {error}", file=sys.stderr)


def solve_each(instance: Any, methods: list[str], limit: float) -> list[Any]:
    """A result for each method, or None where it refuses."""
    results = []
    for method in methods:
        try:
            results.append(permopt.solve(instance, method, warm_start="none", time_limit=limit, threads=1))
        except permopt.InputError as error:
            results.append(None)
            print(f"{instance.name}, {method}: {error}", file=sys.stderr)
    sign, found = 1 if instance.sense == "min" else -1, list(filter(None, results))
    objectives = [sign * each.objective for each in found if each.objective is not None]
    for each in found:
        if (
            objectives
            and each.bound is not None
            and sign * each.bound > min(objectives) + 1e-7 * abs(each.bound)
        ):
            sys.exit(f"{instance.name}: the bound of {each.method} cuts off another method's solution")
    print(*(f"{each!r}" for each in found), sep="\n", file=sys.stderr)
    return results


def summary(results: tuple[Any, ...], limit: float) -> str:
    proofs = [each.seconds for each in results if each and each.stopped_by == "proof"]
    times = proofs + [2 * limit] * (len(results) - len(proofs))
    mean = geometric_mean(seconds + _SHIFT for seconds in times) - _SHIFT
    return f"{len(proofs)} of {len(results)}" + f", {mean:.2g} s" * bool(proofs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(SIZES), metavar="PROBLEM[=SIZE]")
    parser.add_argument("--files", nargs="+", type=Path, help="in place of generated instances")
    parser.add_argument("--instances", type=int, default=5, help="to generate, with the seeds from 0")
    parser.add_argument("--methods", default="auto,mip,cp")
    parser.add_argument("--limit", type=float, default=5, help="seconds a run")
    options = parser.parse_args()
    methods = options.methods.split(",")
    print("| Problem | Items |", *(f"`{method}` |" for method in methods))
    print("|---" * (2 + len(methods)) + "|")
    for problem, _, size in (case.partition("=") for case in options.cases):
        seeds, items = range(options.instances), int(size or SIZES[problem_named(problem).name])
        generated = (permopt.generate(problem, items, seed) for seed in seeds)
        instances = list(read_all(problem, options.files) if options.files else generated)
        if not instances:
            sys.exit(f"found no instance of {problem}")
        sizes = sorted({instance.size for instance in instances})
        runs = zip(*(solve_each(instance, methods, options.limit) for instance in instances), strict=True)
        span = " to ".join(map(str, dict.fromkeys([sizes[0], sizes[-1]])))
        print(
            f"| `{problem}` | {span} |", *(f"{summary(each, options.limit)} |" for each in runs), flush=True
        )


if __name__ == "__main__":
    main()
