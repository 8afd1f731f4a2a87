"""Iterated Or-opt and 2-opt that put feasibility first.

A round that is late is sent back in time, and the sum of these time warps is lowered before the cost
(Nagata, Bräysy and Dullaert 2010). Stretches are joined in constant time (Vidal and others 2013).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline, subroutine
from permopt.core.link import Link
from permopt.core.primitives import random_below
from permopt.core.search import Search
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, MAX_TOTAL, Flags, Ints
from permopt.heuristics.blocks import exchange, exchange_at_random, reverse
from permopt.heuristics.schemes.iterated import iterate
from permopt.instances.tsptw import Tsptw

# Its first and last stop, its cost, its time warp, its duration, and the span in which it best starts
Stretch = tuple[int, int, int, int, int, int, int]
_BLOCK, _KICK_REACH = 3, 30
_FIRST, _LAST, _COST, _WARP, _DURATION, _EARLIEST, _LATEST = range(7)


class _Walker(NamedTuple):
    order: Ints  # without the depot
    depot: int
    costs: Ints
    lags: Ints  # a missing leg takes too long for any window
    ready: Ints
    due: Ints
    is_finish: bool
    heads: Ints  # [place]: the stretch before it
    tails: Ints  # [place]: the stretch from it on
    neighbours: Ints  # [stop]: those on both sides when it was last looked at
    looks: Flags

    def descend(self, link: Link) -> int:
        size, place, calm = len(self.order), 0, 0
        score = _measure(self)
        while calm < size and not stopped(link):
            stop, calm = self.order[place], calm + 1
            if self.looks[stop]:
                self.looks[stop] = False
                if _move_later(self, place, score) or _move_earlier(self, place, score):
                    score, calm = _measure(self), 0
            place = (place + 1) % size
        return MAX_TOTAL + score[0] if score[0] else score[1]

    def kick(self, random: Ints) -> None:
        size = len(self.order)
        if size > 1:
            start = random_below(random, size)
            part = self.order[max(0, min(start, size - _KICK_REACH)) :][:_KICK_REACH]
            for _ in range(1 + random_below(random, 3)):
                exchange_at_random(part, random, 4 + random_below(random, _KICK_REACH), True)


@inline
def _alone(walker: _Walker, stop: int) -> Stretch:
    return stop, stop, 0, 0, 0, walker.ready[stop], walker.due[stop]


@inline
def _stored(table: Ints, place: int) -> Stretch:
    row = table[place]
    return row[0], row[1], row[2], row[3], row[4], row[5], row[6]


@inline
def _joined(walker: _Walker, left: Stretch, right: Stretch) -> Stretch:
    lag = walker.lags[left[_LAST], right[_FIRST]]
    shift = left[_DURATION] - left[_WARP] + lag
    wait, warp = (
        max(0, right[_EARLIEST] - shift - left[_LATEST]),
        max(0, left[_EARLIEST] + shift - right[_LATEST]),
    )
    return (
        left[_FIRST],
        right[_LAST],
        left[_COST] + walker.costs[left[_LAST], right[_FIRST]] + right[_COST],
        left[_WARP] + warp + right[_WARP],
        left[_DURATION] + lag + wait + right[_DURATION],
        max(right[_EARLIEST] - shift, left[_EARLIEST]) - wait,
        min(right[_LATEST] - shift, left[_LATEST]) + warp,
    )


@inline
def _score(walker: _Walker, whole: Stretch) -> tuple[int, int, int]:
    """The legs' cost breaks the many ties in the time of return."""
    finish = walker.ready[walker.depot] + whole[_DURATION] - whole[_WARP]
    return whole[_WARP], finish if walker.is_finish else whole[_COST], whole[_COST]


