"""The registry: one module a problem, which lists its flags and methods and imports none of them."""

from __future__ import annotations

import pkgutil
from dataclasses import replace
from functools import cache
from importlib import import_module

from permopt.core.errors import InputError
from permopt.core.registry import Option, Problem

_SOLVER = Option("solver", "another installed solver that Pyomo knows, such as cbc or glpk", str)


@cache
def problems() -> dict[str, Problem]:
    found = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    return {name: _with_solver_option(import_module(f"{__name__}.{name}").PROBLEM) for name in found}


def _with_solver_option(problem: Problem) -> Problem:
    """Every Pyomo model, which is to say `mip` and `mip:NAME`, can go to another solver."""
    methods = (
        replace(method, options=(*method.options, _SOLVER)) if method.name.split(":")[0] == "mip" else method
        for method in problem.methods
    )
    return replace(problem, methods=tuple(methods))


def problem_named(name: str) -> Problem:
    if not isinstance(name, str) or name not in problems():
        raise InputError(f"no problem is named {name!r}; choose from {', '.join(problems())}")
    return problems()[name]
