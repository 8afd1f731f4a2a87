"""`permopt solve`."""

from __future__ import annotations

import json
from argparse import Namespace

from permopt.cli.main import EXIT_INTERRUPTED, EXIT_SOLVED, EXIT_UNSOLVED
from permopt.cli.terminal import describe, live_progress
from permopt.core.budget import Budget
from permopt.core.registry import names
from permopt.reading import read
from permopt.solving import run_solve


def run(arguments: Namespace) -> int:
    instance = read(arguments.file, arguments.problem, **arguments.flags)
    starts = names(arguments.warm_start)
    budget = Budget(arguments.time_limit, arguments.threads, arguments.seed, arguments.memory_limit)
    with live_progress(instance) as watch:
        result = run_solve(instance, arguments.method, starts, budget, arguments.options, watch)
    print(json.dumps(result.to_dict()) if arguments.json else describe(instance, result), flush=True)
    if result.stopped_by == "interrupt":
        return EXIT_INTERRUPTED
    return EXIT_SOLVED if result.solution else EXIT_UNSOLVED
