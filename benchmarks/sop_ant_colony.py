"""Tables II and III of Gambardella and Dorigo 2000: has-sop and its baselines, with and without local search.

Each figure is the per cent above the best value that the paper knew, and after it above today's.
"""

import argparse
from statistics import mean

from public_data import data_folder, known_values

import permopt

# The best values in the paper's table VI.
SMALL = {
    "ESC78": 18230, "ft53.1": 7531, "ft53.2": 8026, "ft53.3": 10262, "ft53.4": 14425,
    "ft70.1": 39313, "ft70.2": 40419, "ft70.3": 42535, "ft70.4": 53530,
    "kro124p.1": 39420, "kro124p.2": 41336, "kro124p.3": 49499, "kro124p.4": 76103,
}  # fmt: skip
LARGE = {
    "prob.100": 1190, "rbg109a": 1038, "rbg150a": 1750, "rbg174a": 2033, "rbg253a": 2950,
    "rbg323a": 3141, "rbg341a": 2570, "rbg358a": 2545, "rbg378a": 2816,
}  # fmt: skip
TABLES = {"small": (SMALL, 6.0), "large": (LARGE, 30.0)}  # with a twentieth of the paper's seconds

# The paper's columns: our method, its local search, and the paper's mean in each table.
COLUMNS = {
    "RND": ("random-restart", "none", {"small": 123.49, "large": 235.38}),
    "MPO/AI": ("mpo-ai", "none", {"small": 1.07, "large": 17.01}),
    "ACS-SOP": ("has-sop", "none", {"small": 13.95, "large": 12.71}),
    "RND+LS": ("random-restart", "sop-3-exchange", {"small": 0.98, "large": 7.27}),
    "MPO/AI+LS": ("mpo-ai", "sop-3-exchange", {"small": 0.18, "large": 5.86}),
    "HAS-SOP": ("has-sop", "sop-3-exchange", {"small": 0.05, "large": 2.39}),
}


def run_column(table: str, column: str, options: argparse.Namespace) -> None:
    (values, seconds), (method, local_search, published) = TABLES[table], COLUMNS[column]
    today, seconds, rows = known_values("sop"), seconds * options.share, []
    print(f"{column} on the {table} instances, {seconds:g} s each")
    for name in (name for name in values if not options.only or name in options.only):
        instance = permopt.read(data_folder() / "sop" / today[name]["file"], "sop")
        found = mean(
            permopt.solve(
                instance, method, time_limit=seconds, threads=1, seed=seed, local_search=local_search
            ).objective
            for seed in range(options.seeds)
        )
        rows.append([100 * (found / best - 1) for best in (values[name], int(today[name]["best"]))])
        print(f"  {name:10} {found:9.1f} {rows[-1][0]:8.2f} {rows[-1][1]:8.2f}", flush=True)
    if rows:
        then, now = map(mean, zip(*rows, strict=True))
        print(f"  {'mean':20} {then:8.2f} {now:8.2f}   (the paper, on all: {published[table]:.2f})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--columns", nargs="+", choices=COLUMNS, default=list(COLUMNS))
    parser.add_argument("--only", nargs="+", help="instance names")
    parser.add_argument("--share", type=float, default=1, help="of the 6 s and 30 s")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    for table in options.tables:
        for column in options.columns:
            run_column(table, column, options)


if __name__ == "__main__":
    main()
