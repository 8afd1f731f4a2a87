"""Talent scheduling files, plain and MiniZinc, and labelled tables whose rows are to be ordered."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.instances.formats.cells import is_blank, is_number
from permopt.instances.formats.rectangle import find_name, read_rectangle
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.table import tables
from permopt.instances.formats.tokens import Tokens
from permopt.instances.numbers import check_size
from permopt.instances.seriation import Seriation

_PRESENT, _ABSENT = ("x", "yes", "y", "true", "present", "+", "*", "✓"), ("no", "n", "false", "absent")
_MARKS = dict.fromkeys(_PRESENT, 1) | dict.fromkeys(_ABSENT, 0)
_DURATION = ("duration", "time", "minutes", "hours", "days")
_WEIGHT = ("weight", "cost", "daily cost", "fee", "wage")

# A name, two counts on lines of their own or on one, then a line that starts with marks
_TALENT = re.compile(r"\s*[^\n,;\t]+\n\s*(\d{1,9})\s+\d{1,9}[ \t]*\n\s*([01][ \t][^\n]*)", re.ASCII)
_DZN_NAMES = {
    "scenes": ("numScenes", "num_pieces"),
    "actors": ("numActors", "num_players"),
    "table": ("ia", "rehearsal"),
    "weights": ("c",),
    "durations": ("d", "duration"),
}
_DZN_TABLE = re.compile(r"\b(ia|rehearsal)\s*=\s*(\[|array2d)")


def recognise(source: Source) -> int:
    talent = _TALENT.match(source.head)
    if _DZN_TABLE.search(source.head) or (talent and len(talent[2].split()) == int(talent[1]) + 1):
        return CERTAIN
    try:
        rows = [row.cells for row in tables(source)[0].top if len(row.cells) > 1]
    except InputError:
        return NO
    if len(rows) < 2:
        return NO
    heading, names = rows[0], [row[0] for row in rows[1:]]
    timed = find_name(heading, *_DURATION)
    cells = [
        cell.lower()
        for row in rows[1:]
        if find_name(row[:1], *_WEIGHT, *_DURATION) is None
        for place, cell in enumerate(row)
        if place not in (0, timed) and not is_blank(cell)
    ]
    # A matrix of costs or arcs names its rows as its columns, or not at all.
    is_square = set(names) <= set(heading) or all(map(is_number, heading))
    if not cells or len(heading) < 3 or is_square:
        return NO if len(rows) == len(heading) or not cells or not set(cells) <= {"0", "1"} else POSSIBLE
    if set(cells) <= {"0", "1", *_MARKS} and (len(heading) > 4 or not all(map(is_number, cells))):
        return CERTAIN
    return POSSIBLE if len(heading) > 4 and all(cell.isdigit() or cell in _MARKS for cell in cells) else NO


def read(
    source: Source, objective: Any = None, threshold: float | None = None, transpose: bool = False
) -> Seriation:
    if _DZN_TABLE.search(source.head):
        data = _read_dzn(source)
    elif _TALENT.match(source.head):
        data = _read_talent(source)
    else:
        data, transpose = _read_table(source, transpose), False
    if transpose:
        data = {"table": data["table"].T, "durations": data["weights"], "weights": data["durations"]}
    return Seriation(**data, objective=objective, threshold=threshold, name=source.stem)


def _counts(scenes: Tokens, actors: Tokens) -> tuple[int, int]:
    counts = scenes.integer("the number of scenes", 1), actors.integer("the number of actors", 1)
    check_size(counts[0], "scenes")
    check_size(counts[1], "actors")
    return counts


def _read_talent(source: Source) -> dict[str, Any]:
    text = source.text.lstrip()
    second_line = source.text.count("\n", 0, len(source.text) - len(text)) + 2
    tokens = Tokens(source, text.partition("\n")[2], second_line)
    scenes, actors = _counts(tokens, tokens)
    lines = tokens.numbers(actors * (scenes + 1), "the actors' scenes and costs").reshape(actors, -1)
    durations = tokens.numbers(scenes, "the durations")
    tokens.finish("the durations")
    if not np.isin(lines[:, :-1], (0, 1)).all():
        actor, scene = np.argwhere(~np.isin(lines[:, :-1], (0, 1)))[0]
        raise source.error(
            f"actor {actor + 1}, scene {scene + 1}: found {lines[actor, scene]}; expected 0 or 1"
        )
    return {"table": lines[:, :-1].T, "durations": durations, "weights": lines[:, -1]}


def _read_dzn(source: Source) -> dict[str, Any]:
    found: dict[str, Tokens] = {}
    line = 1
    for statement in re.sub(r"%[^\n]*", "", source.text).split(";"):
        name, _, value = statement.partition("=")
        before, bracket, inside = value.partition("[")
        first_line = line + (name + before * bool(bracket)).count("\n")
        numbers = re.sub(r"[|,\])]", " ", inside if bracket else value)
        for meaning, names in _DZN_NAMES.items():
            if name.strip() in names:
                found[meaning] = Tokens(source, numbers, first_line)
        line += statement.count("\n")
    for meaning in ("scenes", "actors", "table"):
        if meaning not in found:
            raise source.error(f"found no value for {' or '.join(_DZN_NAMES[meaning])}")
    scenes, actors = _counts(found["scenes"], found["actors"])
    data: dict[str, Any] = {}
    for meaning, count in (("table", scenes * actors), ("durations", scenes), ("weights", actors)):
        data[meaning] = found[meaning].numbers(count, f"the {meaning}") if meaning in found else None
    for meaning, tokens in found.items():
        tokens.finish(f"the {meaning}")
    return data | {"table": data["table"].reshape(actors, scenes).T}


def _read_table(source: Source, transpose: bool) -> dict[str, Any]:
    values, blank, rows, columns = read_rectangle(source, _MARKS)
    if transpose:
        values, blank, rows, columns = values.T, blank.T, columns, rows
    for names, synonyms in ((rows, _DURATION), (columns, _WEIGHT)):
        if find_name(names, synonyms[0]) is not None:
            remedy = "leave out" if transpose else "add"
            raise source.error(
                f"durations belong to the rows to order and weights to the others, but {synonyms[0]} "
                f"lies the other way; {remedy} --transpose"
            )
    timed, weighted = find_name(columns, *_DURATION), find_name(rows, *_WEIGHT)
    kept_rows = [i for i in range(values.shape[0]) if i != weighted]
    kept_columns = [k for k in range(values.shape[1]) if k != timed]
    data: dict[str, Any] = {
        "table": values[np.ix_(kept_rows, kept_columns)],
        "labels": rows and [rows[i] for i in kept_rows],
        "column_names": columns and [columns[k] for k in kept_columns],
    }
    for what, line, kept, names, cells, empty in (
        ("duration", timed, kept_rows, rows, values, blank),
        ("weight", weighted, kept_columns, columns, values.T, blank.T),
    ):
        if line is not None:
            if lacking := [names[i] if names else i + 1 for i in kept if empty[i, line]]:
                raise source.error(f"found no {what} for {lacking[0]!r}; expected a number")
            data[what + "s"] = cells[kept, line]
    return data
