"""Proves the bottleneck tours of TSPLIB, beside the values in LaRusic's tables.

python benchmarks/bottleneck_tours.py [--limit 20]
"""

import argparse
import statistics
import sys

from public_data import data_folder, known_values

import permopt


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=20)
    limit, seconds, proved, faults = parser.parse_args().limit, {}, 0, 0
    for name, row in known_values("mtsp", "bottleneck.csv").items():
        bottleneck = permopt.read(data_folder() / "mtsp" / row["file"], "bottleneck")
        result = permopt.solve(bottleneck, threads=1, time_limit=limit)
        seconds[name], best = result.seconds, int(row["best"])
        proved += result.status == "optimal"
        faults += result.objective > best or result.objective < int(row["bound"] or 0)
        if result.status != "optimal" or result.objective != best:
            print(f"{name}: {result.objective}, bound {result.bound}; published {best}", flush=True)
    slowest = ", ".join(
        f"{name} {seconds[name]:.1f} s" for name in sorted(seconds, key=seconds.__getitem__)[-3:]
    )
    median = statistics.median(seconds.values())
    print(f"{proved} of {len(seconds)} proved; median {median:.3f} s; slowest {slowest}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
