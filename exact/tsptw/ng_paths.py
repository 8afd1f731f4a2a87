"""Cheapest ng-paths (Baldacci, Mingozzi and Roberti 2012), by label setting in order of time.

Such a path keeps the windows, but may skip stops and repeat them. It does not return to a stop that it
remembers, and it remembers one for as long as all the stops since then have it in their neighbourhoods.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel
from permopt.core.containers.adjacency import slots
from permopt.core.containers.heap import pop, push
from permopt.core.containers.records import Record, new_record, record_type
from permopt.core.intrinsics import lowest_bit
from permopt.core.link import Link
from permopt.core.primitives import fill
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, MAX_TOTAL, Array, Ints
from permopt.exact.tsptw.fronts import FRONT_LABEL, Fronts, way_home

NO_ROOM = -INFINITY
LABEL_BYTES = 120
# An arc leaves by `latest`, and service at its head starts no sooner than `soonest`.
# A memory that meets `banned` cannot take it; any other keeps the bits `kept` and gains `added`.
ARC = record_type("head", "lag", "cost", "soonest", "latest", "banned", "kept", "added")
_LABEL = record_type("time", "cost", "memory", "least", "stop", "parent")
_TIME, _COST, _MEMORY, _INDEX = range(4)
_LANES = 16  # rivals are compared so many at a time, with no branch; vacant places cost INFINITY


class Legs(NamedTuple):
    depot: int
    opening: int  # when paths leave the depot
    starts: Ints
    arcs: Array  # by tail, and then by falling `latest`


class Labels(NamedTuple):
    pool: Array
    settled: Ints  # the labels that were extended, in order of time
    tally: Record  # of those `settled`, the `last` of the cheapest path, and the `work` of all searches
    rivals: Ints  # [stop, block, field, lane]: the labels that may yet dominate a new one
    rival_counts: Ints
    least: Ints  # [stop]
    times: Ints  # the heap
    waiting: Ints


def new_labels(stops: int, room: int) -> Labels:
    """Memory is taken only as it is used."""
    settled, times, waiting = np.empty((3, room), dtype=np.int64)
    rival_counts, least = np.zeros((2, stops), dtype=np.int64)
    tally = new_record(settled=0, last=0, work=0)
    rivals = np.empty((stops, room // (stops * _LANES) + 1, 4, _LANES), dtype=np.int64)
    return Labels(np.empty(room, _LABEL), settled, tally, rivals, rival_counts, least, times, waiting)


@kernel
def cheapest_path(legs: Legs, prices: Ints, blur: int, labels: Labels, link: Link) -> int:
    """Its cost less the price of each visit, or NO_ROOM. It means nothing after a stop.

    Dominance overlooks the last `blur` bits of times. That is quicker, but gives no bound.
    """
    pool, used, waiting, best = labels.pool, 1, 1, INFINITY
    fill(labels.rival_counts, 0)
    fill(labels.least, INFINITY)
    pool[0].time, pool[0].cost, pool[0].memory, pool[0].stop = legs.opening, 0, 0, legs.depot
    labels.tally.settled = labels.waiting[0] = 0
    while waiting > 0 and not stopped(link):
        waiting -= 1
        index = pop(labels.times, labels.waiting, waiting)
        time, cost, memory, stop = pool[index].time, pool[index].cost, pool[index].memory, pool[index].stop
        if cost == INFINITY:
            continue
        _settle(labels, index, time >> blur)
        for slot in slots(legs, stop):
            arc = legs.arcs[slot]
            if time > arc.latest:
                break
            head = arc.head
            reached = max(cost + arc.cost - prices[head], -MAX_TOTAL)  # no round's start costs less
            if head == legs.depot and reached < best:
                best, labels.tally.last = reached, index
            if head == legs.depot or memory & arc.banned or reached > MAX_TOTAL:
                continue
            start, recalled = max(time + arc.lag, arc.soonest), memory & arc.kept | arc.added
            labels.tally.work += _LANES + labels.rival_counts[head]
            if _is_dominated(labels, head, start >> blur, reached, recalled):
                continue
            if used == len(pool) or labels.rival_counts[head] == labels.rivals.shape[1] * _LANES:
                return NO_ROOM
            _add_rival(labels, head, start >> blur, reached, recalled, used)
            new = pool[used]
            new.time, new.cost, new.memory, new.stop, new.parent = start, reached, recalled, head, index
            push(labels.times, labels.waiting, waiting, start, used)
            used, waiting = used + 1, waiting + 1
    return best


@inline
def _settle(labels: Labels, index: int, time: int) -> None:
    """No new label is earlier than this one, so it stands in for those before it that are no better."""
    label = labels.pool[index]
    label.least = labels.least[label.stop] = min(labels.least[label.stop], label.cost)
    labels.settled[labels.tally.settled] = index
    labels.tally.settled += 1
    _drop_rivals(labels, label.stop, -INFINITY, time - 1, label.cost, label.memory)


@inline
def _is_dominated(labels: Labels, stop: int, time: int, cost: int, memory: int) -> bool:
    rivals = labels.rivals[stop]
    for block in range((labels.rival_counts[stop] + _LANES - 1) // _LANES):
        signs = -1  # negative while each rival is worse in something
        for lane in range(_LANES):
            margins = (time - rivals[block, _TIME, lane]) | (cost - rivals[block, _COST, lane])
            signs &= margins | -(rivals[block, _MEMORY, lane] & ~memory)
        if signs >= 0:
            return True
    return False


@inline
def _add_rival(labels: Labels, stop: int, time: int, cost: int, memory: int, index: int) -> None:
    _drop_rivals(labels, stop, time, INFINITY, cost, memory)
    rivals, (block, lane) = labels.rivals[stop], divmod(labels.rival_counts[stop], _LANES)
    if lane == 0:
        fill(rivals[block, _COST], INFINITY)
    rivals[block, _TIME, lane], rivals[block, _COST, lane] = time, cost
    rivals[block, _MEMORY, lane], rivals[block, _INDEX, lane] = memory, index
    labels.rival_counts[stop] += 1


@inline
def _drop_rivals(labels: Labels, stop: int, since: int, until: int, cost: int, memory: int) -> None:
    """Those between the two times that are no better. With no end to the times, they are not extended."""
    rivals, count = labels.rivals[stop], labels.rival_counts[stop]
    for block in range((count - 1) // _LANES, -1, -1):
        dropped = 0  # the last lane is the lowest bit
        for lane in range(_LANES):
            time, price = rivals[block, _TIME, lane], rivals[block, _COST, lane]
            is_within = (since <= time) & (time <= until) & (cost <= price) & (price < INFINITY)
            dropped |= (is_within & (memory & ~rivals[block, _MEMORY, lane] == 0)) << (_LANES - 1 - lane)
        while dropped:
            lane, count, dropped = _LANES - 1 - lowest_bit(dropped), count - 1, dropped & (dropped - 1)
            if until == INFINITY:
                labels.pool[rivals[block, _INDEX, lane]].cost = INFINITY
            for field in range(4):
                rivals[block, field, lane] = rivals[count // _LANES, field, count % _LANES]
            rivals[count // _LANES, _COST, count % _LANES] = INFINITY
    labels.rival_counts[stop] = count


@kernel
def trace_path(labels: Labels, path: Ints) -> int:
    """Write the cheapest path's stops from last to first, without the depot, and return their number."""
    index, length = labels.tally.last, 0
    while index > 0:
        path[length], length, index = labels.pool[index].stop, length + 1, labels.pool[index].parent
    return length


