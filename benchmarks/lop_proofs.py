"""Proves LOLIB's input-output tables and Stanford GraphBase instances, or other folders of it.

python benchmarks/lop_proofs.py [FOLDER ...] [--method auto] [--limit 20]
"""

import argparse
import statistics
import sys

from public_data import data_folder, known_values

import permopt


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", default=["IO", "SGB"], help="or the start of a file's path")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--limit", type=float, default=20)
    options, faults = parser.parse_args(), 0
    for folder in options.folders:
        seconds, proved = [], 0
        for row in known_values("lolib").values():
            if row["file"].startswith(folder):
                lop = permopt.read(data_folder() / "lolib" / row["file"], "lop")
                result = permopt.solve(lop, options.method, threads=1, time_limit=options.limit)
                seconds.append(result.seconds)
                if result.status == "optimal" and result.objective == int(row["best"]):
                    proved += 1
                else:
                    faults += 1
                    print(f"{row['name']}: {result.objective} to {result.bound}; best known {row['best']}")
        times = f"median {statistics.median(seconds):.3f} s, longest {max(seconds):.3f} s"
        print(f"{folder}: {proved} of {len(seconds)} proved at the best known value; {times}", flush=True)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
