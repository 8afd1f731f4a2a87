"""Proves the shortest cycle of random lines on a fixed number of stations, or of Otto's lines of 100 tasks.

    python benchmarks/fixed_stations.py [--times NAME ...] [--arcs NAME ...] [--stations K ...] [--draws N]
    python benchmarks/fixed_stations.py --otto [--stations K ...]

One thread. A cell holds the number proved, and the longest proof in seconds of processor time.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Iterable
from itertools import product

import numpy as np
from public_data import data_folder

import permopt

# The least and the most time, and its parts in a unit
TIMES = {
    "1-20": (1, 20, 1),
    "5-60": (5, 60, 1),
    "1-100": (1, 100, 1),
    "1-1000": (1, 1000, 1),
    "0.50-9.99": (50, 999, 100),
    "5.00-60.00": (500, 6000, 100),
}
# The least and the most predecessors of a task, and among how many of the tasks before it
ARCS = {"0-2/all": (0, 2, 10**6), "1-3/all": (1, 3, 10**6), "0-2/10": (0, 2, 10), "1-3/10": (1, 3, 10)}


def draw(times: str, arcs: str, stations: int, seed: int, size: int = 100) -> permopt.Balancing:
    (least, most, parts), (fewest, many, reach) = TIMES[times], ARCS[arcs]
    rng = np.random.default_rng([seed, stations, most, fewest, reach])
    pairs = [
        (earlier, task)
        for task in range(size)
        for earlier in rng.permutation(range(max(0, task - reach), task))[: rng.integers(fewest, many + 1)]
    ]
    drawn, name = rng.integers(least, most + 1, size) / parts, f"{times} {arcs} {stations} {seed}"
    return permopt.Balancing(drawn, before=pairs, stations=stations, name=name)


def cell(lines: Iterable[permopt.Balancing], options: argparse.Namespace) -> str:
    proofs, count = [], 0
    for line in lines:
        began = time.process_time()
        result = permopt.solve(line, options.method, time_limit=options.limit, threads=1)
        seconds, count = time.process_time() - began, count + 1
        proofs += [seconds] * (result.status == "optimal")
        if result.status != "optimal" or seconds > 1:
            print(f"{line.name}: {result.bound}..{result.objective}, {seconds:.1f} s", file=sys.stderr)
    return f"{len(proofs)} of {count}" + f", {max(proofs, default=0):.2f} s" * bool(proofs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--times", nargs="+", choices=TIMES, default=list(TIMES))
    parser.add_argument("--arcs", nargs="+", choices=ARCS, default=list(ARCS))
    parser.add_argument("--stations", nargs="+", type=int, default=[5, 10, 15, 20, 25, 30, 35])
    parser.add_argument("--draws", type=int, default=2, help="of each kind, with the seeds from --seed")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--otto", action="store_true", help="in place of random lines")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each line")
    parser.add_argument("--method", default="auto")
    options = parser.parse_args()
    warnings.simplefilter("ignore", permopt.InputWarning)  # that a file's own cycle is set aside
    permopt.solve(draw("1-1000", "1-3/10", 30, 0), options.method, time_limit=1, threads=1)  # loads kernels
    kinds = list(product(options.arcs, range(options.seed, options.seed + options.draws)))

    def lines(times: str, stations: int) -> Iterable[permopt.Balancing]:
        if not options.otto:
            return (draw(times, arcs, stations, seed) for arcs, seed in kinds)
        files = sorted((data_folder() / "salbp/otto").glob("*n=100_*.alb"))
        return (permopt.read(file, stations=stations) for file in files)

    print("| Times |", *(f"{stations} stations |" for stations in options.stations))
    print("|---" * (1 + len(options.stations)) + "|")
    for times in ["Otto"] if options.otto else options.times:
        cells = [f"{cell(lines(times, stations), options)} |" for stations in options.stations]
        print(f"| {times} |", *cells, flush=True)


if __name__ == "__main__":
    main()
