"""Scheduling files: OR-Library's weighted tardiness sets, Cicirello's with setups, and tables of jobs."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from permopt.instances.base import as_labels
from permopt.instances.formats.setups import CHANGES, is_cicirello, is_unnamed, read_cicirello, read_setups
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tables.account import column_flag, ignore_flag
from permopt.instances.formats.tables.columns import Columns, read_columns
from permopt.instances.formats.tables.header import certainty, has_columns
from permopt.instances.formats.tables.headings import Likeness, names_role, unit_in
from permopt.instances.formats.tables.roles import Role, Shape
from permopt.instances.formats.tables.shapes import (
    DUE_WORDS,
    IDENTIFIER,
    NO_COPIES,
    PREDECESSORS,
    PRIORITY_WORDS,
    RELEASE,
    SUCCESSORS,
    TIME,
    name_role,
    not_yet,
    refused,
)
from permopt.instances.formats.tokens import Tokens, is_all_numbers
from permopt.instances.frames import column_labels, labels_of, values_of
from permopt.instances.names import listed
from permopt.instances.numbers import check_size
from permopt.instances.precedences import named_pairs
from permopt.instances.scheduling import MOST_MACHINES, UNUSED_BY, Scheduling, unused_among

JOB = name_role("job", "name, order, task, item, project, activity, work order, product, part")
WEIGHT = Role(
    "weight",
    "number",
    f"{PRIORITY_WORDS}, tardiness weight, tardiness penalty, late penalty, tardiness cost, late cost, "
    "lateness cost, delay cost, late fee, cost of delay",
    "The cost of each unit of lateness; 1 without the column",
    guess="ask",
    hints="cost, value, profit, fee, fine, rank",
)
DUE = Role("due", "moment", DUE_WORDS, "When it should be finished", "time", required=True)
_RELEASE = replace(RELEASE, help="When it may start", required=False, blank=0)
_SETUP = Role(
    "setup",
    "number",
    "setup time, set up, set up time, changeover, changeover time, change over, change over time, "
    "preparation, preparation time, prep, prep time, setup duration, =s, =sj, rustzeit",
    "A time before the job, which may pass before its release",
    "time",
    blank=0,
)
_FAMILY = Role("family", "text", "setup family, setup group, setup class", "Its row and column in --setups")
_HARD = Role(
    "hard deadline",
    "moment",
    "hard due, latest, latest finish",
    "When it must be finished. Beside a due column, `deadline` means this",
    "time",
    blank=np.inf,
)
_DEADLINE = replace(_HARD, name="deadline", synonyms=f"{_HARD.name}, {_HARD.synonyms}")
_DUE_AND_DEADLINE = Shape("", (DUE, replace(_DEADLINE, required=True)))
JOBS = Shape(
    "jobs",
    (
        *(JOB, IDENTIFIER, TIME, WEIGHT, DUE, PREDECESSORS, SUCCESSORS, _RELEASE, _SETUP, _FAMILY, _HARD),
        NO_COPIES,
        refused(
            "=start", "=start time, =start date", "could be a fixed start; as `release` it is the earliest"
        ),
        not_yet("latest start", "latest begin", "limits on a job's start"),
        refused(
            "earliest finish",
            "earliest end, earliest delivery, available until, ready until",
            "may be about a job's start or its end; name it `release`, `due` or `deadline`",
        ),
        not_yet("cleanup", "clean up, cleaning, teardown", "times after a job"),
        not_yet("setup cost", "set up cost, changeover cost", "costs of setups"),
        not_yet("earliness", "early penalty, early cost, holding cost", "costs of being early"),
        not_yet(
            "=machine",
            "=machines, =machine id, =machine no, =resource, eligible, =work center",
            "each job's machine",
            "constant",
        ),
    ),
    ((JOB, TIME, DUE), (JOB, TIME, WEIGHT, DUE)),
)
SHAPES = (JOBS, CHANGES)

_INSTANCES_IN_A_SET = 125


def recognise(source: Source) -> int:
    if not is_all_numbers(source.head):
        return CERTAIN if is_cicirello(source) else certainty(source, JOBS)
    # A set has no header. It has twenty whole numbers on each line, or three lines for each instance.
    lines = source.head.strip().split("\n", 4)[:4]
    widths = {len(line.split()) for line in lines[:2]}
    rows = 3 * _INSTANCES_IN_A_SET
    is_set = widths == {20} or (
        len(widths) == 1 and widths != {rows} and source.text.strip().count("\n") == rows - 1
    )
    if len(lines) < 4 or not is_set or re.search(r"[-.eE]", source.head):
        return NO
    count = len(source.text.split()) if len(source.text) < 2**25 else 1
    return NO if count % (3 * _INSTANCES_IN_A_SET) else CERTAIN if "0" not in lines[0].split() else POSSIBLE


def read(
    source: Source,
    instance: int | None = None,
    jobs: int | None = None,
    machines: int | None = None,
    before: Any = None,
    start: Any = None,
    setups: Any = None,
    objective: str = "tardiness",
) -> Scheduling:
    is_set = is_all_numbers(source.head)
    if not is_set and (instance not in (None, 1) or jobs is not None):
        raise source.error("--instance and --jobs are for OR-Library files; this file holds one instance")
    if is_set or is_cicirello(source):
        if start is not None:
            raise source.error("--start is for tables with dates or clock times")
        fields = _read_set(source, instance, jobs) if is_set else read_cicirello(source)
        if setups is not None and not is_set:
            raise source.error("the file has setup times of its own, so --setups does not apply")
        if setups is not None:
            fields |= _setups(source, setups, as_labels(None, len(fields["times"]), "job"))
        for key, sentence in unused_among(fields, objective).items():
            source.warn(sentence.removesuffix("."))
            del fields[key]
    else:
        fields = fields_of(source, machines or 1, start, objective not in UNUSED_BY, setups, objective)
    fields = {"machines": machines, "name": source.stem} | fields
    fields["before"] = fields.get("before", []) + named_pairs(before)
    return Scheduling(**fields, objective=objective)


def _setups(main: Source, given: Any, labels: Any, table: Columns | None = None) -> dict[str, Any]:
    families = table.names(_FAMILY) if table and _FAMILY in table else None
    if not is_unnamed(given):
        return read_setups(main.beside(given), labels, families, table.axis if table else None)
    if families:
        raise main.error("a matrix between families needs their names on its rows and columns")
    return {"setups": given}


def _read_set(source: Source, number: int | None, jobs: int | None) -> dict[str, Any]:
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
    return {"times": times, "weights": weights, "due": due, "name": name}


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


@cache
def _time_on(machine: int) -> Role:
    words = ("time", "processing time", "duration", "p", "time m", "time machine", "time on machine")
    return replace(TIME, name=f"time {machine}", synonyms=", ".join(f"={word} {machine}" for word in words))


def _has_time_on(source: Source, machine: int) -> bool:
    return has_columns(source, Shape("", (_time_on(machine),)), Likeness.PHRASE)


def fields_of(
    source: Source, count: int, start: Any, needs_due: bool, setups: Any, objective: str
) -> dict[str, Any]:
    """If the `count` machines are unlike, they have the columns time 1, time 2 and so on in place of time."""
    check_size(count, "machines", MOST_MACHINES)
    times = [TIME]
    if _has_time_on(source, 1) and (count > 1 or _has_time_on(source, 2)):
        times = [_time_on(machine + 1) for machine in range(count)]
        if _has_time_on(source, count + 1):
            raise source.error(f"the table has times for more machines than the {count} of --machines")
    unused = UNUSED_BY.get(objective, {})
    due = DUE if needs_due else replace(DUE, required=False, guess="skip" if unused else "ask")
    weight = replace(WEIGHT, guess="skip") if "weights" in unused else WEIGHT
    deadline = _DEADLINE if has_columns(source, _DUE_AND_DEADLINE, Likeness.PHRASE) else _HARD
    in_place_of = {
        TIME: times,
        DUE: [due],
        WEIGHT: [weight],
        _HARD: [deadline],
        _FAMILY: [_FAMILY] * (setups is not None),
    }
    roles = [new for role in JOBS.roles for new in in_place_of.get(role, [role])]
    table = read_columns(
        source, Shape(JOBS.title, tuple(roles), JOBS.bare if due is DUE and times == [TIME] else ()), start
    )
    check_size(len(table), "jobs")
    labels = table.labels()
    fields = {
        "times": np.column_stack([table.numbers(role, least=0) for role in times]),
        "before": table.pairs(PREDECESSORS, SUCCESSORS, labels).tolist(),
    }
    optional = {"weights": weight, "due": due, "releases": _RELEASE, "setup": _SETUP, "deadlines": deadline}
    for key, role in optional.items():
        if role in table and key in unused:
            remedy = f"; {column_flag(_HARD.name, table.heading(role))} makes it binding" * (role is due)
            table.warn(role, f"is not used by the objective {objective}{remedy * (deadline not in table)}")
        is_moment, is_used = role.kind == "moment", role in table and key not in unused
        fields[key] = table.numbers(role, least=None if is_moment else 0) if is_used else None
        if is_used and is_moment and table.is_clock(role) and start is None:
            table.warn(role, "counts from 0:00; if these are times of day, give --start, as in --start 08:00")
    if _RELEASE in table and re.search(r"(?i)ready[\W_]*by", table.heading(_RELEASE)):
        table.warn(_RELEASE, "is read as the release, which is the job's earliest start")
    if _SETUP in table and re.search(r"(?i)[$€£¥]|\b(cost|usd|eur|gbp)\b", table.heading(_SETUP)):
        raise table.refusal(_SETUP, "gives costs of setups, which this problem cannot honour yet")
    _check_weights(table)
    table.keep_unit()
    fields |= {} if setups is None else _setups(source, setups, labels, table)
    return fields | {"machines": count, "labels": labels}


def _check_weights(table: Columns) -> None:
    heading = table.heading(WEIGHT) if WEIGHT in table else ""
    if unit := unit_in(heading, "mass"):
        table.warn(WEIGHT, f"is in {unit.symbol}, but is read as the cost of being late")
    if re.search(r"\b1\W+(is )?(the )?(high|most|top|urgent|first)", heading.lower()):
        raise table.table.error(
            f"{heading!r} makes 1 the most urgent, but a weight is the cost of being late, so more is worse; "
            f"write weights, or leave it out with {ignore_flag(heading)}"
        )


def _from_frame(
    source: Source, machines: Any = None, setups: Any = None, families: Any = None, objective: Any = None
) -> dict[str, Any]:
    """A frame whose headings mean nothing has a column for each machine."""
    is_headed = names_role(column_labels(source.frame), JOBS.honoured)
    if not (is_headed or has_columns(source, JOBS, Likeness.PHRASE)):
        return {}
    if machines is None:  # as many as have a column of times of their own
        machines = next(k for k in range(MOST_MACHINES + 1) if not _has_time_on(source, k + 1)) or 1
    if not isinstance(machines, int | np.integer):
        return {}
    return fields_of(source, int(machines), None, False, setups if families is None else None, str(objective))


def _setups_from_frame(
    source: Source, times: Any, families: Any = None, labels: Any = None
) -> dict[str, Any]:
    if is_unnamed(source.frame):
        return {}
    rows = labels_of(times, labels=labels)
    names = None if families is None else list(map(str, listed(values_of(families, labels_of(times)))))
    return read_setups(source, as_labels(rows, len(listed(values_of(times))), "job"), names)


FRAMES = {"times": _from_frame, "setups": _setups_from_frame}