@subroutine
def _measure(walker: _Walker) -> tuple[int, int, int]:
    """Fill `heads` and `tails`, and wake the stops whose neighbours have changed."""
    order, size, depot = walker.order, len(walker.order), walker.depot
    head, tail = (depot, depot, 0, 0, 0, walker.ready[depot], walker.ready[depot]), _alone(walker, depot)
    for place in range(size + 1):
        for field in range(len(head)):
            walker.heads[place, field], walker.tails[size - place, field] = head[field], tail[field]
        if place < size:
            stop, after = order[place], order[place + 1] if place + 1 < size else depot
            sides = head[_LAST] * (size + 1) + after
            head = _joined(walker, head, _alone(walker, stop))
            walker.looks[stop] |= walker.neighbours[stop] != sides or head[_WARP] > walker.heads[place, _WARP]
            walker.neighbours[stop] = sides
            tail = _joined(walker, _alone(walker, order[size - 1 - place]), tail)
    return _score(walker, _joined(walker, head, _alone(walker, depot)))


@subroutine
def _beats(walker: _Walker, start: int, middle: Stretch, end: int, score: tuple[int, int, int]) -> bool:
    """Whether the round gains with `middle` in the places from `start` to `end` - 1."""
    whole = _joined(walker, _joined(walker, _stored(walker.heads, start), middle), _stored(walker.tails, end))
    return _score(walker, whole) < score


@subroutine
def _move_later(walker: _Walker, start: int, score: tuple[int, int, int]) -> bool:
    order, size = walker.order, len(walker.order)
    block = turned = _alone(walker, order[start])
    for cut in range(start + 1, min(start + _BLOCK + 1, size)):
        passed = _alone(walker, order[cut])
        for end in range(cut + 1, size + 1):
            middle = _joined(walker, passed, block)
            if _beats(walker, start, middle, end, score):
                exchange(order, start, cut, end, 0)
                return True
            if end == size or middle[_WARP] > score[0]:
                break
            passed = _joined(walker, passed, _alone(walker, order[end]))
        block = _joined(walker, block, _alone(walker, order[cut]))
    for end in range(start + 2, size + 1):
        turned = _joined(walker, _alone(walker, order[end - 1]), turned)
        if turned[_WARP] > score[0]:
            break
        if _beats(walker, start, turned, end, score):
            reverse(order, start, end)
            return True
    return False


@subroutine
def _move_earlier(walker: _Walker, last: int, score: tuple[int, int, int]) -> bool:
    order, block = walker.order, _alone(walker, walker.order[last])
    for cut in range(last, max(last - _BLOCK, 0), -1):
        passed = _alone(walker, order[cut - 1])
        for start in range(cut - 1, -1, -1):
            middle = _joined(walker, block, passed)
            if _beats(walker, start, middle, last + 1, score):
                exchange(order, start, cut, last + 1, 0)
                return True
            if start == 0 or middle[_WARP] > score[0]:
                break
            passed = _joined(walker, _alone(walker, order[start - 1]), passed)
        block = _joined(walker, _alone(walker, order[cut - 1]), block)
    return False


def local_search(instance: Tsptw, search: Search, kicks: int | None = None) -> None:
    """From the incumbent, or else from the stops by the middles of their windows."""
    size, depot, ready, due = instance.size, instance.depot, instance.ready, instance.due
    start = np.argsort(ready + due, kind="stable") if search.best is None else np.asarray(search.best)
    is_missing = instance.lags >= INFINITY
    lags = np.where(is_missing, due.max() - ready.min() + 1, instance.lags)
    costs = lags if instance.objective == "finish" else np.where(is_missing, 0, instance.costs)
    heads, tails = np.zeros((2, size, 7), dtype=np.int64)
    notes = np.full(size, -1), np.ones(size, dtype=bool)
    is_finish = instance.objective == "finish"
    walker = _Walker(start[start != depot], depot, costs, lags, ready, due, is_finish, heads, tails, *notes)
    rounds, is_exact = (10 * size, False) if kicks is None else (kicks, True)
    iterate(
        search, walker, rounds, return_every=3, decode=lambda word: np.append(depot, word), exactly=is_exact
    )
