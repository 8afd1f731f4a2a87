"""Tells which problem a file holds or, if it fits none, which it is nearest to."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from permopt.core.errors import InputError
from permopt.core.registry import Problem
from permopt.instances.formats import all_shapes, format_of
from permopt.instances.formats.source import CERTAIN, NO, Source
from permopt.instances.formats.tables.header import Header, headers
from permopt.instances.formats.tables.headings import Likeness
from permopt.instances.formats.tables.roles import Shape
from permopt.problems import problems

_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".json", ".dat")


def with_flags(flags: Collection[str]) -> list[Problem]:
    """The problems that have all these flags, and if possible their values, or else all problems."""
    every = list(problems().values())
    fitting = [entry for entry in every if set(flags) <= {flag.name for flag in entry.flags}]
    texts = {
        name: flags[name] for name in flags if isinstance(flags, Mapping) and isinstance(flags[name], str)
    }

    def takes_choices(entry: Problem) -> bool:
        return all(
            texts[flag.name] in flag.choices for flag in entry.flags if flag.choices and flag.name in texts
        )

    return list(filter(takes_choices, fitting)) or fitting or every


def recognise(source: Source, flags: Collection[str]) -> tuple[Problem, bool]:
    """The problem, and whether anything but the file's ending points to it. The account is told why."""
    fitting = with_flags(flags)
    listed = " and ".join(f"--{flag}" for flag in flags)
    if flags and len(fitting) == 1:
        source.account.why = f"no other problem takes {listed}"
        return fitting[0], True
    for entry in fitting if source.ending not in _TABLE_ENDINGS else ():  # spares a look at it as a table
        if source.ending in entry.endings and format_of(entry.name).recognise(source) == CERTAIN:
            source.account.why = f"it is in the {source.ending} format"
            return entry, True
    ranks = {
        entry.name: (format_of(entry.name).recognise(source), source.ending in entry.endings)
        for entry in fitting
    }
    sureness, has_ending = max(ranks.values())
    likely = [entry for entry in fitting if ranks[entry.name] == (sureness, has_ending)]
    rivals = [entry for entry in fitting if ranks[entry.name][0] == sureness]
    if sureness and len(rivals) > 1:  # the one that makes sense of the most columns
        known = {entry.name: _known_columns(source, entry, whole=sureness < CERTAIN) for entry in rivals}
        best = [entry for entry in rivals if known[entry.name] == max(known.values())]
        likely = best if len(best) == 1 else likely
    if (sureness, has_ending) == (NO, False):
        raise nearest(source, fitting) or source.error(
            "cannot tell which problem this is; name it with --problem"
        )
    if len(likely) > 1:
        raise source.error(
            f"this could be {' or '.join(entry.name for entry in likely)}; name one with --problem"
        )
    others = [entry.name for entry in rivals if entry is not likely[0]]
    source.account.why = _evidence(source, likely[0]) if sureness else f"the file ends in {source.ending}"
    if sureness and others:
        source.account.why += f"; it could also be {' or '.join(others)}, with --problem"
    return likely[0], sureness > NO


def _known_columns(source: Source, entry: Problem, whole: bool) -> int:
    """If `whole`, only a header counts that has all the columns that are required, and two or more are."""
    counts = (
        header.known
        for shape, header in _headers(source, entry)
        if not whole or (len(shape.required) > 1 and not header.lacks(shape))
    )
    return max(counts, default=0)


def _evidence(source: Source, entry: Problem) -> str:
    for shape, header in _headers(source, entry):
        if shape.required and not header.lacks(shape):
            return f"it has the columns {', '.join(role.name for role in header.roles if not role.refusal)}"
    return "its content has this problem's layout"


def _headers(source: Source, entry: Problem) -> list[tuple[Shape, Header]]:
    with suppress(InputError):
        main = [shape for shape in format_of(entry.name).SHAPES if "--" not in shape.title]
        return [(shape, header) for shape in main for header in headers(source, shape)[:1]]
    return []


def nearest(source: Source, entries: Sequence[Problem]) -> InputError | None:
    """What a table lacks to be one of these problems, if it has a required column of any."""

    def closeness(found: tuple[Problem, Shape, Header]) -> tuple[int, int, int]:
        _, shape, header = found
        used = sum(not role.refusal for role in header.roles)
        return used, -len(header.lacks(shape)), header.known

    order = list(all_shapes())
    near = [
        (entry, shape, header)
        for entry in sorted(entries, key=lambda entry: order.index(entry.name))
        for shape, header in _headers(source, entry)
        if any(header.roles.get(role, 0) >= Likeness.TYPO for role in shape.required)
    ]
    if not near:
        return None
    entry, shape, header = max(near, key=closeness)
    opening = f"this table is nearest to {entry.name} ({shape.title}: {shape})"
    if not (lacking := [role.name for role in header.lacks(shape)]):
        if len(entries) == 1:
            return None
        return header.table.error(f"{opening}; say so with --problem {entry.name}")
    return header.table.error(
        f"{opening}, but has no column {' or '.join(lacking)}; "
        f"add what is missing, or name it with --column {lacking[0]}=HEADING",
        header.row.line,
    )
