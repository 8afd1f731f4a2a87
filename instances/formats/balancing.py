"""Reads lines: Scholl's `.IN2`, the tagged `.alb`, and tables of `task,time,predecessors`."""

from __future__ import annotations

import re

import numpy as np

from permopt.core.types import Ints
from permopt.instances.balancing import Balancing
from permopt.instances.formats.columns import Column, has_columns, read_columns
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.tokens import Tokens
from permopt.instances.numbers import check_size

_TASK = Column("task", "name", "id", "operation", "activity", "element", "step", "job", "no", optional=True)
_TIME = Column("time", "task time", "duration", "processing time", "seconds", "minutes", "length")
_PREDECESSORS = Column(
    "predecessors", "immediate predecessors", "preceded by", "precedence", "depends on", "after", "pred",
    "preds", "prerequisites", "preceding tasks", "follows", "requires", optional=True,
)  # fmt: skip
_SUCCESSORS = Column("successors", "immediate successors", "followed by", "precedes", "before", optional=True)
_RELATIONS = Column(*_PREDECESSORS.keys, *_SUCCESSORS.keys)

_TAG = re.compile(r"^[ \t]*<([^<>\n]*)>", re.MULTILINE)
_TAGS = ("number of tasks", "cycle time", "task times", "precedence relations")
_IGNORED_TAGS = ("order strength", "number of stations", "end")
_END_OF_ARCS = re.compile(r"-1[ \t]*,[ \t]*-1")
_FIRST_COUNT = re.compile(r"\s*\d+[ \t]*\n\s*[\d.]+[ \t]*(\n|$)")


def recognise(source: Source) -> int:
    if _is_tagged(source):
        return CERTAIN
    if _FIRST_COUNT.match(source.head):
        return CERTAIN if _END_OF_ARCS.search(source.head) else NO
    if has_columns(source, _TIME, _RELATIONS):
        return POSSIBLE if has_columns(source, Column("due", "due date", "deadline", "release")) else CERTAIN
    return NO


def read(source: Source, cycle: float | None = None) -> Balancing:
    if _is_tagged(source):
        return _read_tagged(source, cycle)
    if cycle is None:
        raise source.error("the file gives no cycle time; name it with --cycle")
    return _read_plain(source, cycle) if _FIRST_COUNT.match(source.head) else _read_table(source, cycle)


def _is_tagged(source: Source) -> bool:
    return any(_tag_name(tag) in _TAGS for tag in _TAG.finditer(source.head))


def _tag_name(tag: re.Match[str]) -> str:
    return " ".join(tag[1].lower().split())


def _read_plain(source: Source, cycle: float) -> Balancing:
    end = _END_OF_ARCS.search(source.text)
    if end is None:
        raise source.error("found the end of the data; expected -1,-1 after the last precedence")
    text = source.text[: end.start()]
    tokens = Tokens(source, text.replace(",", " "))
    size = _size(tokens)
    times, pairs = tokens.numbers(size, "the task times"), _pairs(tokens, size)
    if text.count(",") != len(pairs):
        raise source.error(f"expected {size} task times, and then precedences such as 1,2")
    return Balancing(times, cycle, pairs, name=source.stem)


def _read_tagged(source: Source, cycle: float | None) -> Balancing:
    text, sections = source.text, dict[str, Tokens]()
    tags, line, counted = list(_TAG.finditer(text)), 1, 0
    for tag, end in zip(tags, [*(tag.start() for tag in tags[1:]), len(text)], strict=True):
        name, line, counted = _tag_name(tag), line + text.count("\n", counted, tag.start()), tag.start()
        if name in sections or name not in _TAGS + _IGNORED_TAGS:
            raise source.error(f"found <{name:.40}>; expected each of <{'>, <'.join(_TAGS)}> once", line)
        commas = " " if name == "precedence relations" else "."
        sections[name] = Tokens(source, text[tag.end() : end].replace(",", commas), line)
        if name == "end":
            break
    for name in _TAGS:
        if name not in sections and (name != "cycle time" or cycle is None):
            raise source.error(f"found no section <{name}>")
    size, rows = _size(sections["number of tasks"]), sections["task times"]
    table = rows.numbers(2 * size, "the tasks and their times").reshape(size, 2)
    rows.finish("the task times")
    if not np.array_equal(np.sort(table[:, 0]), np.arange(1, size + 1)):
        raise rows.error(f"expected one time for each of the tasks 1 to {size}")
    if cycle is None:
        cycle = sections["cycle time"].number("the cycle time")
        sections["cycle time"].finish("the cycle time")
    pairs = _pairs(sections["precedence relations"], size)
    return Balancing(table[np.argsort(table[:, 0]), 1], cycle, pairs, name=source.stem)


def _size(tokens: Tokens) -> int:
    size = tokens.integer("the number of tasks", 1)
    check_size(size, "tasks")
    return size


def _pairs(tokens: Tokens, size: int) -> Ints:
    tasks = tokens.integers(None, "the precedences")
    if len(tasks) % 2:
        raise tokens.error("found half a precedence; expected pairs such as 1,2")
    unknown = tasks[(tasks < 1) | (tasks > size)]
    if len(unknown):
        raise tokens.error(f"the precedences name task {unknown[0]}; expected 1 to {size}")
    return tasks.reshape(-1, 2) - 1


def _read_table(source: Source, cycle: float) -> Balancing:
    table = read_columns(source, _TASK, _TIME, _PREDECESSORS, _SUCCESSORS)
    check_size(len(table), "tasks")
    if _PREDECESSORS not in table and _SUCCESSORS not in table:  # it may be there under another heading
        raise source.error("found no column predecessors; add it, even if it stays empty")
    labels = table.labels(_TASK) or [str(row + 1) for row in range(len(table))]
    pairs = [
        (other, task) for task, listed in enumerate(table.lists(_PREDECESSORS, labels)) for other in listed
    ]
    pairs += [
        (task, other) for task, listed in enumerate(table.lists(_SUCCESSORS, labels)) for other in listed
    ]
    precedences = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return Balancing(table.numbers(_TIME, least=0), cycle, precedences, labels=labels, name=source.stem)
