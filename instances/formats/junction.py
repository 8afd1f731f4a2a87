"""A table `unit,release,time`, with the delays as a matrix in a second file."""

from __future__ import annotations

from typing import Any

from permopt.instances.base import as_labels
from permopt.instances.formats.columns import Column, has_columns, read_columns
from permopt.instances.formats.matrix import read_matrix
from permopt.instances.formats.source import CERTAIN, NO, Source
from permopt.instances.junction import Junction
from permopt.instances.numbers import check_size

_UNIT = Column("unit", "train", "vehicle", "route", "flight", "name", "id", "label", "job", optional=True)
_RELEASE = Column("release", "release time", "release date", "arrival", "arrival time", "ready", "earliest")
_TIME = Column("time", "crossing time", "crossing", "duration", "processing time")
_DUE = Column("due", "due date", "deadline")


def recognise(source: Source) -> int:
    return CERTAIN if has_columns(source, _RELEASE, _TIME) and not has_columns(source, _DUE) else NO


def read(source: Source, delays: Any = None) -> Junction:
    table = read_columns(source, _UNIT, _RELEASE, _TIME)
    check_size(len(table), "units")
    labels = as_labels(table.labels(_UNIT), len(table), Junction.item)
    if delays is not None:
        # A triangle could mean a symmetric matrix or no delay the other way, so blanks are errors.
        delays, _ = read_matrix(delays, mirror=False, labels=labels)
    times = table.numbers(_TIME, least=0)
    return Junction(table.numbers(_RELEASE), times, delays, labels=labels, name=source.stem)
