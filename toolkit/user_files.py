"""Loads a user's function from `mine.py:function`, which needs no package."""

from __future__ import annotations

import re
import runpy
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from permopt.core.errors import InputError

_IN_FILE = re.compile(r"(.+\.py):(\w+)")


def function_in_file(given: Any) -> Any:
    """The function that `mine.py:name` stands for. Anything else passes through."""
    if not isinstance(given, str) or not (found := _IN_FILE.fullmatch(given)):
        return given
    path, name = Path(found[1]).expanduser(), found[2]
    if not path.is_file():
        raise InputError(f"{given}: there is no file {path}")
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for the modules beside it
    try:
        with redirect_stdout(sys.stderr):
            names = runpy.run_path(str(path), run_name=f"permopt_plugin_{path.stem}")
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} failed to load: {type(error).__name__}: {error}") from error
    if not callable(names.get(name)):
        raise InputError(f"{path} has no function {name!r}")
    return names[name]


def names_function(text: str) -> bool:
    return _IN_FILE.fullmatch(text) is not None
