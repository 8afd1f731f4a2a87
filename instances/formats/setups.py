"""Setups between jobs or families: a matrix or a list of pairs in a second file, and Cicirello's layout."""

from __future__ import annotations

import re
from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.axis import Axis
from permopt.instances.formats.tables.cells import is_number
from permopt.instances.formats.tables.columns import one_spelling
from permopt.instances.formats.tables.matrix import Matrix, is_matrix, read_matrix
from permopt.instances.formats.tables.measures import Measure
from permopt.instances.formats.tables.pair_lists import is_pair_list, read_pair_list
from permopt.instances.formats.tables.roles import Role
from permopt.instances.formats.tables.shapes import pair_list
from permopt.instances.formats.tables.sheets import tables
from permopt.instances.formats.tokens import Tokens
from permopt.instances.frames import column_labels, is_table, labels_of, match_names
from permopt.instances.names import Names, name_key
from permopt.instances.numbers import check_size

_CHANGE = Role(
    "setup",
    "number",
    "setup time, changeover, changeover time, time, duration, minutes, hours",
    "The setup between the two",
    "time",
    required=True,
)
CHANGES = pair_list("a list of setups, in --setups", _CHANGE)

_STARTS = ("start", "initial", "first", "begin", "idle", "none", "-1")
_LATER_FIRST = re.compile(r"(?i)\W*(to|next|nach)\W+(from|prev(ious)?|von)\b")
_SPECIFICATION = re.compile(r"^Begin Problem Specification\s*^Process Times:", re.MULTILINE)


def is_unnamed(given: Any) -> bool:
    """Whether it is an array, or a data frame that is no more than one."""
    return not (
        isinstance(given, str | PathLike) or (is_table(given) and (column_labels(given) or labels_of(given)))
    )


def read_setups(
    source: Source, labels: Names, families: Sequence[str] | None, axis: Axis | None = None
) -> dict[str, Any]:
    """The arguments `setups`, `families` and `family_names`, in the unit of the axis."""
    kinds, place = one_spelling(families or (), source.warn)
    items = Names([*kinds, *labels])
    values, names, unit = _read(source, items)[:3]
    if unit and axis and not axis.unit:
        source.warn(
            f"the setups are in {unit.symbol}, and the jobs' times, which have no unit, are read so too"
        )
    if axis:
        values = axis.adopt(Measure(source.name, values.ravel(), unit)).reshape(values.shape)
    if names is None:
        if families and values.shape[1] != len(labels):
            raise source.error("a matrix between families needs their names on its rows and columns")
        return _between_jobs(source, values, families)
    listed = Names(names)
    start = next((k for k, name in enumerate(names) if _is_start(name, items)), None)
    others = [k for k in range(len(names)) if k != start]
    if start is not None and values[others, start].any():
        source.warn(f"the column {names[start]!r} is not used: no setup follows the last job")

    def taken(order: list[int]) -> Array:
        return values[np.ix_(order if start is None else [start, *order], order)]

    lacking = [name for name in kinds if len(listed.matches(name)) != 1]
    if families and not lacking:
        for k in others:  # one that is only left, or only entered, is hardly a family
            if not items.matches(names[k]) and values[k].any() != values[:, k].any():
                source.warn(
                    f"{names[k]!r:.40} is no job's family and is not used; one row may be named start"
                )
        rows, order = [place[name] for name in families], [listed.matches(name)[0] for name in kinds]
        return {"setups": taken(order), "families": rows, "family_names": list(kinds)}
    if families and not all(map(listed.matches, labels)):
        raise source.error(f"found no setups for the family {lacking[0]!r:.40}; {listed.fault(lacking[0])}")
    try:
        order = match_names([names[k] for k in others], labels, source.name)
    except InputError as error:
        raise InputError(f"{error}; the names must be those of the jobs, or of a column family") from None
    return _between_jobs(source, taken([others[k] for k in order]), families)


