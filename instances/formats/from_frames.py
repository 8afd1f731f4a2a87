"""Sends a data frame that is given to a problem's class through the same roles as a file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.instances.formats import balancing, binpacking, junction, lop, qap, scheduling, seriation
from permopt.instances.formats.cities import read_cities, read_distances
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.account import Account
from permopt.instances.formats.tables.columns import read_columns
from permopt.instances.formats.tables.header import has_columns
from permopt.instances.formats.tables.headings import Likeness, likeness
from permopt.instances.formats.tables.points import has_points, read_points
from permopt.instances.formats.tables.roles import Shape
from permopt.instances.formats.tables.shapes import EDGES, FROM, JOBS, MARKS, NODE_WEIGHT, NODES, TO
from permopt.instances.frames import column_labels, is_numeric, is_table, labels_of, values_of

Arguments = dict[str, Any]  # of a constructor, by name; each function here changes them in place


def adapt(problem: str, arguments: Arguments) -> Account:
    """Replace each table among the arguments by what its columns hold."""
    account = Account()
    for name, adapter in _ADAPTERS[problem].items():
        if is_table(arguments.get(name)):
            with _pointing_to_read(problem):
                adapter(Source.open(arguments[name], account), arguments)
    return account


def points_of(frame: Any, distance: str | None) -> tuple[Any, str | None, Any, Account]:
    """The coordinates, their rule and their names. Columns that are not headed as coordinates all are."""
    source = Source.open(frame)
    if not has_points(source, Likeness.PHRASE):
        return values_of(frame), distance, labels_of(frame), source.account
    with _pointing_to_read("tsp"):
        points = read_points(source)
    _warn_of_depot(source, points.depot, points.labels)
    return points.coordinates, distance or points.rule, points.labels, source.account


@contextmanager
def _pointing_to_read(problem: str) -> Iterator[None]:
    """A constructor has no keywords for the flags that settle a doubt."""
    try:
        yield
    except InputError as error:
        if "--column" not in str(error) and "--ignore" not in str(error):
            raise
        raise type(error)(
            f"{error}. In Python, permopt.read(frame, {problem!r}) takes these flags as column= and ignore="
        ) from None


def _merge(source: Source, arguments: Arguments, fields: Arguments, *replaced: str) -> None:
    """The `replaced` arguments went into the fields."""
    own_labels = labels_of(source.frame)
    for key, value in fields.items():
        given = arguments.get(key)
        if given is None or key in replaced:
            arguments[key] = value
        elif key == "before":
            arguments[key] = [*value, *([given] if isinstance(given, str) else given)]
        elif value is None:
            arguments[key] = (
                values_of(given, own_labels, key) if key != "weights" or "table" not in fields else given
            )
        elif key not in ("labels", "column_names"):
            raise InputError(f"found {key} both in the data frame and as an argument; give them once")


def _names_role(headings: list[str] | None, shape: Shape) -> bool:
    """Single letters are as likely to be names of their own."""
    words = [heading for heading in headings or () if len(heading) > 1]
    return any(likeness(word, role)[0] >= Likeness.PHRASE for word in words for role in shape.roles)


def _is_matrix(frame: Any) -> bool:
    return frame.shape[0] == frame.shape[1] and is_numeric(frame)


def _warn_of_depot(source: Source, depot: int | None, labels: Any) -> None:
    if depot:
        source.warn(f"the depot, {labels[depot]!r}, is not the first row, so routes do not start there")


def _cities(source: Source, arguments: Arguments) -> None:
    if not _is_matrix(source.frame):
        file = read_cities(source)
        _warn_of_depot(source, file.depot, file.labels)
        _merge(source, arguments, {"matrix": file.costs, "labels": file.labels}, "matrix")


def _sop(source: Source, arguments: Arguments) -> None:
    if not _is_matrix(source.frame):
        matrix = read_distances(source, np.inf)
        _merge(source, arguments, {"matrix": matrix.values, "labels": matrix.labels}, "matrix")


def _lop(source: Source, arguments: Arguments) -> None:
    frame = source.frame
    rows, columns = labels_of(frame), column_labels(frame)
    if not _is_matrix(frame) or (rows and columns and set(rows).isdisjoint(columns)):
        _merge(source, arguments, lop.fields_of(source), "weights")


def _flows(source: Source, arguments: Arguments) -> None:
    if not _is_matrix(source.frame):
        flows = qap.read_flows(source)
        _merge(source, arguments, {"flow": flows.values, "labels": flows.labels}, "flow")


def _sites(source: Source, arguments: Arguments) -> None:
    if not _is_matrix(source.frame) or (len(source.frame) == 2 and has_points(source, Likeness.PHRASE)):
        sites = read_distances(source, None)
        arguments.update(distance=sites.values, site_labels=arguments.get("site_labels") or sites.labels)
        source.account.unit = None


def _seriation(source: Source, arguments: Arguments) -> None:
    frame = source.frame
    rows, columns = labels_of(frame), column_labels(frame)
    amounts = Shape("", tuple(role for role in MARKS.roles if role.is_numeric))
    if is_numeric(frame) and not _names_role(columns, MARKS) and not _names_role(rows, amounts):
        seriation.warn_of_dissimilarities(
            source, np.nan_to_num(values_of(frame).astype(float)), rows, columns
        )
    else:
        _merge(source, arguments, seriation.fields_of(source), "table")


def _scheduling(source: Source, arguments: Arguments) -> None:
    """A frame whose headings mean nothing has a column for each machine."""
    headings = column_labels(source.frame)
    honoured = Shape("", tuple(JOBS.honoured))
    if _names_role(headings, honoured) or has_columns(source, JOBS, Likeness.PHRASE):
        machines = arguments.get("machines")
        if machines is None or isinstance(machines, int | np.integer):
            fields = scheduling.fields_of(
                source, int(machines or 0) or scheduling.machines_in(source), needs_due=False
            )
            _merge(source, arguments, fields, "times", *["machines"] * (machines != 0))


def _junction(source: Source, arguments: Arguments) -> None:
    _merge(source, arguments, junction.fields_of(source, arguments.get("delays")), "releases", "delays")


def _balancing(source: Source, arguments: Arguments) -> None:
    fields = balancing.fields_of(source, arguments["cycle"], has_pairs=arguments.get("before") is not None)
    _merge(source, arguments, fields, "times", "cycle")


def _binpacking(source: Source, arguments: Arguments) -> None:
    _merge(source, arguments, binpacking.fields_of(source, arguments["capacity"]), "sizes", "capacity")


def _nodes(source: Source, arguments: Arguments) -> None:
    table = read_columns(source, NODES)
    _merge(source, arguments, {"weights": table.numbers(NODE_WEIGHT), "labels": table.labels()}, "weights")


def _edges(source: Source, arguments: Arguments) -> None:
    """The ends stay as they are, since whole numbers are positions here."""
    frame = source.frame.reset_index(drop=True)
    if frame.shape[1] > 2 or has_columns(source, EDGES, Likeness.PHRASE):
        source = Source.open(frame, source.account)
        if not has_columns(source, EDGES, Likeness.PHRASE):
            source = Source.open(
                frame.set_axis([FROM.name, TO.name, *frame.columns[2:]], axis=1), source.account
            )
        table = read_columns(source, EDGES)
        arguments["edges"] = frame.iloc[:, [table.place(FROM), table.place(TO)]]


_ADAPTERS: dict[str, dict[str, Callable[[Source, Arguments], None]]] = {
    **{problem: {"matrix": _cities} for problem in ("tsp", "bottleneck", "salesmen")},
    "sop": {"matrix": _sop},
    "lop": {"weights": _lop},
    "qap": {"flow": _flows, "distance": _sites},
    "seriation": {"table": _seriation},
    "scheduling": {"times": _scheduling},
    "junction": {"releases": _junction},
    "balancing": {"times": _balancing},
    "binpacking": {"sizes": _binpacking},
    "mwcs": {"weights": _nodes, "edges": _edges},
}
