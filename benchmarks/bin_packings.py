"""Proves Falkenauer's and Scholl's packings, and checks each answer against the published values.

python benchmarks/bin_packings.py [--only PATTERN] [--limit SECONDS] [--method NAME]
"""

from typing import Any

from packing_runs import parser_for, run_all
from public_data import data_folder, known_values

import permopt


def read(row: dict[str, str]) -> Any:
    number = int(row["name"].split("_")[1]) + 1 if row["file"].endswith(".txt") else None
    return permopt.read(data_folder() / "binpack" / row["file"], "binpacking", instance=number)


if __name__ == "__main__":
    run_all(list(known_values("binpack").values()), read, parser_for(__doc__).parse_args())