def fronts_of(labels: Labels) -> Fronts:
    """They are the ways home of the opposite direction."""
    settled = labels.pool[labels.settled[: labels.tally.settled]]
    settled = settled[(settled["cost"] < INFINITY).nonzero()[0]]
    settled = settled[np.argsort(settled["stop"], kind="stable")]
    fronts = np.empty(len(settled), dtype=FRONT_LABEL)
    for field in FRONT_LABEL.names or ():
        fronts[field] = settled[field]
    return Fronts(np.searchsorted(settled["stop"], np.arange(len(labels.least) + 1)), fronts)


@kernel
def soonest_within(legs: Legs, out: Fronts, home: Fronts, limit: int, soonest: Ints, link: Link) -> None:
    """For each arc, its head's soonest start on a path that costs at most `limit`, or INFINITY."""
    for tail in range(len(legs.starts) - 1):
        for slot in slots(legs, tail):
            arc, soonest[slot] = legs.arcs[slot], INFINITY
            for index in slots(out, tail):
                label = out.labels[index]
                if label.time > arc.latest or stopped(link):
                    break
                start, most = max(label.time + arc.lag, arc.soonest), limit - label.cost - arc.cost
                if label.memory & arc.banned == 0:
                    if way_home(home, arc.head, start, label.memory & arc.kept | arc.added, most) <= most:
                        soonest[slot] = start
                        break
