"""A script that ends the solver and removes its folder if permopt is killed. It needs only Python itself.

Each line of its input is the id of the solver's process, or 0 when there is none.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress


def guard(folder: str) -> None:
    solver = 0
    for line in sys.stdin:
        solver = int(line)
    if solver:
        with suppress(OSError):
            if sys.platform == "win32":
                os.kill(solver, signal.SIGTERM)
            else:
                os.killpg(solver, signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    guard(sys.argv[1])
