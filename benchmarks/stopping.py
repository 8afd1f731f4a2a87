"""How far past its time limit and memory limit each method runs, on instances too large to finish.

    python benchmarks/stopping.py [--seconds S] [--memory GB] [PROBLEM ...]

Each run is a fresh process. `past` is the time from the limit to the result; `peak` is the most memory
that the solve added.
"""

import argparse
import json
import subprocess
import sys
import threading

import psutil

import permopt
from permopt.catalogue import problems

SIZES = {"qap": 40, "junction": 100, "seriation": 80, "mwcs": 3000, "salesmen": 80, "scheduling": 200}


def measure(problem: str, method: str, seconds: float, memory: float) -> dict:
    instance = permopt.generate(problem, SIZES.get(problem, 300), 0)
    process, done = psutil.Process(), threading.Event()
    try:
        permopt.solve(permopt.generate(problem, 9, 0), method, time_limit=0.2, threads=1)  # loads the kernels
        before = peak = process.memory_info().rss

        def watch() -> None:
            nonlocal peak
            while not done.wait(0.01):
                peak = max(peak, process.memory_info().rss)

        threading.Thread(target=watch, daemon=True).start()
        result = permopt.solve(instance, method, time_limit=seconds, memory_limit=memory, threads=1)
    except permopt.InputError as error:
        return {"outcome": f"refused: {error}"[:70], "past": 0.0, "peak": 0.0}
    outcome = f"{result.status}, stopped by {result.stopped_by}"
    if any(thread.name == "permopt-engine" and not _ends_soon(thread) for thread in threading.enumerate()):
        outcome += ", solver left winding down"
    return {"outcome": outcome, "past": max(0.0, result.seconds - seconds), "peak": (peak - before) / 2**30}


def _ends_soon(thread: threading.Thread) -> bool:
    thread.join(0.05)
    return not thread.is_alive()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(problems()))
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--memory", type=float, default=0.5)
    parser.add_argument("--one", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(
            json.dumps(measure(options.problems[0], options.one, options.seconds, options.memory)), flush=True
        )
        return
    rows = []
    for problem in options.problems:
        for method in (method for method in permopt.methods(problem) if not method.same_as):
            limits = ["--seconds", str(options.seconds), "--memory", str(options.memory)]
            command = [sys.executable, __file__, problem, "--one", method.name, *limits]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
                row = json.loads(process.stdout.readline() or '{"outcome": "CRASHED", "past": 0, "peak": 0}')
                process.kill()
            rows.append(row)
            figures = f"past {row['past']:.2f} s  peak {row['peak']:.2f} GB"
            print(f"{problem:11}{method.name:24}{figures}  {row['outcome']}", flush=True)
    past, peak = (max(row[key] for row in rows) for key in ("past", "peak"))
    print(f"{len(rows)} methods: at most {past:.2f} s past the limit, and {peak:.2f} GB")


if __name__ == "__main__":
    main()
