"""`permopt check`."""

from __future__ import annotations

import json
import math
from argparse import Namespace
from typing import Any

from permopt.cli.inputs import instance_of
from permopt.cli.main import EXIT_SOLVED, EXIT_UNSOLVED
from permopt.cli.text import aligned, printable
from permopt.core.errors import InputError
from permopt.instances.base import Instance
from permopt.reading import Answer, read_answer


def run(arguments: Namespace) -> int:
    instance = instance_of(arguments)
    verdict = {"instance": instance.name, **_judge(instance, read_answer(instance, arguments.solution))}
    print(json.dumps(verdict) if arguments.json else printable("\n".join(aligned(verdict))))
    return EXIT_SOLVED if verdict["status"] == "valid" else EXIT_UNSOLVED


def _judge(instance: Instance, answer: Answer) -> dict[str, Any]:
    try:
        objective = instance.value(instance.cost(instance.check(answer.solution)))
    except InputError as error:
        return {"status": "invalid", "objective": None, "reason": str(error)}
    claimed = answer.claimed
    if claimed not in (None, objective) and not (
        isinstance(claimed, float)
        and math.isclose(claimed, objective, rel_tol=1e-12 if instance.scale.exact else 1e-7)
    ):
        reason = f"the solution keeps every rule, but the file gives its objective as {claimed!r:.40}"
        return {"status": "invalid", "objective": objective, "reason": reason}
    return {"status": "valid", "objective": objective, "reason": None}
