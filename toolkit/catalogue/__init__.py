"""The registry: one module a problem, which lists its flags and methods and imports none of them."""

from __future__ import annotations

import pkgutil
from dataclasses import replace
from functools import cache
from importlib import import_module

from permopt.core.errors import InputError
from permopt.core.registry import Option, Problem, settings

_SOLVER = Option("solver", "another installed solver that Pyomo knows, such as cbc or glpk", str)
_SOLVER_OPTIONS = Option(
    "solver_options", "the solver's own parameters, as NAME=VALUE", settings, repeats=True
)


@cache
def problems() -> dict[str, Problem]:
    found = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    return {name: _with_solver_options(import_module(f"{__name__}.{name}").PROBLEM) for name in found}


def _with_solver_options(problem: Problem) -> Problem:
    """Every model, which is to say `mip`, `cp` and their variants, takes its solver's parameters."""
    more = {"mip": (_SOLVER, _SOLVER_OPTIONS), "cp": (_SOLVER_OPTIONS,)}
    methods = (
        replace(method, options=(*method.options, *more.get(method.name.split(":")[0], ())))
        for method in problem.methods
    )
    return replace(problem, methods=tuple(methods))


def problem_named(name: str) -> Problem:
    if not isinstance(name, str) or name not in problems():
        raise InputError(f"no problem is named {name!r}; choose from {', '.join(problems())}")
    return problems()[name]
