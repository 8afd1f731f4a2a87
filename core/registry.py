"""How problems and methods describe themselves. Help, docs and tests are driven from these entries."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeVar

from permopt.core.errors import InputError

Kind = Literal["heuristic", "exact", "mip", "cp"]
Engine = Callable[..., Any]  # engine(instance, search, **options), or a Formulation class
_AnyEngine = TypeVar("_AnyEngine", bound=Engine)


def integer(text: Any) -> int:
    return int(str(text))


def count(text: Any) -> int:
    if integer(text) < 1:
        raise ValueError(text)
    return integer(text)


def names(text: Any) -> list[Any]:
    return [name.strip() for name in text.split(",")] if isinstance(text, str) else list(text)


def counts(text: Any) -> list[int]:
    return [count(item) for item in names(text)]


def switch(value: Any) -> bool:
    if value not in (True, False):
        raise ValueError(value)
    return bool(value)


def settings(given: Any) -> dict[str, Any]:
    """From a mapping, or from texts such as `presolve=off,threads=2`."""
    if isinstance(given, Mapping):
        return dict(given)
    texts = [given] if isinstance(given, str) else list(given)
    found: dict[str, Any] = {}
    for text in map(str.strip, texts):
        if text.startswith("{"):
            found |= json.loads(text)
            continue
        for name, value in (map(str.strip, pair.split("=", 1)) for pair in text.split(",")):
            found[name] = value
            with suppress(ValueError):
                found[name] = json.loads(value.lower())
    return found


def as_given(value: Any) -> Any:
    return value


_EXPECTED: dict[Callable[[Any], Any], str] = {
    integer: "a whole number",
    count: "a whole number, one or more",
    counts: "whole numbers above zero, separated by commas",
    switch: "True or False",
    float: "a number",
    settings: "NAME=VALUE, or in Python a dictionary",
}


@dataclass(frozen=True)
class Option:
    """A keyword in Python and a flag on the command line, where underscores become hyphens."""

    name: str
    help: str
    parse: Callable[[Any], Any] = as_given  # takes the flag's text or the keyword's value
    choices: tuple[str, ...] = ()
    repeats: bool = False  # the command line then passes a list of texts
    is_file: bool = False
    replaces: str = ""  # a field of a saved instance that cannot stand beside it

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def convert(self, value: Any) -> Any:
        if self.choices and not callable(value) and value not in self.choices:
            raise InputError(f"{self.flag} is {value!r}; expected one of {', '.join(self.choices)}")
        try:
            return self.parse(value)
        except InputError:
            raise
        except (TypeError, ValueError, ArithmeticError):
            expected = _EXPECTED.get(self.parse, self.help)
            raise InputError(f"{self.flag} is {value!r}; expected {expected}") from None


def convert_options(options: Sequence[Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the given values that belong to `options`, converted."""
    return {option.name: option.convert(given[option.name]) for option in options if option.name in given}


_SOLVER = Option("solver", "another installed solver that Pyomo knows, such as cbc or glpk", str)
_PARAMETERS = Option("solver_options", "the solver's own parameters, as NAME=VALUE", settings, repeats=True)
_MODEL_OPTIONS = {"mip": (_SOLVER, _PARAMETERS), "cp": (_PARAMETERS,)}


@dataclass(frozen=True)
class Method:
    """One way to solve a problem. Calling it imports its engine and runs that."""

    name: str
    kind: Kind
    load: Callable[[], Engine] = field(repr=False)
    help: str = field(repr=False)
    source: str = field(default="", repr=False)
    options: tuple[Option, ...] = field(default=(), repr=False)
    problem: Problem | None = field(default=None, repr=False)  # None for a user's heuristic
    # Why the method cannot take an instance, or None if it can
    refuses: Callable[[Any], str | None] = field(default=lambda instance: None, repr=False)
    same_as: str | None = field(default=None, repr=False)  # the full name of a default formulation
    takes_start: bool = field(default=True, repr=False)  # False for a construction

    @property
    def is_model(self) -> bool:
        """`mip`, `cp` or one of their variants."""
        return self.name.split(":")[0] in _MODEL_OPTIONS

    def __call__(self, instance: Any, search: Any, **options: Any) -> None:
        engine: Any = self.load()
        if isinstance(engine, type):
            engine.check_options(**options)  # type: ignore[attr-defined]
            engine(instance, search).solve(search, **options)
        else:
            engine(instance, search, **options)


class Parts(NamedTuple):
    """What a problem has besides its methods and formats."""

    instance_class: Any
    draw: Callable[[Any, Any, Any], None]  # (instance, solution, axes)


@dataclass(eq=False)
class Problem:
    """A problem's entry, to which its decorators add the methods."""

    name: str
    help: str
    parts: Callable[[], Parts]  # imports them
    starts: tuple[str, ...]  # the first of these heuristics that fits is the `auto` warm start
    flags: tuple[Option, ...] = ()
    endings: tuple[str, ...] = ()  # file endings that hint at this problem
    methods: list[Method] = field(default_factory=list)
    improver: Engine | None = None
    explainer: Engine | None = None
    finisher: str | None = None  # the model that takes over from a search that ends on a hidden fault

    def method(
        self, name: str, kind: Kind, source: str = "", options: tuple[Option, ...] = (), **traits: Any
    ) -> Callable[..., Method]:
        """Decorates a function that imports and returns the engine. Its docstring is the line of help.

        The first `mip:NAME` is listed as plain `mip` too, and the first `cp:NAME` as `cp`.
        """
        family, _, variant = name.partition(":")
        options += _MODEL_OPTIONS.get(family, ())

        def add(load: Callable[[], Engine], help: str = "") -> Method:
            method = Method(name, kind, load, help or _summary(load), source, options, self, **traits)
            if variant and all(known.name != family for known in self.methods):
                self.methods.append(replace(method, name=family, same_as=name))
            self.methods.append(method)
            return method

        return add

    def auto(self, strategy: _AnyEngine) -> _AnyEngine:
        """Decorates the engine that mixes the other methods. Its docstring begins with the line of help."""
        self.methods.insert(0, Method("auto", "exact", lambda: strategy, _summary(strategy), problem=self))
        return strategy

    def improves(self, engine: _AnyEngine) -> _AnyEngine:
        """Decorates a quick local search, for `Search.improve`."""
        self.improver = engine
        return engine

    def explains(self, engine: _AnyEngine) -> _AnyEngine:
        """Decorates an engine that keeps in `search.stats` a `reason` for `infeasible`, and any details."""
        self.explainer = engine
        return engine


def _summary(function: Callable[..., Any]) -> str:
    return (function.__doc__ or "").partition("\n")[0].removesuffix(".")
