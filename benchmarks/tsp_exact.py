"""Times the exact methods for tours that use no solver, each run cold on one thread.

python benchmarks/tsp_exact.py
"""

import resource
import sys
from pathlib import Path

from public_data import data_folder, known_values

import permopt

# The DP comes last, so that the peak memory of the others is their own.
RUNS = (
    ("tsplib", "gr24", "lexisearch"),
    ("atsp", "ftv33", "lexisearch"),
    ("tsplib", "hk48", "lexisearch"),
    ("atsp", "ftv33", "little"),
    ("atsp", "ftv70", "eastman"),
    ("tsplib", "gr24", "dp"),
)
SECONDS, GIGABYTES = 60, 2


def peak_gigabytes() -> float:
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )


def main() -> int:
    faults = 0
    for collection, name, method in RUNS:
        row = known_values(collection)[name]
        tsp = permopt.read(Path(data_folder(), collection, row["file"]))
        result = permopt.solve(
            tsp, method, warm_start="none", threads=1, time_limit=SECONDS, memory_limit=GIGABYTES
        )
        work = next(f"{result.stats[unit]:,} {unit}" for unit in ("nodes", "states") if unit in result.stats)
        outcome = f"{result.status} {result.objective} in {result.seconds:.3f} s"
        print(f"{name:6} {method:11} {outcome}, {work}, peak {peak_gigabytes():.2f} GB", flush=True)
        faults += (
            result.status != "optimal" or result.objective != int(row["best"]) or peak_gigabytes() > GIGABYTES
        )
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
