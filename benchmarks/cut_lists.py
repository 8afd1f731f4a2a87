"""Proves random cut lists of 60 lengths from three stock lengths, on one thread.

python benchmarks/cut_lists.py [--only PATTERN] [--draws N] [--first SEED] [--limit SECONDS] [--method NAME]
"""

import re
import statistics
import time
from itertools import product

import numpy as np
from packing_runs import parser_for

import permopt

STOCKS = ((2400, 3600, 4800), (3000, 4500, 6000), (4200, 5100, 6000))
SPANS = ((200, 2400), (300, 1800))


def draw(most: int, rule: str, seed: int) -> tuple[permopt.BinPacking, str]:
    """Quantities are 1 to `most`. The seed picks the stock, the lengths' span and grain, and the kerf."""
    rng = np.random.default_rng([most, seed])
    lengths, (low, high) = np.array(STOCKS[seed % 3]), SPANS[seed % 2]
    grain, kerf = int(rng.choice([1, 1, 5, 10])), int(rng.choice([0, 3]))
    sizes = rng.choice(np.arange(low, high + 1, grain), 60, replace=False)
    counts, stock = rng.integers(1, most + 1, 60), {"length": lengths}
    if rule != "lengths":
        stock["price"] = np.round(lengths * rng.uniform(0.0030, 0.0036, 3), 2)
    if rule == "limited":  # the two best buys hold two thirds of the list
        share = np.ceil(sizes @ counts / 3 / lengths)
        stock["count"] = np.where(np.arange(3) == (stock["price"] / lengths).argmax(), np.inf, share)
    about = f"{low}-{high} by {grain}, kerf {kerf}, stock {'/'.join(map(str, lengths))}"
    return permopt.BinPacking(sizes, counts=counts, kerf=kerf, stock=stock), about


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("--draws", type=int, default=12, help="of each family")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.set_defaults(limit=10, show=3)
    options = parser.parse_args()
    for rule, most in product(("lengths", "prices", "limited"), (1, 5, 10, 30)):
        if not re.search(options.only, name := f"{rule} 1-{most}"):
            continue
        times = []
        for seed in range(options.first, options.first + options.draws):
            instance, about = draw(most, rule, seed)
            began = time.process_time()
            result = permopt.solve(instance, options.method, time_limit=options.limit, threads=1)
            seconds = min(result.seconds, time.process_time() - began)
            times += [seconds] * (result.status == "optimal")
            if seconds >= options.show or result.status != "optimal":
                print(
                    f"  seed {seed}, {about}: {result.bound}..{result.objective}, {seconds:.1f} s", flush=True
                )
        spread = f", median {statistics.median(times):.2f} s, longest {max(times):.2f} s" if times else ""
        print(f"{name:12} proved {len(times)} of {options.draws}{spread}", flush=True)
