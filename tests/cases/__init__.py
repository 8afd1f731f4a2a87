"""Small seeded instances with their optima, found by enumeration that shares no code with the product.

Each problem's module has `draw(rng) -> (instance, optimum)`, where the optimum is in the user's
units, or None if there is no solution. Between them the draws cover every variant of the problem.
"""

import os
from functools import cache
from importlib import import_module

import numpy as np

DRAWS = int(os.environ.get("PERMOPT_DRAWS", "40"))


@cache
def case(problem, seed):
    return import_module(f"cases.{problem}").draw(np.random.default_rng(seed))
