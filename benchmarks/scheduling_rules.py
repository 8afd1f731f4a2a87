"""Proves random jobs with release times on one machine, or Cicirello's jobs with setups.

    python benchmarks/scheduling_rules.py [--jobs N] [--draws N] [--seed N]
    python benchmarks/scheduling_rules.py --setups

One thread. Releases spread over a share of the total time.
A cell has the number proved and the longest proof.
"""

import argparse
import csv
from collections.abc import Iterable

import numpy as np
from public_data import data_folder

import permopt

# The objective, the longest time, its parts in a unit, and the heaviest weight
KINDS = {
    "Weighted tardiness, times 1-100": ("tardiness", 100, 1, 10),
    "Tardiness, times 1-20": ("tardiness", 20, 1, 1),
    "Weighted tardiness, times 1.00-20.00": ("tardiness", 20, 100, 5),
    "Weighted completion": ("completion", 100, 1, 10),
    "Weighted late jobs": ("late-jobs", 100, 1, 10),
}
SPREADS = (0.25, 0.5, 1.0)
SLACKS = (0.05, 0.25, 0.5)  # of the total time: the most between a job's earliest finish and its due date


def draw(kind: str, spread: float, size: int, seed: int) -> permopt.Scheduling:
    """After Akturk and Ozdemir (2000)."""
    (objective, longest, parts, heaviest), rng = KINDS[kind], np.random.default_rng(seed)
    times = rng.integers(parts, longest * parts + 1, size)
    releases = rng.integers(0, int(spread * times.sum()) + 1, size)
    due = releases + times + rng.integers(0, int(SLACKS[seed % 3] * times.sum()) + 1, size)
    dates = None if objective == "completion" else due / parts
    weights = rng.integers(1, heaviest + 1, size)
    return permopt.Scheduling(times / parts, weights, dates, releases=releases / parts, objective=objective)


def cell(instances: Iterable[permopt.Scheduling], limit: float) -> str:
    results = [permopt.solve(instance, time_limit=limit, threads=1) for instance in instances]
    proofs = [result.seconds for result in results if result.status == "optimal"]
    return f"{len(proofs)} of {len(results)}" + f", {max(proofs, default=0):.1f} s" * bool(proofs)


def prove_setups(limit: float) -> None:
    folder = data_folder() / "frontier/wt-setups"
    for row in csv.DictReader((folder / "best.csv").read_text().splitlines()):
        result = permopt.solve(permopt.read(folder / row["file"]), time_limit=limit, threads=1)
        print(
            row["name"], row["best"], result.status, result.objective, result.bound, f"{result.seconds:.1f} s"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=40)
    parser.add_argument("--draws", type=int, default=10, help="of each kind, with the seeds from --seed")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--setups", action="store_true", help="in place of random jobs")
    parser.add_argument("--limit", type=float, help="seconds for each: 10, or 30 with --setups")
    options = parser.parse_args()
    if options.setups:
        return prove_setups(options.limit or 30)
    seeds = range(options.seed, options.seed + options.draws)
    print("| Jobs |", *(f"Releases over {spread:.0%} |" for spread in SPREADS))
    print("|---" * (1 + len(SPREADS)) + "|")
    for kind in KINDS:
        rows = ((draw(kind, spread, options.jobs, seed) for seed in seeds) for spread in SPREADS)
        print(f"| {kind} |", *(f"{cell(row, options.limit or 10)} |" for row in rows), flush=True)


if __name__ == "__main__":
    main()
