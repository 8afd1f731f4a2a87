"""Proves the public rounds with time windows on one thread, and sums up each set.

python benchmarks/time_windows.py [--objective finish] [--limit SECONDS]
"""

import argparse
import csv
import statistics
import sys
from itertools import groupby

from public_data import data_folder

import permopt

_ROUNDING = 0.0051  # of the published values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--objective", default="travel")
    parser.add_argument("--limit", type=float, default=30, help="seconds for each")
    options, folder = parser.parse_args(), data_folder() / "frontier/tsptw"
    rows = sorted(csv.DictReader((folder / "best.csv").read_text().splitlines()), key=lambda row: row["file"])
    print("| Set | Stops | Proved | Median | Largest gap |\n|---|---|---|---|---|")
    for name, members in groupby(rows, key=lambda row: row["file"].split("/")[0]):
        sizes, results = [], []
        for row in members:
            stops = permopt.read(folder / row["file"], objective=options.objective)
            result = permopt.solve(stops, time_limit=options.limit, threads=1)
            print(
                row["name"],
                row["best"],
                result.objective,
                result.bound,
                f"{result.seconds:.1f}",
                file=sys.stderr,
            )
            if options.objective == "travel" and result.bound > float(row["best"]) + _ROUNDING:
                sys.exit("that bound cuts off the published value")
            sizes, results = [*sizes, stops.size], [*results, result]
        proved, median = (
            sum(each.status == "optimal" for each in results),
            statistics.median(each.seconds for each in results),
        )
        figures = f"{proved} of {len(results)} | {median:.2f} s | {max(each.gap for each in results):.2%}"
        print(f"| {name} | {min(sizes)} to {max(sizes)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
