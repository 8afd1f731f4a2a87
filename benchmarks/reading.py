"""Shows that reading time and memory grow in step with the file, up to the limits.

    python benchmarks/reading.py [--quick]

Each file is read in a fresh process. Time is CPU seconds; memory is the growth of the peak.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np


def _matrix_rows(size: int, separator: str) -> Iterator[str]:
    values = np.random.default_rng(0).integers(100, 1000, 2 * size).astype(str).tolist()
    for row in range(size):
        yield separator.join(values[row : row + size])


def _points(size: int, separator: str) -> Iterator[str]:
    for number, (x, y) in enumerate(np.random.default_rng(0).integers(10**6, size=(size, 2)), 1):
        yield f"{number}{separator}{x}{separator}{y}"


def tsplib_points(size: int) -> Iterator[str]:
    yield f"TYPE: TSP\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION"
    yield from _points(size, " ")


def csv_points(size: int) -> Iterator[str]:
    yield "name,x,y"
    yield from _points(size, ",")


def tsplib_matrix(size: int) -> Iterator[str]:
    yield f"TYPE: ATSP\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX"
    yield "EDGE_WEIGHT_SECTION"
    yield from _matrix_rows(size, " ")


def csv_matrix(size: int) -> Iterator[str]:
    yield "km," + ",".join(f"c{number}" for number in range(size))
    yield from (f"c{number},{row}" for number, row in enumerate(_matrix_rows(size, ",")))


def measure(path: str) -> None:
    import permopt.instances.formats.tsp
    import permopt.reading

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    memory, began = peak(), time.process_time()
    permopt.reading.read(path, "tsp")
    print(f"{time.process_time() - began:.2f} | {peak() - memory:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the largest files")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return measure(arguments.measure)
    print("| File | Cities | Size, MB | Seconds | Memory, MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance"
        for lines in (tsplib_points, csv_points, tsplib_matrix, csv_matrix):
            sizes = (10_000, 100_000) if lines in (tsplib_points, csv_points) else (1000, 3000, 10_000)
            for size in sizes[:-1] if arguments.quick else sizes:
                with path.open("w") as file:
                    file.writelines(line + "\n" for line in lines(size))
                command = [sys.executable, __file__, "--measure", str(path)]
                figures = subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()
                kind = lines.__name__.replace("_", " ")
                print(f"| {kind} | {size:,} | {path.stat().st_size / 2**20:.1f} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
