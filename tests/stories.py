"""A small random table for each problem, as a planner would hold it, and the ways to save one."""

import csv
import gzip
import io
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import openpyxl

NAMES = ["Zürich", "São Paulo", "Köln, Süd", "Málaga", '=1+"1"', "<b>$x^$"]
SIZE = len(NAMES)
PROBLEMS = (
    *("tsp", "bottleneck", "salesmen", "sop", "lop", "seriation"),
    *("scheduling", "junction", "balancing", "binpacking", "qap", "mwcs", "tsptw"),
)


class Story(NamedTuple):
    rows: list[list[Any]]
    flags: dict[str, Any]  # one that is a list of rows stands for a second file
    shifts: int = 0  # how many times the objective gains `shift`
    scales: bool = True  # whether the objective grows with `scale`


def story(problem, seed=0, scale=Decimal("0.25"), shift=0):
    rng = np.random.default_rng(seed)

    def draw(low, high, plus=0):
        return int(rng.integers(low, high)) * scale + plus

    def matrix(cell):
        return [["name", *NAMES], *([a, *(0 if a == b else cell() for b in NAMES)] for a in NAMES)]

    def table(header, cells):
        return [header, *([name, *cells(k)] for k, name in enumerate(NAMES))]

    costs = matrix(lambda: draw(1, 40, shift))
    match problem:
        case "tsp" | "bottleneck" | "lop":
            return Story(costs, {}, {"tsp": SIZE, "bottleneck": 1, "lop": SIZE * (SIZE - 1) // 2}[problem])
        case "salesmen":
            return Story(costs, {"salesmen": 2}, SIZE + 1)
        case "sop":
            return Story(costs, {"before": [f"{NAMES[3]}:{NAMES[1]}"]}, SIZE - 1)
        case "seriation":
            header = ["scene", "Ann", "Bob", "Cy", "Di", "Eve", "Flo", "Gus", "duration"]
            return Story(table(header, lambda k: [*rng.integers(2, size=7).tolist(), draw(1, 9)]), {})
        case "scheduling":
            header = ["job", "time", "weight", "due"]
            return Story(table(header, lambda k: [draw(1, 9), int(rng.integers(1, 5)), draw(0, 20)]), {})
        case "junction":
            rows = table(["unit", "release", "time"], lambda k: [draw(0, 20, shift), draw(1, 9)])
            return Story(rows, {"delays": matrix(lambda: draw(0, 6))}, 1)
        case "tsptw":
            rows = table(
                ["stop", "ready", "due"],
                lambda k: [draw(0, 30), draw(200, 300, (SIZE + 1) * shift) * (2 - bool(k))],
            )
            return Story(rows, {"travel": costs}, SIZE)
        case "balancing":
            header = ["task", "time", "predecessors"]
            rows = table(
                header, lambda k: [draw(1, 9), ", ".join(n for n in NAMES[:k] if rng.random() < 0.4)]
            )
            return Story(rows, {"cycle": float(10 * scale)}, scales=False)
        case "binpacking":
            rows = table(["item", "size", "count"], lambda k: [draw(1, 9), int(rng.integers(1, 3))])
            return Story(rows, {"capacity": float(10 * scale)}, scales=False)
        case "qap":
            distances = matrix(lambda: int(rng.integers(1, 9)))
            return Story(costs, {"distances": distances}, sum(sum(row[1:]) for row in distances[1:]))
        case "mwcs":
            edges = [[name, NAMES[rng.integers(k)]] for k, name in enumerate(NAMES) if k] + [NAMES[::5]]
            weights = table(["node", "weight"], lambda k: [draw(1, 9) * (-1) ** k])
            return Story([["from", "to"], *edges], {"weights": weights})


def delimited(rows, separator=",", mark=".", end="\n", quoting=csv.QUOTE_MINIMAL):
    def spelled(cell):
        return f"{cell:f}".replace(".", mark) if isinstance(cell, Decimal) else cell

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
    writer.writerows([map(spelled, row) for row in rows])
    return text.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in book.active:
        for cell in cells:
            cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _shouted(rows):
    """The header in capitals, where it does not hold names."""
    return rows if rows[0][0] in ("name", "scene") else [[cell.upper() + " " for cell in rows[0]], *rows[1:]]


WAYS = {
    "plain.csv": lambda rows: delimited(rows).encode(),
    "marked.csv": lambda rows: delimited(rows, end="\r\n").encode("utf-8-sig"),
    "unicode.txt": lambda rows: delimited(rows, "\t", end="\r\n").encode("utf-16"),
    "german.csv": lambda rows: delimited(rows, ";", ",", "\r\n").encode("cp1252"),
    "tabs.tsv": lambda rows: delimited(rows, "\t", ",").encode(),
    "mac.csv": lambda rows: delimited(rows, end="\r", quoting=csv.QUOTE_ALL).encode(),
    "titled.csv": lambda rows: delimited([["Plan, week 3"], [], *rows[:2], [], *rows[2:], ["", ""]]).encode(),
    "capitals.csv": lambda rows: delimited(_shouted(rows)).encode(),
    "reversed.csv": lambda rows: delimited([row[::-1] for row in rows]).encode(),
    "remarks.csv": lambda rows: delimited(
        [[*rows[0], "Remarks"], *([*row, "ok"] for row in rows[1:])]
    ).encode(),
    "packed.csv.gz": lambda rows: gzip.compress(delimited(rows).encode()),
    "book.xlsx": workbook,
    "offset.xlsx": lambda rows: workbook([["Plan"], [], *([None, *row] for row in rows)]),
}


def saved(told, folder, way="plain.csv"):
    """The main file's path, and the flags with the paths of second files."""

    def save(stem, rows):
        (folder / f"{stem}-{way}").write_bytes(WAYS[way](rows))
        return str(folder / f"{stem}-{way}")

    second = {name for name, value in told.flags.items() if isinstance(value, list) and name != "before"}
    return save("main", told.rows), told.flags | {name: save(name, told.flags[name]) for name in second}