def _between_jobs(source: Source, values: Array, families: Sequence[str] | None) -> dict[str, Any]:
    if families:
        source.warn("the setups are between jobs, so the families are not used")
    if values[-values.shape[1] :].diagonal().any():
        source.warn("the diagonal is not used; setups before the first job go in a row named start")
    return {"setups": values}


def _is_start(name: str, items: Names) -> bool:
    return name_key(name).strip("()") in _STARTS and not items.matches(name)


def _read(source: Source, items: Names) -> Matrix:
    """With names it is square. Without, a row for the start may stand on top."""
    if is_pair_list(source, CHANGES, headed=is_matrix(source)):
        found = read_pair_list(source, CHANGES)
        is_item = np.array([not _is_start(name, items) for name in found.labels])
        listed = np.count_nonzero(is_item[found.tails] & is_item[found.heads] & (found.tails != found.heads))
        if missing := is_item.sum() * (is_item.sum() - 1) - listed:
            source.warn(f"pairs that are not listed have no setup: {missing:,}")
        return Matrix(found.dense(0), list(found.labels), found.table.axis.unit)
    table = tables(source)[0]
    rows = [row for row in table if len(row.cells) > 1]
    width = len(rows) - 1
    if (
        {len(row.cells) for row in rows} == {width}
        and all(map(is_number, rows[0].cells))
        and not is_matrix(source)
    ):
        table.use()
        cells = [cell for row in rows for cell in row.cells]
        values = table.numbers(cells, lambda k, fault: table.error(fault, rows[k // width].line, k % width))
        return Matrix(values.reshape(-1, width), None)
    if rows and _LATER_FIRST.match(corner := rows[0].cells[0]):
        raise source.error(
            f"the corner {corner!r:.40} makes each row the later job; expected the earlier, as in 'from/to'"
        )
    start = next((row.cells[0] for row in rows[1:] if _is_start(row.cells[0], items)), None)
    padded = None if start is None or start in rows[0].cells[1:] else table.with_zeros(rows[0], start)
    # A triangle could mean a symmetric matrix or no setup the other way, so blanks are errors.
    return read_matrix(source, mirror=False, dimension="time", table=padded)


def is_cicirello(source: Source) -> bool:
    return _SPECIFICATION.search(source.head) is not None


def read_cicirello(source: Source) -> dict[str, Any]:
    """Lists of times, weights and due dates, then rows `from to time`, with jobs from 0; -1 is the start."""
    titles = ("Process Times:", "Weights:", "Duedates:", "Setup Times:", "End Problem Specification")
    ends, lists = list[int](), []
    for title in titles:
        ends.append(source.text.find(title, ends[-1] if ends else 0))
        if ends[-1] < 0:
            raise source.error(f"found no line {title!r}")
    for title, first, last in zip(titles, ends, ends[1:], strict=False):
        words = Tokens(source, source.text[first + len(title) : last], source.line_at(first))
        lists.append(words.numbers(None, f"the {title[:-1].lower()}"))
    times, weights, due, triples = lists
    check_size(size := len(times), "jobs")
    if (stated := re.search(r"Problem Size: *(\d{1,9})", source.head)) and int(stated[1]) != size:
        raise source.error(f"found {size} process times; expected {stated[1]}")
    if len(triples) % 3:
        raise source.error("expected three numbers in each row of the setup times: from, to and time")
    tails, heads, spans = triples.reshape(-1, 3).T
    if not (np.isin(tails, range(-1, size)) & np.isin(heads, range(size))).all():
        raise source.error(f"the setup times name a job that is not one of 0 to {size - 1}")
    cells = (tails.astype(np.int64) + 1) * size + heads.astype(np.int64)
    if len(np.unique(cells)) != len(cells) or np.count_nonzero(tails != heads) != size * size:
        raise source.error(f"found {len(cells):,} setup times; expected {size * size:,}, one for each pair")
    setups = np.zeros((size + 1, size), dtype=spans.dtype)
    setups.flat[cells] = spans
    return {"times": times, "weights": weights, "due": due, "setups": setups}
