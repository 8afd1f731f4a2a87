"""Reads what a command is given, and tells the user what was left out."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterable

from permopt.cli.text import printable
from permopt.instances.base import Instance
from permopt.reading import read_instance


def instance_of(arguments: Namespace) -> Instance:
    instance = read_instance(arguments.file, arguments.problem, arguments.flags)
    print_warnings(instance.warnings)
    return instance


def print_warnings(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(printable(f"permopt: warning: {sentence}"), file=sys.stderr)
