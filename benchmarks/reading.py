"""Shows that reading time and memory grow in step with the file, up to the limits.

    python benchmarks/reading.py [--quick]

Each file is read in a fresh process, which is not told its problem.
Time is CPU seconds; memory is the growth of the peak.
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


def csv_distance_list(size: int) -> Iterator[str]:
    yield "from,to,km"
    yield from (
        f"c{row // 5},c{(row // 5 + row % 5 + 1) % (size // 5)},{row % 97 + 1}" for row in range(size)
    )


def csv_cut_list_with_units(size: int) -> Iterator[str]:
    yield "part,length,qty,stock length,notes"
    yield from (f'rail {row % 50},{row % 80 + 1} 3/8 in,2,8 ft,"sand,\nthen oil"' for row in range(size))


def csv_jobs(size: int) -> Iterator[str]:
    yield "id,job,hours,due (min),predecessors"
    yield from (f"{row},job {row % 99},1.5,{row},{row - 1 if row else ''}" for row in range(size))


def csv_marks(size: int) -> Iterator[str]:
    yield "grave," + ",".join(f"type {number}" for number in range(50))
    marks = np.random.default_rng(0).choice(["", "x"], (size, 50)).tolist()
    yield from (f"g{number},{','.join(row)}" for number, row in enumerate(marks))


def csv_ballots(size: int) -> Iterator[str]:
    yield "voter," + ",".join("ABCDEFGH")
    rng = np.random.default_rng(0)
    yield from (f"v{number},{','.join(map(str, rng.permutation(8) + 1))}" for number in range(size))


SIZES = {
    **dict.fromkeys(
        (tsplib_points, csv_points, csv_distance_list, csv_cut_list_with_units, csv_ballots),
        (10_000, 100_000),
    ),
    **dict.fromkeys((csv_jobs, csv_marks), (1000, 10_000)),
    tsplib_matrix: (1000, 3000, 10_000),
    csv_matrix: (1000, 3000, 10_000, 10_001),
}


def measure(path: str) -> None:
    import permopt.instances.formats.tsp
    import permopt.reading

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    memory, began, refusal = peak(), time.process_time(), ""
    try:
        permopt.reading.read_instance(path, None, {})
    except permopt.InputError as error:
        if "past the limit" not in str(error):
            raise
        refusal = ", refused"
    print(f"{time.process_time() - began:.2f}{refusal} | {peak() - memory:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the matrices of 10,000 rows")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return measure(arguments.measure)
    print("| File | Rows | Size, MB | Seconds | Memory, MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for lines, sizes in SIZES.items():
            form, _, kind = lines.__name__.partition("_")
            path = Path(folder) / ("instance.csv" if form == "csv" else "instance.tsp")
            for size in sizes:
                if arguments.quick and kind == "matrix" and size == 10_000:
                    continue
                with path.open("w") as file:
                    file.writelines(line + "\n" for line in lines(size))
                command = [sys.executable, __file__, "--measure", str(path)]
                figures = subprocess.run(
                    command, check=True, stdout=subprocess.PIPE, text=True
                ).stdout.strip()
                title = f"{form.upper()} {kind.replace('_', ' ')}"
                print(f"| {title} | {size:,} | {path.stat().st_size / 2**20:.1f} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
