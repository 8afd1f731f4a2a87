"""Scheduling files: OR-Library's weighted tardiness sets, and tables of jobs."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from permopt.instances.formats.columns import Column, has_columns, read_columns
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tokens import Tokens, is_all_numbers
from permopt.instances.numbers import check_size
from permopt.instances.precedences import named_pairs
from permopt.instances.scheduling import MOST_MACHINES, Scheduling

_JOB = Column("job", "name", "order", "task", "id", "item", optional=True)
_TIME = Column("time", "processing time", "duration", "length", "hours", "minutes", "days", "p")
_WEIGHT = Column("weight", "priority", "penalty", "importance", "w", optional=True)
_DUE = Column("due", "due date", "due time", "deadline", "d")
_AFTER = Column("predecessors", "after", "depends on", "prerequisites", optional=True)
_RELEASE = Column("release", "release time", "release date", optional=True)
_INSTANCES_IN_A_SET = 125


def recognise(source: Source) -> int:
    if not is_all_numbers(source.head):
        return CERTAIN if has_columns(source, _TIME, _DUE) else NO
    # A set has no header, and twenty whole numbers on each line.
    lines = source.head.strip().split("\n", 4)[:4]
    if (
        len(lines) < 4
        or any(len(line.split()) != 20 for line in lines[:2])
        or re.search(r"[-.eE]", source.head)
    ):
        return NO
    count = len(source.text.split()) if len(source.text) < 2**25 else 1
    return NO if count % (3 * _INSTANCES_IN_A_SET) else CERTAIN if "0" not in lines[0].split() else POSSIBLE


def read(
    source: Source,
    instance: int | None = None,
    jobs: int | None = None,
    machines: int | None = None,
    before: Any = None,
) -> Scheduling:
    if is_all_numbers(source.head):
        return _read_set(source, instance, jobs, machines, named_pairs(before))
    if instance not in (None, 1) or jobs is not None:
        raise source.error("--instance and --jobs are for OR-Library files; a table holds one instance")
    return _read_table(source, machines or 1, named_pairs(before))


def _read_set(
    source: Source, number: int | None, jobs: int | None, machines: int | None, before: Any
) -> Scheduling:
    """Each instance is its times, its weights and its due dates."""
    values = Tokens(source).numbers(None, "the jobs")
    jobs = jobs or _jobs_in_set(source, len(values))
    if len(values) % (3 * jobs):
        raise source.error(
            f"found {len(values):,} numbers; expected a multiple of {3 * jobs:,} for {jobs} jobs"
        )
    count = len(values) // (3 * jobs)
    if (number is None and count > 1) or (number or 1) > count:
        raise source.error(f"the file holds {count} instances; pick one with --instance, from 1 to {count}")
    times, weights, due = values.reshape(count, 3, jobs)[(number or 1) - 1]
    name = f"{source.stem}-{number:03}" if count > 1 else source.stem
    return Scheduling(times, weights, due, machines=machines, before=before, name=name)


def _jobs_in_set(source: Source, numbers: int) -> int:
    lengths = [len(line.split()) for line in source.head.split("\n") if line.strip()]
    if len(lengths) == 3 and numbers == 3 * lengths[0] == 3 * lengths[1]:
        return lengths[0]
    named = re.fullmatch(r"wt([1-9]\d{0,4})", source.stem.lower())
    if named and numbers % (3 * int(named[1])) == 0:
        return int(named[1])
    if numbers % (3 * _INSTANCES_IN_A_SET) == 0:
        return numbers // (3 * _INSTANCES_IN_A_SET)
    raise source.error(
        f"found {numbers:,} numbers, which are not {_INSTANCES_IN_A_SET} instances; give --jobs"
    )


def _read_table(source: Source, machines: int, before: list[Any]) -> Scheduling:
    """Unlike machines have the columns time 1, time 2 and so on in place of time."""
    check_size(machines, "machines", MOST_MACHINES)
    time_columns = [Column(f"time {machine + 1}") for machine in range(machines)]
    if machines == 1 or not has_columns(source, time_columns[0]):
        time_columns = [_TIME]
    elif has_columns(source, Column(f"time {machines + 1}")):
        raise source.error(f"the table has times for more machines than the {machines} of --machines")
    table = read_columns(source, _JOB, *time_columns, _WEIGHT, _DUE, _AFTER, _RELEASE)
    check_size(len(table), "jobs")
    if (releases := table.numbers(_RELEASE, blank=0)).any():
        raise table.error(
            int(releases.nonzero()[0][0]), _RELEASE, "scheduling has no release times; expected 0"
        )
    labels = table.labels(_JOB) or [str(row + 1) for row in range(len(table))]
    pairs = [(first, second) for second, listed in enumerate(table.lists(_AFTER, labels)) for first in listed]
    return Scheduling(
        np.column_stack([table.numbers(column, least=0) for column in time_columns]),
        table.numbers(_WEIGHT, least=0) if _WEIGHT in table else None,
        table.numbers(_DUE),
        machines=machines,
        before=pairs + before,
        labels=labels,
        name=source.stem,
    )
