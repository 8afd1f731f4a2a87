"""Reads lines: Scholl's `.IN2`, the tagged `.alb`, and tables of `task,time,predecessors`."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from permopt.core.errors import MissingFlag
from permopt.core.types import Ints
from permopt.instances.balancing import CYCLE_OR_STATIONS, Balancing
from permopt.instances.formats.scheduling import DUE, JOBS
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tables.columns import read_columns
from permopt.instances.formats.tables.header import certainty, roles_in
from permopt.instances.formats.tables.roles import Shape
from permopt.instances.formats.tables.shapes import (
    IDENTIFIER,
    NO_CONFLICTS,
    NO_COPIES,
    NO_DUES,
    NO_RELEASES,
    NO_SETUPS,
    PREDECESSORS,
    RELEASE,
    SUCCESSORS,
    TIME,
    TIME_WORDS,
    name_role,
    not_yet,
)
from permopt.instances.formats.tokens import Tokens
from permopt.instances.numbers import check_size

TASK = name_role("task", "name, operation, activity, element, work element, step, job")
TASK_TIME = replace(TIME, synonyms=f"task time, {TIME_WORDS}")
TASKS = Shape(
    "tasks",
    (
        *(TASK, IDENTIFIER, TASK_TIME, PREDECESSORS, SUCCESSORS),
        *(NO_SETUPS, NO_RELEASES, NO_DUES, NO_COPIES, NO_CONFLICTS),
        not_yet(
            "station", "workstation, zone, =side, =workers, =operators", "where a task may stand", "constant"
        ),
    ),
    ((TASK, TASK_TIME, PREDECESSORS),),
)
SHAPES = (TASKS,)
_RELEASED = Shape("", (TASK, TASK_TIME, RELEASE, PREDECESSORS))

_TAG = re.compile(r"^[ \t]*<([^<>\n]*)>", re.MULTILINE)
_TAGS = ("number of tasks", "cycle time", "task times", "precedence relations")
_FURTHER_TAGS = ("order strength", "number of stations", "end")
_END_OF_ARCS = re.compile(r"-1[ \t]*,[ \t]*-1")
_FIRST_COUNT = re.compile(r"\s*\d+[ \t]*\n\s*[\d.]+[ \t]*(\n|$)")


def recognise(source: Source) -> int:
    if _is_tagged(source):
        return CERTAIN
    if _FIRST_COUNT.match(source.head):
        return CERTAIN if _END_OF_ARCS.search(source.head) else NO
    if not {PREDECESSORS, SUCCESSORS} & roles_in(source, TASKS).keys():
        return NO
    is_timed = DUE in roles_in(source, JOBS) or RELEASE in roles_in(source, _RELEASED)
    return min(certainty(source, TASKS), POSSIBLE if is_timed else CERTAIN)


def read(source: Source, cycle: Any = None, stations: int | None = None) -> Balancing:
    if _is_tagged(source):
        return _read_tagged(source, cycle, stations)
    if not _FIRST_COUNT.match(source.head):
        return Balancing(**fields_of(source, cycle, stations=stations), stations=stations, name=source.stem)
    if cycle is None and stations is None:
        raise _no_cycle(source)
    return _read_plain(source, cycle, stations)


def _no_cycle(source: Source) -> Exception:
    return source.error(f"the file gives no cycle time; name {CYCLE_OR_STATIONS}", kind=MissingFlag)


def _is_tagged(source: Source) -> bool:
    return any(_tag_name(tag) in _TAGS for tag in _TAG.finditer(source.head))


def _tag_name(tag: re.Match[str]) -> str:
    return " ".join(tag[1].lower().split())


def _read_plain(source: Source, cycle: float | None, stations: int | None) -> Balancing:
    end = _END_OF_ARCS.search(source.text)
    if end is None:
        raise source.error("found the end of the data; expected -1,-1 after the last precedence")
    text = source.text[: end.start()]
    tokens = Tokens(source, text.replace(",", " "))
    size = tokens.size("tasks")
    times, pairs = tokens.numbers(size, "the task times"), _pairs(tokens, size)
    if text.count(",") != len(pairs):
        raise source.error(f"expected {size} task times, and then precedences such as 1,2")
    return Balancing(times, cycle, pairs, stations=stations, name=source.stem)


def _read_tagged(source: Source, cycle: float | None, stations: int | None) -> Balancing:
    text, sections = source.text, dict[str, Tokens]()
    tags, line, counted = list(_TAG.finditer(text)), 1, 0
    for tag, end in zip(tags, [*(tag.start() for tag in tags[1:]), len(text)], strict=True):
        name, line, counted = _tag_name(tag), line + text.count("\n", counted, tag.start()), tag.start()
        if name in sections or name not in _TAGS + _FURTHER_TAGS:
            raise source.error(f"found <{name:.40}>; expected each of <{'>, <'.join(_TAGS)}> once", line)
        commas = " " if name == "precedence relations" else "."
        sections[name] = Tokens(source, text[tag.end() : end].replace(",", commas), line)
        if name == "end":
            break
    if "number of stations" in sections and stations is None:
        if cycle is None and "cycle time" not in sections:
            stations = sections["number of stations"].size("stations")
            sections["number of stations"].finish("the number of stations")
        else:
            source.warn("<number of stations> is not used: the answer is the fewest stations")
    if "cycle time" in sections and stations is not None:
        source.warn("<cycle time> is not used: with --stations, the answer is the shortest cycle")
    needs_cycle = cycle is None and stations is None
    for name in _TAGS:
        if name not in sections and (name != "cycle time" or needs_cycle):
            raise source.error(f"found no section <{name}>")
    size, rows = sections["number of tasks"].size("tasks"), sections["task times"]
    table = rows.numbers(2 * size, "the tasks and their times").reshape(size, 2)
    rows.finish("the task times")
    if not np.array_equal(np.sort(table[:, 0]), np.arange(1, size + 1)):
        raise rows.error(f"expected one time for each of the tasks 1 to {size}")
    if needs_cycle:
        cycle = sections["cycle time"].number("the cycle time")
        sections["cycle time"].finish("the cycle time")
    pairs = _pairs(sections["precedence relations"], size)
    return Balancing(table[np.argsort(table[:, 0]), 1], cycle, pairs, stations=stations, name=source.stem)


def _pairs(tokens: Tokens, size: int) -> Ints:
    tasks = tokens.integers(None, "the precedences")
    if len(tasks) % 2:
        raise tokens.error("found half a precedence; expected pairs such as 1,2")
    unknown = tasks[(tasks < 1) | (tasks > size)]
    if len(unknown):
        raise tokens.error(f"the precedences name task {unknown[0]}; expected 1 to {size}")
    return tasks.reshape(-1, 2) - 1


def fields_of(source: Source, cycle: Any = None, before: Any = None, stations: Any = None) -> dict[str, Any]:
    """If the caller has pairs of its own in `before`, the table need not."""
    table = read_columns(source, TASKS)
    check_size(len(table), "tasks")
    labels, times = table.labels(), table.numbers(TASK_TIME, least=0)
    pairs = table.pairs(PREDECESSORS, SUCCESSORS, labels).tolist()
    if PREDECESSORS not in table and SUCCESSORS not in table and before is None:
        table.table.warn("found no column of predecessors, so the tasks may go in any order")
    table.keep_unit()
    if cycle is not None:
        cycle = table.axis.amount("--cycle", cycle)
    elif stations is None:
        raise _no_cycle(source)
    return {"times": times, "cycle": cycle, "before": pairs, "labels": labels}


FRAMES = {"times": fields_of}
