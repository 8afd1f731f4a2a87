"""Proves Scholl's 269 lines, or Otto's, and checks each answer against the published values.

python benchmarks/scholl_lines.py [--set scholl|otto] [--only PATTERN] [--limit SECONDS] [--method NAME]
"""

from packing_runs import parser_for, run_all
from public_data import data_folder, known_values

import permopt


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--set", choices=("scholl", "otto"), default="scholl")
    options = parser.parse_args()
    rows = [row for row in known_values("salbp").values() if row["file"].startswith(options.set)]
    folder = data_folder() / "salbp"
    run_all(rows, lambda row: permopt.read(folder / row["file"], "balancing", cycle=row["cycle"]), options)


if __name__ == "__main__":
    main()
