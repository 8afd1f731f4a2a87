"""Reads a file as the problem that its content shows it to be."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from permopt.catalogue import problem_named, problems
from permopt.core.errors import InputError
from permopt.core.registry import Problem, convert_options
from permopt.instances.base import Instance
from permopt.instances.formats.source import NO, Source


def read(path: str | Path, problem: str | None = None, **options: Any) -> Instance:
    """Read an instance. `problem` is needed only where the file does not tell; keywords are its flags."""
    source = Source.open(path)
    options = {name: value for name, value in options.items() if value is not None}
    entry = _recognise(source, options) if problem is None else problem_named(problem)
    flags = convert_options(entry.flags, options)
    if unknown := sorted(options.keys() - flags.keys()):
        known = ", ".join(flag.flag for flag in entry.flags) or "none"
        raise InputError(f"{entry.name} has no flag --{unknown[0]}; its flags: {known}")
    try:
        return entry.part("instances.formats").read(source, **flags)
    except InputError as error:
        if str(error).startswith(source.name):
            raise
        raise source.error(str(error)) from None


def _recognise(source: Source, options: Mapping[str, Any]) -> Problem:
    every = list(problems().values())
    fitting = [entry for entry in every if options.keys() <= {flag.name for flag in entry.flags}] or every
    if options and len(fitting) == 1:
        return fitting[0]
    ranks = {
        entry.name: (entry.part("instances.formats").recognise(source), source.ending in entry.endings)
        for entry in fitting
    }
    best = max(ranks.values())
    likely = [name for name, rank in ranks.items() if rank == best]
    if best == (NO, False):
        raise source.error("cannot tell which problem this is; name it with --problem")
    if len(likely) > 1:
        raise source.error(f"this could be {' or '.join(likely)}; name one with --problem")
    return problem_named(likely[0])
