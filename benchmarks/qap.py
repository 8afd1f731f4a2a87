"""Lexisearch and tabu search on QAPLIB.

python benchmarks/qap.py lexisearch   the time to a proof, with each bound
python benchmarks/qap.py threads      lexisearch on one thread and on two; needs two idle cores
python benchmarks/qap.py tabu         the time to the optimum, within 10 s
python benchmarks/qap.py auto         proofs of larger instances
"""

import argparse
from typing import Any

from public_data import data_folder, known_values

import permopt


def solve(name: str, method: str, threads: int = 1, **options: Any) -> Any:
    qap = permopt.read(data_folder() / "qaplib" / f"{name}.dat", "qap")
    return permopt.solve(qap, method, threads=threads, **options)


def report(result: Any, note: str = "") -> None:
    nodes = result.stats.get("nodes", 0)
    print(
        f"{result.instance:8} {note:15} {result.status:9} {result.seconds:7.3f} s {nodes:12,} nodes",
        flush=True,
    )


def lexisearch() -> None:
    for name in ("tai10a", "nug12"):
        for bound in ("gilmore-lawler", "thesis"):
            report(solve(name, "lexisearch", bound=bound, time_limit=20), bound)


def threads() -> None:
    results = [solve("nug16b", "lexisearch", count) for count in (1, 2)]
    for result in results:
        report(result, f"threads: {result.stats['threads']}")
    print(f"speed-up {results[0].seconds / results[1].seconds:.2f}")


def tabu() -> None:
    known = known_values("qaplib")
    for name in ("nug30", "kra30a", "ste36a", "tho30"):
        result = solve(name, "tabu", time_limit=10)
        excess = result.objective - int(known[name]["best"])
        print(f"{name:8} {excess} above the optimum, last gain at {result.trace[-1][0]:.2f} s", flush=True)


def auto() -> None:
    for name in ("chr25a", "tai20b", "had18", "tai17a", "nug18", "nug20"):
        report(solve(name, "auto", time_limit=20))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (lexisearch, threads, tabu, auto)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
