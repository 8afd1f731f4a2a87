"""Reads a file as the problem that its content shows it to be, and reads solutions back."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from permopt.core.errors import InputError, MissingFlag, WrongShape
from permopt.core.registry import Problem, convert_options
from permopt.core.result import Result
from permopt.instances.base import Instance
from permopt.instances.formats import format_of, solutions
from permopt.instances.formats.json_form import build_instance, is_json, is_own_json, parse_json, problem_in
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.account import Account, column_flag
from permopt.instances.formats.tables.headings import role_named
from permopt.instances.formats.tables.sheets import is_text, tables
from permopt.instances.frames import announce
from permopt.instances.precedences import named_pairs
from permopt.problems import problem_named
from permopt.recognising import nearest, recognise, with_flags

_CHOICES = ("column", "ignore", "sheet")


def read(
    file: Any,
    /,
    problem: str | None = None,
    *,
    column: Any = None,
    ignore: Any = None,
    sheet: str | None = None,
    **options: Any,
) -> Any:
    """Read an instance from a file or a data frame, a result that was saved as JSON, or a study's folder.

    `problem` is needed only where the file does not tell. Keywords are its flags, such as `cycle=10`.
    `column` is `{role: heading}`, `ignore` is a heading or a list of them, and `sheet` names a workbook's
    sheet. Whatever is left out raises an `InputWarning`, and stands in the `warnings` of each result.
    """
    options |= {"column": column, "ignore": ignore, "sheet": sheet}
    if isinstance(file, str | os.PathLike) and os.path.isdir(file):
        return _read_study(Path(file), options | {"problem": problem})
    found = read_source(open_source(file, options), problem, options)
    announce(found.warnings if isinstance(found, Instance) else ())
    return found


def _read_study(folder: Path, options: Mapping[str, Any]) -> Any:
    from permopt.studies.store import Store
    from permopt.studies.study import stored_study

    store = Store(folder)
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"{folder} is a study, to which {given[0]} does not apply")
    return stored_study(store)


def open_source(path: Any, options: Mapping[str, Any]) -> Source:
    """With an account that holds the choices among the options."""
    return Source.open(path, Account.of(*map(options.get, _CHOICES)))


def read_instance(path: str | Path, problem: str | None, options: Mapping[str, Any]) -> Instance:
    return instance_in(open_source(path, options), problem, options)


def read_instances(paths: Sequence[Any], problem: str | None, options: Mapping[str, Any]) -> list[Instance]:
    """Files of several problems, each of which takes the flags, and the choices of columns, that it has."""
    if len(paths) == 1:
        return [read_instance(paths[0], problem, options)]
    flags = {name: value for name, value in options.items() if name not in _CHOICES}
    instances, unused, errors, met = [], set(flags), [], set()
    for path in paths:
        source, own = open_source(path, options), flags
        try:
            instances.append(instance_in(source, problem, own, strict=False))
        except InputError as error:
            if not flags or problem:
                raise
            errors.append(error)
            source = Source(source.data, source.name, Account.of(*map(options.get, _CHOICES)))
            name = problem_in(parse_json(source)) if is_own_json(source) else recognise(source, ())[0].name
            own = {flag.name: own[flag.name] for flag in problem_named(name).flags if flag.name in own}
            instances.append(instance_in(source, name, own, strict=False))
        unused -= own.keys()
        met |= source.account.met
    if unused:
        raise errors[0]
    for flag in source.account.flags().keys() - met:
        raise InputError(f"{flag} matches nothing in any of the files")
    return instances


def instance_in(
    source: Source, problem: str | None, options: Mapping[str, Any], strict: bool = True
) -> Instance:
    found = read_source(source, problem, options, strict)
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
        raise source.error(str(error), kind=type(error)) from None


def read_source(
    source: Source, problem: str | None, options: Mapping[str, Any], strict: bool = True
) -> Instance | Result:
    """If `strict`, a choice of a column or sheet that matches nothing is an error."""
    options = {name: value for name, value in options.items() if value is not None and name not in _CHOICES}
    entry = None if problem is None else problem_named(problem)
    account = source.account
    with _naming(source):
        try:
            reader = _read_json if is_own_json(source) else _read_format
            found = reader(source, entry, options)
        except InputError as error:
            if strict and not isinstance(error, MissingFlag):
                _check_choices(source, options, is_done=False)
            raise
        if strict:
            _check_choices(source, options, is_done=True)
    if isinstance(found, Instance):
        account.close(found)
    return found


def _read_format(source: Source, entry: Problem | None, options: Mapping[str, Any]) -> Instance:
    if not is_text(source):
        tables(source)  # a damaged workbook or map is named as such, not as a file of no known problem
    elif not source.head.strip():
        raise source.error("the file is empty")
    source.account.why = "--problem names it"
    candidates = [entry] if entry else with_flags(options)
    entry, is_sure = (entry, True) if entry else recognise(source, options)
    source.account.problem = entry.name
    try:
        return format_of(entry.name).read(source, **_flags(entry, options))
    except InputError as error:
        is_unread = not source.account.tables and (not is_sure or isinstance(error, WrongShape))
        if is_unread and (better := nearest(source, [entry] if is_sure else candidates)):
            source.account.problem = entry.name if is_sure else None
            raise better from None
        if is_unread and isinstance(error, WrongShape) and not is_sure:
            raise WrongShape(
                f"{error}. It has no heading that a problem knows, "
                f"so it is nearest to a matrix for {entry.name}; "
                "`permopt inspect --help` lists the columns of each problem"
            ) from None
        raise


def _check_choices(source: Source, options: Mapping[str, Any], is_done: bool) -> None:
    """Before reading `is_done`, only a mistake that may be the cause of another error is named."""
    account = source.account
    shapes = format_of(account.problem).SHAPES if account.problem else ()
    roles = [role for shape in shapes for role in shape.honoured]
    for name, heading in account.chosen.items() if roles else ():
        is_role = role_named(name, roles) or name[-1:].isdigit()  # such as `time 2`, for a machine
        if not is_role and column_flag(name, heading) not in account.met:
            known = ", ".join(dict.fromkeys(role.name for role in roles))
            message = f"--column: {account.problem} has no role {name!r}; its roles: {known}"
            raise InputError(message) from None
    has_second_file = account.problem and any(
        flag.is_file and flag.name in options for flag in problem_named(account.problem).flags
    )
    headings = [column.heading for table in account.tables for column in table.columns if column.heading]
    for flag in account.flags():
        if flag not in account.met and (is_done or (headings and not has_second_file)):
            listed = ", ".join(map(repr, headings[:20]))
            found = f"; the headings are {listed}" if listed and "--sheet" not in flag else ""
            raise InputError(f"{flag} matches nothing that is read from this file{found}") from None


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
    source.account.problem, source.account.why = entry.name, "the JSON names it"
    changes = _flags(entry, options)
    for flag in entry.flags:
        if flag.name in changes and flag.is_file:
            raise InputError(f"{flag.flag} cannot change an instance in JSON; give it with the original file")
        if flag.name in changes and document["data"].pop(flag.replaces, None) is not None:
            source.warn(f'the field "{flag.replaces}" is not used, since {flag.flag} is given')
        if flag.name in changes and flag.repeats:  # these add to what the file says
            given = named_pairs(changes[flag.name]) if flag.name == "before" else changes[flag.name]
            stored = document["data"].get(flag.name)
            changes[flag.name] = [*(stored if isinstance(stored, list) else []), *given]
    if format_of(entry.name) is None:
        raise InputError(f"{entry.name} has no JSON form")
    return build_instance(entry.parts().instance_class, document, changes, source.stem)


class Answer(NamedTuple):
    """A solution as a file gives it, not yet checked. It can serve as a warm start."""

    method: str  # the file's name
    solution: Any
    claimed: Any = None  # the objective, if the file is a result


def read_answer(instance: Instance, path: str | Path) -> Answer:
    """Read whatever `write` makes of a result, a benchmark's solution file, or a list of names."""
    source = Source.open(path)
    name = Path(source.name).name
    formats = format_of(instance.problem)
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
