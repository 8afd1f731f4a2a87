"""Solves a generated instance in a process of its own, and measures the memory that the solve adds."""

import json
import os
import signal
import subprocess
import sys
import threading
from typing import Any

import psutil

import permopt


def isolated_solve(problem: str, size: int, method: str, **limits: float) -> dict[str, Any]:
    """`outcome`, `stopped_by`, `seconds` and `megabytes`, on one thread.

    Beside the limits of `solve` there is `patience`: seconds until Ctrl-C, which unlike a time limit
    does not make an iterated heuristic run on.
    """
    command = [sys.executable, __file__, json.dumps([problem, size, method, limits])]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    crashed = {"outcome": "CRASHED", "stopped_by": None, "seconds": 0.0, "megabytes": 0.0}
    return json.loads(done.stdout) if done.returncode == 0 else crashed


def _measure(problem: str, size: int, method: str, limits: dict[str, float]) -> dict[str, Any]:
    instance, process = permopt.generate(problem, size, 0), psutil.Process()
    peak = 0

    def watch() -> None:
        nonlocal peak
        while not threading.Event().wait(0.005):
            peak = max(peak, process.memory_info().rss)

    try:
        permopt.solve(permopt.generate(problem, 9, 0), method, time_limit=0.05, threads=1)  # loads kernels
        before = peak = process.memory_info().rss
        threading.Thread(target=watch, daemon=True).start()
        if patience := limits.pop("patience", None):
            signal.signal(signal.SIGINT, signal.default_int_handler)
            threading.Timer(patience, os.kill, (os.getpid(), signal.SIGINT)).start()
        result = permopt.solve(instance, method, threads=1, **limits)
    except permopt.InputError as error:
        return {"outcome": f"refused: {error}", "stopped_by": None, "seconds": 0.0, "megabytes": 0.0}
    megabytes = (max(peak, process.memory_info().rss) - before) / 2**20
    ending = {"outcome": result.status, "stopped_by": result.stopped_by}
    return ending | {"seconds": result.seconds, "megabytes": megabytes}


if __name__ == "__main__":
    print(json.dumps(_measure(*json.loads(sys.argv[1]))), flush=True)
    os._exit(0)  # a stopped solver may still be winding down
