"""Reads a file as the problem that its content shows it to be, and reads solutions back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from permopt.catalogue import problem_named, problems
from permopt.core.errors import InputError
from permopt.core.registry import Problem, convert_options
from permopt.core.result import Result
from permopt.instances.base import Instance
from permopt.instances.formats import solutions
from permopt.instances.formats.json_form import build_instance, is_json, parse_json, problem_in
from permopt.instances.formats.source import NO, Source
from permopt.instances.formats.table import tables
from permopt.instances.precedences import named_pairs


def read(file: str | Path, /, problem: str | None = None, **options: Any) -> Any:
    """Read an instance, or a result that was saved as JSON.

    `problem` is needed only where the file does not tell. Keywords are its flags, such as `cycle=10`.
    """
    return read_source(Source.open(file), problem, options)


def read_instance(path: str | Path, problem: str | None, options: Mapping[str, Any]) -> Instance:
    return _instance_in(Source.open(path), problem, options)


def read_instances(paths: Sequence[Any], problem: str | None, options: Mapping[str, Any]) -> list[Instance]:
    """Files of several problems, each of which takes the flags that it has."""
    instances, unused, errors = [], set(options), []
    for source in map(Source.open, paths):
        own = dict(options)
        try:
            instances.append(_instance_in(source, problem, own))
        except InputError as error:
            if not options or problem or len(paths) == 1:
                raise
            errors.append(error)
            name = problem_in(parse_json(source)) if is_json(source) else _recognise(source, {}).name
            own = {flag.name: own[flag.name] for flag in problem_named(name).flags if flag.name in own}
            instances.append(_instance_in(source, name, own))
        unused -= own.keys()
    if unused:
        raise errors[0]
    return instances


def _instance_in(source: Source, problem: str | None, options: Mapping[str, Any]) -> Instance:
    found = read_source(source, problem, options)
    if isinstance(found, Result):
        raise source.error("this is a result; expected an instance")
    return found


@contextmanager
def _naming(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if str(error).startswith(source.name):
            raise
        raise source.error(str(error)) from None


def read_source(source: Source, problem: str | None, options: Mapping[str, Any]) -> Instance | Result:
    options = {name: value for name, value in options.items() if value is not None}
    entry = None if problem is None else problem_named(problem)
    with _naming(source):
        if is_json(source):
            return _read_json(source, entry, options)
        if source.is_workbook:
            tables(source)  # a damaged workbook is named as such, not as a file of no known problem
        elif not source.head.strip():
            raise source.error("the file is empty")
        entry = entry or _recognise(source, options)
        return entry.part("instances.formats").read(source, **_flags(entry, options))


def _flags(entry: Problem, options: Mapping[str, Any]) -> dict[str, Any]:
    flags = convert_options(entry.flags, options)
    if unknown := sorted(options.keys() - flags.keys()):
        known = ", ".join(flag.flag for flag in entry.flags) or "none"
        raise InputError(f"{entry.name} has no flag --{unknown[0]}; its flags: {known}")
    return flags


def _read_json(source: Source, entry: Problem | None, options: Mapping[str, Any]) -> Instance | Result:
    document = parse_json(source)
    if isinstance(document, dict) and "status" in document:
        return Result.from_dict(document)
    name = problem_in(document)
    entry = entry or problem_named(name)
    changes = _flags(entry, options)
    for flag in entry.flags:
        if flag.name in changes and flag.is_file:
            raise InputError(f"{flag.flag} cannot change an instance in JSON; give it with the original file")
        if flag.name in changes and flag.repeats:  # these add to what the file says
            given = named_pairs(changes[flag.name]) if flag.name == "before" else changes[flag.name]
            stored = document["data"].get(flag.name)
            changes[flag.name] = [*(stored if isinstance(stored, list) else []), *given]
    return build_instance(entry.instance_class, document, changes, source.stem)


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


class Answer(NamedTuple):
    """A solution as a file gives it, not yet checked. It can serve as a warm start."""

    method: str  # the file's name
    solution: Any
    claimed: Any = None  # the objective, if the file is a result


def read_answer(instance: Instance, path: str | Path) -> Answer:
    """Read whatever `write` makes of a result, a benchmark's solution file, or a list of names."""
    source = Source.open(path)
    name = Path(source.name).name
    formats = problem_named(instance.problem).part("instances.formats")
    endings = getattr(formats, "SOLUTION_ENDINGS", ())
    with _naming(source):
        if is_json(source):
            document = parse_json(source)
            claimed = document.get("objective") if isinstance(document, dict) else None
            return Answer(name, solutions.solution_in(instance, document), claimed)
        if source.ending in endings:
            return Answer(name, formats.parse_solution(instance, source))
        if source.is_workbook or solutions.is_solution_table(instance, source):
            return Answer(name, solutions.parse_table(instance, source))
        if endings:
            with suppress(InputError):
                return Answer(name, formats.parse_solution(instance, source))
        return Answer(name, solutions.parse_names(instance, source))
