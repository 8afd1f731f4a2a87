"""The grids on which engines see the times and weights of jobs."""

from __future__ import annotations

import numpy as np

from permopt.core.types import MAX_TOTAL, Array
from permopt.instances.grids import Quantity, alone, share_room
from permopt.instances.job_rules import JobRules
from permopt.instances.scales import Scale

ROOM = MAX_TOTAL // 4  # engines take differences of costs, and add multipliers to them


def job_scales(
    times: Array, weights: Array, due: Array, rules: JobRules, objective: str
) -> tuple[Scale, Scale]:
    """Scales for times and weights, such that the total weight times the latest tardiness fits.

    The rules are put on the first.
    """
    size = times.shape[1]
    with np.errstate(over="ignore"):
        longest, heaviest = (float(each.max(axis=0).sum(dtype=float)) for each in (times, weights))
        longest += rules.longest_delay()
    horizon, numbers = max(longest - min(float(due.min()), 0), float(due.max())), rules.binding(longest)
    spans = (times, *(numbers[key] for key in ("setup", "setups") if key in numbers))
    terms = len(spans) * size + 1 + ("releases" in numbers)
    clock = Quantity((times, due, *numbers.values()), "times and due dates", terms, ROOM, horizon)
    if not Quantity(spans, "times", size).denominator:  # a finish adds up the errors of many times
        clock.more_digits = 2
    rates = Quantity((weights,), "weights", size, ROOM, heaviest)
    is_product = objective in ("tardiness", "completion")
    scales = share_room(clock, rates, ROOM) if is_product else (alone(clock), alone(rates))
    rules.put_on_grid(scales[0], longest)
    return scales
