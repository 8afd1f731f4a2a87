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

SIZES = {1: 3000, 2: 300, 3: 100, 4: 50, 5: 24, 6: 24}  # by degree; each is then doubled
SAMPLES = {
    "tsp": ("tsplib", ["kroA100", "d198", "pcb442"]),
    "lop": ("lolib", ["N-sgb75.01", "N-be75eec_150", "N-stabu2_150", "N-t65f11xx_150", "N-tiw56n54_250"]),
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
        options, cells = {"neighbourhood": name} if name else {}, []
        for seconds in (limit / 5, limit):
            results = [
                permopt.solve(each, "dynasearch", threads=1, time_limit=seconds, **options)
                for each in instances
            ]
            gaps = [
                abs(result.objective / int(row["best"]) - 1)
                for result, row in zip(results, rows, strict=True)
            ]
            cells.append(f"{statistics.mean(gaps):7.2%} in {seconds:g} s")
        print(f"{name or 'the default':38}", *cells, flush=True)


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
