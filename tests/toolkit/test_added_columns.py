"""Whatever column a table gains, the instance is right for the whole table, or the column is named."""

import json
import random
from decimal import Decimal

import numpy as np
import pytest
from stories import NAMES, PROBLEMS, SIZE, saved, story

import permopt

pytestmark = pytest.mark.filterwarnings("ignore::permopt.InputWarning")

# Headings of each kind: plain, reworded and misspelt
KINDS = {
    "count": ["count", "Qty wanted", "copies", "quantiy"],
    "weight": ["weight", "client weight", "wieght"],
    "priority": ["priority", "Urgency", "customer priority"],
    "release": ["release", "Arrival time", "earliest possible start", "relaese"],
    "setup": ["setup", "Set-up time (min)", "tool changeover"],
    "window": ["time window", "opens at", "Latest"],
    "predecessor": ["predecessors", "Depends upon", "hinges on"],
    "material": ["material", "Material type", "steel grade"],
    "edge cost": ["cost", "edge cost", "toll"],
    "unknown": ["foo", "Q7", "Zahl"],
    "harmless": ["notes", "Postal address", "colour", "Phone", "Comments (old)"],
    "second name": ["nickname", "Short name"],
}
# What a column of a kind means where a table lacks it: the field of the data that then holds its values
HONOURED = {
    ("scheduling", "weight"): "weights",
    ("scheduling", "priority"): "weights",
    ("scheduling", "release"): "releases",
    ("scheduling", "setup"): "setup",
    ("binpacking", "count"): "counts",
    ("arcs", "weight"): "arcs",
    ("arcs", "count"): "arcs",
    ("arcs", "edge cost"): "arcs",
}


def cells_of(kind, rng, names):
    if kind in ("material", "harmless", "second name"):
        return [f"{rng.choice(['oak', 'red', 'old'])} {k}x" for k in range(len(names))]
    if kind == "predecessor":
        return ["", *(rng.choice(names[:k]) for k in range(1, len(names)))]
    return rng.sample(range(7, 60), len(names))


def tables_of(problem, seed):
    """A problem's story, and its other shapes. Optional columns are taken out, so that one can be added."""
    told, rng = story(problem, seed), random.Random(seed)
    if problem in ("scheduling", "binpacking"):
        told = told._replace(rows=[row[:2] + row[3:] for row in told.rows])
    yield problem, told
    pairs = [[a, b, Decimal(rng.randint(1, 30))] for a in NAMES for b in NAMES if a < b]
    if problem in ("tsp", "bottleneck", "salesmen", "sop"):
        points = [[name, rng.randint(0, 50), rng.randint(0, 50)] for name in NAMES]
        yield "points", told._replace(rows=[["name", "x", "y"], *points])
        yield "list", told._replace(rows=[["from", "to", "distance"], *pairs])
    if problem == "lop":
        yield "arcs", told._replace(rows=[["from", "to"], *(pair[:2] for pair in pairs)])
    if problem == "qap":
        yield "list", told._replace(rows=[["from", "to", "flow"], *pairs])


def data_of(instance):
    return json.loads(json.dumps(instance.to_data(), default=np.ndarray.tolist))


def whole_data(shape, kind, plain, cells):
    """The data if the column is honoured, or None where nothing could honour it."""
    if shape == "arcs" and kind not in ("material", "harmless", "second name", "predecessor"):
        return plain | {"arcs": [[*arc[:2], cell] for arc, cell in zip(plain["arcs"], cells, strict=True)]}
    if (shape, kind) == ("scheduling", "window"):
        return plain | {"deadlines": cells}
    if shape in ("scheduling", "balancing") and kind == "predecessor":
        pairs = {
            *map(tuple, plain["before"]),
            *((NAMES.index(cell), k) for k, cell in enumerate(cells) if cell),
        }
        return plain | {"before": sorted(map(list, pairs))}
    return plain | {HONOURED[shape, kind]: cells} if (shape, kind) in HONOURED else None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_added_column_is_honoured_or_named(problem, kind, tmp_path):
    def read(told, way):
        path, flags = saved(told, tmp_path, way)
        return permopt.read(path, problem, **flags)

    for seed, heading in enumerate(KINDS[kind]):
        rng = random.Random(f"{problem} {heading}")
        for shape, told in tables_of(problem, seed):
            plain, way = (
                read(told, "plain.csv"),
                rng.choice(["plain.csv", "tabs.tsv", "titled.csv", "book.xlsx"]),
            )
            assert plain.warnings == ()
            file = rng.choice(
                [
                    None,
                    *(
                        name
                        for name, rows in told.flags.items()
                        if name in ("weights", "delays", "distances")
                    ),
                ]
            )
            rows = told.flags[file] if file else told.rows
            cells = cells_of(kind, rng, [row[0] for row in rows[1:]])
            at = rng.randint(1, len(rows[0]))
            wider = [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, [heading, *cells], strict=True)]
            try:
                instance = read(
                    told._replace(flags=told.flags | {file: wider}) if file else told._replace(rows=wider),
                    way,
                )
            except permopt.InputError as error:
                assert kind not in ("harmless", "second name"), error
                assert heading in str(error) and "--" in str(error), (shape, heading)
                continue
            assert sorted(instance.labels) == sorted(plain.labels) and len(plain.labels) == SIZE
            is_honoured = data_of(instance) == whole_data(shape, kind, data_of(plain), cells)
            is_skipped = data_of(instance) == data_of(plain) and heading in " ".join(instance.warnings)
            is_marks = shape == "seriation" and heading in instance.column_names  # any number is a mark
            is_named_marks = is_marks and heading in " ".join(instance.warnings)
            assert is_honoured or is_skipped or is_named_marks, (shape, heading, instance.warnings)
            if (shape, kind) in HONOURED or (shape, kind) == ("scheduling", "predecessor"):
                assert is_honoured, (shape, heading)
