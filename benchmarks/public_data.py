"""Finds the public benchmark sets and their known values, for the scripts in this folder."""

import csv
import os
import sys
from pathlib import Path


def data_folder() -> Path:
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PERMOPT_DATA") or beside)
    if not folder.is_dir():
        sys.exit("The public benchmark data are absent: point PERMOPT_DATA at them.")
    return folder


def known_values(collection: str, table: str = "best.csv") -> dict[str, dict[str, str]]:
    """The rows of a collection's table of values, by instance name."""
    with (data_folder() / collection / table).open(newline="", encoding="utf-8") as file:
        return {row["name"]: row for row in csv.DictReader(file)}
