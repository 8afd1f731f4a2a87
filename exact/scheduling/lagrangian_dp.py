"""The DP over sets of jobs, bounded by priced paths through time, for releases, setups and deadlines.

The bound is the first stage of Tanaka and Araki's (2013). It narrows the times at which each job may
follow each other, which makes the next steps quicker and lets the clock grow finer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from permopt.core.errors import TooLarge
from permopt.core.link import Link
from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.scheduling.forward import model_of
from permopt.exact.scheduling.starts import Starts
from permopt.exact.scheduling.timed_relaxation import MOST_PRICE, MOST_TICKS, Relaxation
from permopt.exact.schemes.layered_dp import LayeredDp
from permopt.exact.schemes.visit_prices import PriceAscent
from permopt.instances.scheduling import Scheduling

_MOST_CELLS = 10**8  # of arcs at ticks: some 30 ms a step
_MOST_NODES = 2 * 10**6  # jobs at ticks: 200 MB
_FIRST_TICKS = 1 << 14
_STEPS, _PROGRESS = 30, 0.01  # the ascent ends once so many steps close less than this share of the gap
_FIRST_STATES, _CELLS_A_STATE = 2000, 20_000
_BEAM_SHARE = 0.3


def solve(
    instance: Scheduling, search: Search, after_dp: Callable[[int], None] = lambda states: None
) -> None:
    """`after_dp` is a turn for other work, and is told how many states the DP has just had."""
    with search.link() as link:
        for layers, states in _turns(instance, search, link):
            layers.run(search, beam=1 + int(_BEAM_SHARE * states) // instance.size)
            after_dp(states)
            search.check()
            layers.run(search, most_states=states)
            search.check()


def _turns(instance: Scheduling, search: Search, link: Link) -> Iterator[tuple[LayeredDp, int]]:
    """Yields each run of the DP and its states, and raises the bound in between."""
    layers, states = model_of(instance).dp(), _FIRST_STATES
    yield layers, states
    while search.best is None:
        yield layers, (states := 2 * states)
    with suppress(TooLarge):
        for relaxation, prices, work, is_last in _ascend(instance, search, link):
            if is_last or work >= 2 * states * _CELLS_A_STATE:
                layers = model_of(instance, relaxation.estimate(prices)).dp()
                yield layers, (states := max(states, work // _CELLS_A_STATE))
    while True:
        yield layers, (states := 2 * states)


def _ascend(instance: Scheduling, search: Search, link: Link) -> Iterator[tuple[Relaxation, Ints, int, bool]]:
    """Ever better prices, with the work so far, and whether this clock has given its best."""
    starts, work = Starts(instance), 0
    tick = _finest_tick(instance, starts, _FIRST_TICKS)
    if instance.times.min() >= tick:  # or a job that is left out could come between two
        starts.split(instance, tick, search.check)
    relaxation = Relaxation(instance, starts, tick, search, link)
    prices = _guess_prices(instance, np.asarray(search.best), relaxation)
    while True:
        ascent, idle = PriceAscent(prices, MOST_PRICE, relaxation.is_kept), 0
        while idle < 2 and not ascent.is_over:
            progress = ascent.climb(relaxation.bound, relaxation.path, relaxation.most(), _STEPS)
            idle, prices = idle + 1 if progress < _PROGRESS else 0, ascent.prices
            search.prove_root(min(search.cutoff, relaxation.cost_of(ascent.bound)))
            search.check()
            relaxation.prune(prices)
            cost = search.cost
            yield relaxation, prices, work + relaxation.work, idle == 2 or ascent.is_over
            idle *= search.cost == cost  # a better schedule prunes more, and so raises the bound
        tick, work = _finest_tick(instance, starts, MOST_TICKS), work + relaxation.work
        if 2 * tick > relaxation.tick:
            return
        relaxation = Relaxation(instance, starts, tick, search, link)


def _finest_tick(instance: Scheduling, starts: Starts, most_ticks: int) -> int:
    """A multiple of the unit that measures all times and setups."""
    unit = max(1, int(np.gcd.reduce(np.concatenate([instance.times[0], instance.setup_times.ravel()]))))
    ticks = min(most_ticks, _MOST_NODES // instance.size)
    least = max(instance.horizon // ticks, starts.cells(unit) // _MOST_CELLS * unit) + 1
    return -(-least // unit) * unit


def _guess_prices(instance: Scheduling, order: Ints, relaxation: Relaxation) -> Ints:
    """What each job of a good schedule costs, and what its time costs the jobs after it."""
    ends, spans = instance.finishes(0, order), (instance.times[0] + instance.least_setups)[order]
    costs, delay = instance.job_costs(order, ends), max(1, int(spans.mean()))
    slopes = (instance.job_costs(order, np.minimum(ends + delay, instance.horizon)) - costs) / delay
    prices = (costs + spans * slopes[::-1].cumsum()[::-1]) * 2.0 ** (relaxation.up - relaxation.down)
    return prices.clip(0, MOST_PRICE).astype(np.int64)[order.argsort()]
