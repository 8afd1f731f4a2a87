"""Runs a set of lines or packings on one thread, for `scholl_lines.py` and `bin_packings.py`."""

import argparse
import re
import statistics
import sys
from collections.abc import Callable
from typing import Any

import permopt


def parser_for(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", default="", help="a regular expression for the instances' names")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each instance")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--show", type=float, default=0.25, help="list the runs that take this many seconds")
    return parser


def run_all(
    rows: list[dict[str, str]], read: Callable[[dict[str, str]], Any], options: argparse.Namespace
) -> None:
    results, wrong = [], []
    for row in rows:
        if not re.search(options.only, row["name"]):
            continue
        result = permopt.solve(read(row), options.method, time_limit=options.limit, threads=1)
        results.append(result)
        if result.bound > int(row["best"]) or (result.solution and result.objective < int(row["bound"])):
            wrong.append(row["name"])
        if result.seconds >= options.show or result.status != "optimal":
            found, published = f"{result.bound}..{result.objective}", f"{row['bound']}..{row['best']}"
            print(
                f"{row['name']:16} {found:>10}  published {published:>10} {result.seconds:6.2f} s", flush=True
            )
    times = [result.seconds for result in results if result.status == "optimal"]
    print(f"proved {len(times)} of {len(results)}")
    if times:
        median, mean = statistics.median(times), statistics.mean(times)
        print(f"seconds to a proof: median {median:.3f}, mean {mean:.3f}, most {max(times):.2f}")
    if wrong:
        sys.exit(f"contradicts the published values: {', '.join(wrong)}")
