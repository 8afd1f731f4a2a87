"""OR-Library's weighted tardiness sets: prove each instance, or run dynasearch on it for a fixed time."""

import argparse
from statistics import mean

from public_data import data_folder, known_values

import permopt

TASKS = {"prove-40": (40, "auto", 20), "prove-100": (100, "auto", 20), "dynasearch": (100, "dynasearch", 1)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--last", type=int, default=125)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    jobs, method, limit = TASKS[options.task]
    known, seconds, numbers = known_values("wt"), [], range(options.first, options.last + 1)
    for number in numbers:
        instance = permopt.read(data_folder() / "wt" / f"wt{jobs}.txt", "scheduling", instance=number)
        result = permopt.solve(instance, method, time_limit=limit, threads=1, seed=options.seed)
        best = int(known[instance.name]["best"])
        if result.objective != best or (method == "auto" and result.status != "optimal"):
            print(f"{instance.name}: {result.status} at {result.objective}; the best is {best}", flush=True)
        elif method == "auto":
            seconds.append(result.seconds)
        else:
            seconds.append(next(at for at, objective, _ in result.trace if objective == best))
    verb = "proved at" if method == "auto" else "reached"
    print(f"{len(seconds)} of {len(numbers)} {verb} the best value", end="")
    print(f", after {mean(seconds):.3f} s on average and {max(seconds):.3f} s at most" if seconds else "")


if __name__ == "__main__":
    main()
