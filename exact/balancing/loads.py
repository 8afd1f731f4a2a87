"""The loads that the next station at either end of a line may take.

What remains of a line is a line of its own. Some best balance of it starts with a load that is
maximal (no ready task still fits) and keeps Jackson's rule (no task could give its place to a ready
one that is no shorter and has all its followers). Each such change makes the load longer, or as long
and earlier in a fixed order, so both can be asked for at once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel, subroutine
from permopt.core.intrinsics import lowest_bit
from permopt.core.primitives import copy, fill, flip_bit, has_bit
from permopt.core.types import INFINITY, Ints
from permopt.exact.balancing.line import BACK, FRONT, Line
from permopt.exact.cyclic_search import Tree, add_child, charge, idle_cap, spend

EITHER = 2  # as an end: the one with fewer loads, node by node

_SAMPLE = 40  # loads that are counted to choose an end
_SAMPLE_STEPS = 2000
# A frame of the enumeration: one for each task in the load so far.
_LOAD, _NEED, _SUPPLY, _SKIPPED, _CHOSEN = range(5)


class Candidates(NamedTuple):
    """The tasks that the next station could reach, numbered in an order that keeps the precedences."""

    tasks: Ints
    times: Ints
    shortest: Ints  # of the times from here on
    blocks: Ints  # [candidate, word]: itself and those that must come later
    numbers: Ints  # of each task, or -1
    chains: Ints  # for each task, a lower bound on the time of any load that holds it


class StationLoads(NamedTuple):
    """The space for `CyclicSearch`. A state is the set of tasks left; a mark counts the front stations."""

    line: Line
    end: int
    yields: Ints  # [end, task, word]: the tasks to which it gives its place under Jackson's rule
    worths: Ints
    candidates: Candidates
    frames: Ints
    alive: Ints  # [frame, word]: the candidates that are neither decided nor blocked
    skipped: Ints  # ready tasks that were left out
    needs: Ints  # the least weight of a load that leaves enough stations for the rest
    child: Ints

    def branch(self, tree: Tree, state: Ints, mark: int, depth: int, spare: int) -> None:
        line, needs = self.line, self.needs
        charge(tree, len(line.times) // 4)
        # A task's tail must fit in the spare stations and those already built at the far end.
        horizons = ((spare + depth - mark) * line.cycle, (spare + mark) * line.cycle)
        for end in range(2):
            elapsed = 0
            for task in line.urgent[end]:
                if has_bit(state, task):
                    elapsed += line.times[task]
                    if elapsed + line.tails[end, task] > horizons[end]:
                        return
        fill(needs, 0)
        worth = 0
        for task in range(len(line.times)):
            if has_bit(state, task):
                worth += self.worths[task]
                for row in range(len(needs)):
                    needs[row] += line.weighings.weights[task, row]
        for row in range(len(needs)):
            needs[row] -= (spare - 1) * line.weighings.limits[row]
            if needs[row] > line.weighings.limits[row]:
                return
        end, fewest = self.end, _SAMPLE
        for turn in range(0 if end == EITHER else 2, 3):  # count at each end, then make the children
            side = end if turn == 2 else (depth + turn) % 2
            count = _gather(line, self.candidates, state, side)
            child_mark, sample = mark + (side == FRONT), 0 if turn == 2 else fewest
            loads = _enumerate(self, tree, state, side, count, horizons[side], worth, child_mark, sample)
            if loads == 0:
                return
            if turn == 0 or loads < fewest:
                end, fewest = side, loads


def station_loads(line: Line, end: int, yields: Ints, worths: Ints) -> StationLoads:
    size, words = line.later.shape[1:]
    tasks, times, shortest, numbers, chains, skipped = np.zeros((6, size + 1), dtype=np.int64)
    blocks, alive = np.zeros((2, size + 1, words), dtype=np.int64)
    candidates = Candidates(tasks, times, shortest, blocks, numbers, chains)
    frames, needs = np.zeros((size + 1, 5), dtype=np.int64), np.zeros_like(line.weighings.limits)
    child = np.zeros(words, dtype=np.int64)
    return StationLoads(line, end, yields, worths, candidates, frames, alive, skipped, needs, child)


def jackson_pairs(line: Line) -> Ints:
    yields = np.zeros_like(line.later)
    _find_pairs(line, np.bitwise_count(line.later.view(np.uint64)).sum(axis=2, dtype=np.int64), yields)
    return yields


@kernel
def _find_pairs(line: Line, followers: Ints, yields: Ints) -> None:
    times, starts = line.times, line.arcs.starts
    for end in range(2):
        for task in range(len(times)):
            for other in range(len(times)):
                if (times[other], followers[end, other], task) <= (times[task], followers[end, task], other):
                    continue
                arc, last = starts[end, task], starts[end, task + 1]
                while arc < last and has_bit(line.later[end, other], line.arcs.targets[end, arc]):
                    arc += 1
                if arc == last:
                    flip_bit(yields[end, task], other)


@subroutine
def _gather(line: Line, found: Candidates, state: Ints, end: int) -> int:
    starts, targets, count = line.arcs.starts, line.arcs.targets, 0
    for task in line.orders[end]:
        found.numbers[task] = -1
        if not has_bit(state, task):
            continue
        chain = direct = 0
        for arc in range(starts[BACK - end, task], starts[BACK - end, task + 1]):
            earlier = targets[BACK - end, arc]
            if has_bit(state, earlier):
                chain, direct = max(chain, found.chains[earlier]), direct + line.times[earlier]
        found.chains[task] = max(chain, direct) + line.times[task]
        if found.chains[task] <= line.cycle:
            found.tasks[count], found.times[count], found.numbers[task] = task, line.times[task], count
            count += 1
    words, shortest = (count + 63) >> 6, INFINITY
    for number in range(count - 1, -1, -1):
        task, block = found.tasks[number], found.blocks[number, :words]
        found.shortest[number] = shortest = min(shortest, found.times[number])
        fill(block, 0)
        flip_bit(block, number)
        for arc in range(starts[end, task], starts[end, task + 1]):
            follower = found.numbers[targets[end, arc]]
            if follower >= 0:
                for word in range(words):
                    block[word] |= found.blocks[follower, word]
    return count


@subroutine
def _enumerate(
    space: StationLoads,
    tree: Tree,
    state: Ints,
    end: int,
    count: int,
    horizon: int,
    worth: int,
    mark: int,
    sample: int,
) -> int:
    """Take or skip each candidate in turn, depth first. With a `sample`, only count up to so many loads.

    Maximality, Jackson's rule and the idle time to spare all come down to a least load, `need`.
    """
    line, found, frames, alive, yields = (
        space.line,
        space.candidates,
        space.frames,
        space.alive,
        space.yields[end],
    )
    cycle, words = line.cycle, (count + 63) >> 6
    frames[0, _LOAD], frames[0, _NEED], frames[0, _SUPPLY], frames[0, _SKIPPED] = 0, space.needs[0], 0, 0
    fill(alive[0], 0)
    for number in range(count):
        flip_bit(alive[0], number)
        frames[0, _SUPPLY] += found.times[number]
    top = loads = steps = 0
    while True:
        if sample:
            steps += 1
            charge(tree, 1)
            if loads == sample or steps > _SAMPLE_STEPS:
                return sample
        else:
            spend(tree, 1)
        load, need = frames[top, _LOAD], max(frames[top, _NEED], cycle - idle_cap(tree))
        number = -1
        if need <= min(cycle, load + frames[top, _SUPPLY]):
            number = _first(alive[top], words)
            if number < 0 and _is_heavy_enough(space, top):
                loads += 1
                if not sample:
                    _add_load(space, tree, state, top, worth, mark)
            elif number >= 0 and load < need and load + found.shortest[number] > cycle:
                number = -1
        if number < 0:
            top -= 1
            if top < 0:
                return loads
            number = frames[top, _CHOSEN]
        elif load + found.times[number] <= cycle:
            task, time, need = found.tasks[number], found.times[number], frames[top, _NEED]
            for other in space.skipped[: frames[top, _SKIPPED]]:
                if has_bit(yields[task], other):
                    need = max(need, cycle + 1 - line.times[other] + time)
            frames[top, _CHOSEN] = number
            top += 1
            frames[top, _LOAD], frames[top, _NEED] = load + time, need
            frames[top, _SUPPLY], frames[top, _SKIPPED] = (
                frames[top - 1, _SUPPLY] - time,
                frames[top - 1, _SKIPPED],
            )
            copy(alive[top - 1, :words], alive[top])
            flip_bit(alive[top], number)
            continue
        _skip(space, end, top, number, words, horizon)


@inline
def _first(members: Ints, words: int) -> int:
    for word in range(words):
        if members[word]:
            return 64 * word + lowest_bit(members[word])
    return -1


@inline
def _skip(space: StationLoads, end: int, top: int, number: int, words: int, horizon: int) -> None:
    """Leave a ready task out, and with it all that must follow it."""
    line, found, frame = space.line, space.candidates, space.frames[top]
    task, time = found.tasks[number], found.times[number]
    if line.cycle + time + line.tails[end, task] > horizon:  # the station after this one is too late
        frame[_NEED] = INFINITY
        return
    need = max(frame[_NEED], line.cycle + 1 - time)
    for below in range(top):
        chosen = space.frames[below, _CHOSEN]
        if has_bit(space.yields[end, found.tasks[chosen]], task):
            need = max(need, line.cycle + 1 - time + found.times[chosen])
    space.skipped[frame[_SKIPPED]] = task
    frame[_NEED], frame[_SKIPPED] = need, frame[_SKIPPED] + 1
    for word in range(number >> 6, words):
        blocked = space.alive[top, word] & found.blocks[number, word]
        space.alive[top, word] ^= blocked
        while blocked:
            bit = lowest_bit(blocked)
            frame[_SUPPLY] -= found.times[64 * word + bit]
            blocked ^= 1 << bit


@inline
def _is_heavy_enough(space: StationLoads, top: int) -> bool:
    for row in range(1, len(space.needs)):
        lacking = space.needs[row]
        if lacking > 0:
            for below in range(top):
                lacking -= space.line.weighings.weights[
                    space.candidates.tasks[space.frames[below, _CHOSEN]], row
                ]
            if lacking > 0:
                return False
    return True


@inline
def _add_load(space: StationLoads, tree: Tree, state: Ints, top: int, worth: int, mark: int) -> None:
    copy(state, space.child)
    for below in range(top):
        task = space.candidates.tasks[space.frames[below, _CHOSEN]]
        flip_bit(space.child, task)
        worth -= space.worths[task]
    add_child(tree, space.child, worth, mark, space.line.cycle - space.frames[top, _LOAD])
