"""`permopt generate`."""

from __future__ import annotations

from argparse import Namespace

from permopt.generating import generate
from permopt.instances.formats.json_form import format_instance
from permopt.writing import write


def run(arguments: Namespace) -> int:
    instance = generate(arguments.problem, arguments.size, arguments.seed)
    if arguments.output:
        write(instance, arguments.output)
    else:
        print(format_instance(instance), end="")
    return 0
