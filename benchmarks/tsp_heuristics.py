"""How far the tour heuristics end from the optimum.

python benchmarks/tsp_heuristics.py guided [NAME ...]   Congram's table 7.1, 10 s an instance
python benchmarks/tsp_heuristics.py small [NAME ...]    Lin-Kernighan on 100 to 300 cities, 0.05 s
python benchmarks/tsp_heuristics.py medium [NAME ...]   Lin-Kernighan on about 1,000 cities, 0.5 s
python benchmarks/tsp_heuristics.py large [NAME ...]    Lin-Kernighan on usa13509, 60 s
"""

import argparse
import resource
import statistics

from public_data import data_folder, known_values

import permopt

CONGRAM = (
    "att48 eil76 kroA100 bier127 kroA150 u159 kroA200 gr202 gr229 gil262 "
    "lin318 gr431 pcb442 att532 u574 rat575 gr666 u724 rat783 pr1002"
)
SMALL = (
    "kroA100 gr120 bier127 pr136 ch150 pr152 si175 rat195 d198 kroA200 gr202 pr226 gr229 gil262 a280 pr299"
)
MEDIUM = "p654 gr666 rat783 dsj1000 pr1002 u1060 vm1084 pcb1173 d1291 rl1304 fl1400"
PARTS = {
    "guided": ("guided-dynasearch", 10, CONGRAM),
    "small": ("lin-kernighan", 0.05, SMALL),
    "medium": ("lin-kernighan", 0.5, MEDIUM),
    "large": ("lin-kernighan", 60, "usa13509"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    method, seconds, names = PARTS[arguments.part]
    known, excesses = known_values("tsplib"), []
    for name in arguments.names or names.split():
        tsp = permopt.read(data_folder() / "tsplib" / known[name]["file"], "tsp")
        result = permopt.solve(tsp, method, time_limit=seconds, threads=1)
        excesses.append(100 * (result.objective / int(known[name]["best"]) - 1))
        print(f"{name:10} {excesses[-1]:6.3f}%  last gain at {result.trace[-1][0]:5.2f} s", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{method}: mean excess {statistics.mean(excesses):.3f}%, peak memory {peak:.0f} MB")


if __name__ == "__main__":
    main()
