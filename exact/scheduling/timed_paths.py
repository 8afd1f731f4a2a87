"""Cheapest paths through time on one machine with setups and releases, while jobs have prices.

    entered(j, t) = cost(j, t) - price(j) + left(j, t + time(j))
    left(i, t) = min over j and u >= t of entered(j, u + setup(i, j))

A path may skip and repeat jobs, though never in the pattern i, j, i. So each cell holds the best length
and the best with another next job, and that job is in a length's low bits. Each arc is relaxed for a
job's time at once, in a loop that vectorises. The last row stands for both ends of the path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel, subroutine
from permopt.core.containers.adjacency import slots
from permopt.core.containers.records import record_type
from permopt.core.link import Link
from permopt.core.primitives import as_int, fill
from permopt.core.signals import stopped
from permopt.core.types import INFINITY, Array, Ints

JOB_BITS = 10
JOB_MASK = (1 << JOB_BITS) - 1
NO_PATH = INFINITY >> 1  # negative prices wear down INFINITY, but not so far
ARC = record_type("tail", "setup", "first", "last")  # its head starts between the last two
_BEST, _SECOND = range(2)


class Graph(NamedTuple):
    times: Ints  # one tick at least, for a job that has arcs
    costs: Ints  # [job, start], with clear low bits
    starts: Ints
    arcs: Array  # by head. Two with the same ends share no tick
    is_flipped: bool  # time runs backwards, so the machine idles after a setup and not before


class Lengths(NamedTuple):
    entered: Ints  # [job, best or second, start]
    left: Ints  # [job, best or second, finish]
    next_turn: Ints


def new_lengths(jobs: int, ticks: int) -> Lengths:
    entered, left = np.empty((2, jobs + 1, 2, ticks), dtype=np.int64)
    return Lengths(entered, left, np.zeros(jobs, dtype=np.int64))


@inline
def avoiding(table: Ints, row: int, time: int, job: int) -> int:
    best = table[row, _BEST, time]
    return table[row, _SECOND, time] if best & JOB_MASK == job else best


@kernel
def sweep(graph: Graph, prices: Ints, lengths: Lengths, link: Link) -> None:
    """Fill the tables from the last tick to the first, in O(arcs * ticks)."""
    (entered, left, next_turn), size, ticks = lengths, len(graph.times), graph.costs.shape[1]
    for row in range(size + 1):
        for rank in range(2):
            fill(left[row, rank], INFINITY)
            fill(entered[row, rank], INFINITY if row < size else 0)
    _relax_arcs(graph, lengths, size, size + 1, as_int(0), ticks)
    for job in range(size):
        next_turn[job] = ticks - max(graph.times[job], 1)
    for now in range(ticks - 1, -1, -1):
        for job in range(size):
            if next_turn[job] == now and not stopped(link):
                _take_turn(graph, lengths, job, prices[job] << JOB_BITS, now)
    _let_idle(left, size, as_int(0), ticks)


@subroutine
def _take_turn(graph: Graph, lengths: Lengths, job: int, price: int, now: int) -> None:
    """For the job's finishes from `now` to its last turn, which no later turn of any job can improve."""
    time = graph.times[job]
    if time > 0:
        lengths.next_turn[job], since = max(now - time, 0) if now else -1, max(now - time, 0)
        if not graph.is_flipped:
            _let_idle(lengths.left, job, now, now + time)
        for rank in range(2):
            entered, left = lengths.entered[job, rank, since:now], lengths.left[job, rank, since + time :]
            costs = graph.costs[job, since:now]
            for index in range(len(entered)):
                entered[index] = min(left[index] + costs[index] - price, INFINITY)
        if graph.is_flipped:
            _let_idle(lengths.entered, job, since, now)
        _relax_arcs(graph, lengths, job, job, since, now)


@subroutine
def _let_idle(table: Ints, row: int, since: int, until: int) -> None:
    """Each of these cells takes in the next."""
    bests, seconds = table[row, _BEST], table[row, _SECOND]
    until = min(until, len(bests) - 1)
    best, second = bests[until], seconds[until]
    for time in range(until - 1, since - 1, -1):
        own = bests[np.uint64(time)]
        rival = max(own, best) if (own ^ best) & JOB_MASK else INFINITY
        best, second = min(own, best), min(min(second, seconds[np.uint64(time)]), rival)
        bests[np.uint64(time)], seconds[np.uint64(time)] = best, second


@subroutine
def _relax_arcs(graph: Graph, lengths: Lengths, head: int, mark: int, since: int, until: int) -> None:
    entered, left, one = lengths.entered, lengths.left, np.uint64(1)
    for slot in slots(graph, head):
        arc = graph.arcs[slot]
        tail, start, end = arc.tail, max(since, arc.first), min(until, arc.last + 1)
        if start < end:
            source, target = np.uint64(start), np.uint64(start - arc.setup)
            for _ in range(end - start):
                best, second = entered[head, _BEST, source], entered[head, _SECOND, source]
                length = (second if best & JOB_MASK == tail else best) & ~JOB_MASK | mark
                old = left[tail, _BEST, target]
                left[tail, _BEST, target] = min(old, length)
                left[tail, _SECOND, target] = min(left[tail, _SECOND, target], max(old, length))
                source, target = source + one, target + one


@kernel
def trace_path(graph: Graph, lengths: Lengths, path: Ints) -> int:
    """Write the cheapest path's jobs, and return their number."""
    size, count, time = len(graph.times), 0, 0
    job, length = size, lengths.left[size, _BEST, 0]
    while length & JOB_MASK < size:
        head = length & JOB_MASK
        start = _start_for(graph, lengths.entered, job, head, time, length >> JOB_BITS)
        time, path[count] = start + graph.times[head], head
        job, length, count = head, avoiding(lengths.left, head, time, job), count + 1
    return count


@inline
def _start_for(graph: Graph, entered: Ints, tail: int, head: int, time: int, length: int) -> int:
    """The start of `head` that gave this length to a `tail` that ends at `time`."""
    for slot in slots(graph, head):
        arc = graph.arcs[slot]
        for start in range(max(time + arc.setup, arc.first), arc.last + 1 if arc.tail == tail else 0):
            if avoiding(entered, head, start, tail) >> JOB_BITS == length:
                return start
    return time


@kernel
def prune(graph: Graph, ahead: Ints, behind: Ints, limit: int) -> None:
    """Narrow each arc's window to the paths no longer than `limit`, by both directions' `entered`."""
    end = graph.costs.shape[1] - 1
    for head in range(len(graph.starts) - 1):
        for slot in slots(graph, head):
            arc, first, last = graph.arcs[slot], end + 1, -1
            for start in range(arc.first, arc.last + 1):
                before = avoiding(behind, arc.tail, end - start + arc.setup, head)
                if (before >> JOB_BITS) + (avoiding(ahead, head, start, arc.tail) >> JOB_BITS) <= limit:
                    first, last = min(first, start), start
            arc.first, arc.last = first, last
