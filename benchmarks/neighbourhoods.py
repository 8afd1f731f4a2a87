"""How each exponential neighbourhood's search time grows, and what it finds in a given time.

python benchmarks/neighbourhoods.py growth
python benchmarks/neighbourhoods.py quality [--limit 0.5] [--problem lop]
"""

import argparse
import math
import statistics
import time
from typing import Any

import numpy as np
from public_data import data_folder, known_values

import permopt

SIZES = {1: 2000, 2: 300, 3: 100, 4: 40, 5: 20, 6: 20}  # by degree; each is then doubled
SAMPLES = {
    "tsp": ("tsplib", ["kroA100", "d198", "pcb442"]),
    "lop": ("lolib", ["N-sgb75.01", "N-be75eec_150", "N-stabu2_150"]),
}


def search_seconds(search: Any, instance: Any) -> float:
    """The least processor time of a few searches."""
    order, times = np.arange(instance.size), []
    while len(times) < 3 or sum(times[1:]) < 0.05:
        began = time.process_time()
        search(instance, order)
        times.append(time.process_time() - began)
    return min(times)


def growth(problem: str) -> None:
    made: dict[int, Any] = {}
    for search in permopt.neighbourhoods(permopt.generate(problem, 10)).values():
        sizes = SIZES[search.degree], 2 * SIZES[search.degree]
        for size in set(sizes) - made.keys():
            made[size] = permopt.generate(problem, size)
        small, large = (search_seconds(search, made[size]) for size in sizes)
        times = f"n = {sizes[0]}: {1000 * small:.2f} ms, doubled: {1000 * large:.2f} ms"
        print(
            f"{search.name:38} {search.complexity:13} {times}, exponent {math.log2(large / small):.1f}",
            flush=True,
        )


def quality(problem: str, limit: float) -> None:
    collection, names = SAMPLES[problem]
    rows = [known_values(collection)[name] for name in names]
    instances = [permopt.read(data_folder() / collection / row["file"], problem) for row in rows]
    print(f"Mean distance from the best known value on {', '.join(names)}")
    for name in [None, *permopt.neighbourhoods(instances[0])]:
        options, early, late = {"neighbourhood": name} if name else {}, [], []
        for instance, row in zip(instances, rows, strict=True):
            result = permopt.solve(instance, "dynasearch", threads=1, time_limit=limit, **options)
            found = [(at, abs(value / float(row["best"]) - 1)) for at, value, _ in result.trace if value]
            early.append(min((gap for at, gap in found if at <= limit / 10), default=found[0][1]))
            late.append(found[-1][1])
        gaps = (
            f"{statistics.mean(early):7.2%} at {limit / 10:g} s, {statistics.mean(late):7.2%} at {limit:g} s"
        )
        print(f"{name or 'the default':38} {gaps}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["growth", "quality"])
    parser.add_argument("--problem", choices=list(SAMPLES))
    parser.add_argument("--limit", type=float, default=0.5)
    options = parser.parse_args()
    for problem in [options.problem] if options.problem else SAMPLES:
        if options.measure == "growth":
            growth(problem)
        else:
            quality(problem, options.limit)


if __name__ == "__main__":
    main()
