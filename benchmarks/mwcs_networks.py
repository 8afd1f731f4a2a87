"""Prove each ACTMOD and JMPALMK graph, with its nodes in a random order."""

import argparse

import numpy as np
from public_data import data_folder, known_values

import permopt


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    rng = np.random.default_rng(parser.parse_args().seed)
    for name, row in known_values("mwcs").items():
        data = permopt.read(data_folder() / "mwcs" / row["file"], "mwcs").to_data()
        order = rng.permutation(len(data["weights"]))
        instance = permopt.Mwcs(np.array(data["weights"])[order], order.argsort()[data["edges"]])
        result = permopt.solve(instance, time_limit=20, threads=1)
        print(f"{name:36} {result.status} {result.objective:12.6f} {row['best']:>11} {result.seconds:6.2f} s")


if __name__ == "__main__":
    main()
