"""Keeps a command from writing over what it reads."""

from __future__ import annotations

import os
from argparse import Namespace

from permopt.core.errors import InputError


def check_apart(output: str, arguments: Namespace) -> None:
    for given in (arguments.file, *arguments.flags.values()):
        if isinstance(given, str) and os.path.isfile(given) and os.path.isfile(output):
            if os.path.samefile(given, output):
                raise InputError(f"cannot write {output}: it is the input")
