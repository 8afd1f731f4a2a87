"""The one recurrence behind all neighbourhoods of independent moves (Congram 2000, 8.5-8.9, 9.5, 9.7).

The elements are the items of an ordering, or the edges of a tour. A move on an interval uses up a few
of its elements and leaves holes, in which further moves gain the same as they would alone. With
gain[i, j] for the best that a block of moves does on the elements from i to j,

    gain[i, j] = max(gain[i + 1, j], gain[i, j - 1],
                     a move on (i, j) with `inside` in its holes,
                     gain[i, k] + beside[k + 1, j], beside[i, k] + gain[k + 1, j])

takes O(n^2) moves, and O(n^3) more for the last line unless only the intervals from 0 are needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from permopt.core.compile import inline, kernel, step
from permopt.core.types import Ints

_UNCHANGED, _ITSELF, _ABSENT = 0, -1, -2  # a level of the table, or none
_STAY, _TRIM_LEFT, _TRIM_RIGHT, _BESIDE_LEFT, _BESIDE_RIGHT = range(-5, 0)  # a move's kind is 0 or more


class Block(NamedTuple):
    """A kind of block: the levels that fill its moves' holes and stand beside it, over those it needs."""

    inside: int
    beside: int
    base: Block | None = None

    @property
    def level(self) -> int:
        return 1 + (self.base.level if self.base else 0)


SINGLE = Block(inside=_UNCHANGED, beside=_ABSENT)
NESTED = Block(inside=_ITSELF, beside=_ABSENT)
COMBINED = Block(inside=_ITSELF, beside=_ITSELF)


def in_disjoint(block: Block) -> Block:
    """Any number of such blocks, side by side."""
    return Block(inside=_ABSENT, beside=block.level, base=block)


def in_nested(block: Block) -> Block:
    """Nested moves, with such blocks on either side at every depth."""
    return Block(inside=_ITSELF, beside=block.level, base=block)


DISJOINT = in_disjoint(SINGLE)


@step
def best_move(moves: Any, inside: Ints, start: int, length: int) -> tuple[int, int, int]:
    """The gain, kind and middle of the best move that spans the interval, with its holes filled."""
    return 0, 0, 0


@step
def hole(moves: Any, kind: int, length: int, middle: int, second: bool) -> tuple[int, int]:
    """The offset and length of a move's first or second hole."""
    return 0, 0


class Table(NamedTuple):
    gains: Ints  # [level, length, start]
    rules: Ints  # [level]: inside, beside
    cyclic: bool  # intervals may run over the end
    anchored: bool  # the top level is only needed from element 0


@inline
def wrapped(position: int, size: int) -> int:
    return position - size if position >= size else position


@inline
def _choose(moves: Any, table: Table, level: int, start: int, length: int) -> tuple[int, int, int]:
    gains, size = table.gains[level], table.gains.shape[2]
    inside, beside = table.rules[level, 0], table.rules[level, 1]
    best, choice, middle = 0, _STAY, 0
    if inside != _ABSENT:
        if gains[length - 1, start] > best:
            best, choice = gains[length - 1, start], _TRIM_RIGHT
        if gains[length - 1, wrapped(start + 1, size)] > best:
            best, choice = gains[length - 1, wrapped(start + 1, size)], _TRIM_LEFT
        gain, kind, at = best_move(moves, table.gains[inside], start, length)
        if gain > best:
            best, choice, middle = gain, kind, at
    if beside != _ABSENT:
        others = table.gains[beside]
        for left in range(int(beside == level), length):
            gain = gains[left, start] + others[length - left, wrapped(start + left, size)]
            if gain > best:
                best, choice, middle = gain, _BESIDE_RIGHT, left
        for left in range(1, length if inside != _ABSENT and beside != level else 0):
            gain = others[left, start] + gains[length - left, wrapped(start + left, size)]
            if gain > best:
                best, choice, middle = gain, _BESIDE_LEFT, left
    return best, choice, middle


@kernel
def _fill(moves: Any, table: Table) -> None:
    levels, _, size = table.gains.shape
    for level in range(1, levels):
        for length in range(2, size + 1):
            starts = size if table.cyclic else size - length + 1
            for start in range(1 if table.anchored and level == levels - 1 else starts):
                table.gains[level, length, start] = _choose(moves, table, level, start, length)[0]


@inline
def _push(table: Table, stack: Ints, height: int, level: int, start: int, length: int) -> int:
    start = wrapped(start, table.gains.shape[2])
    stack[height, 0], stack[height, 1], stack[height, 2] = level, start, length
    return height + (table.gains[level, length, start] > 0)


@kernel
def _trace(moves: Any, table: Table, stack: Ints, height: int, found: Ints) -> int:
    count = 0
    while height:
        height -= 1
        level, start, length = stack[height, 0], stack[height, 1], stack[height, 2]
        _, choice, middle = _choose(moves, table, level, start, length)
        if choice == _TRIM_LEFT or choice == _TRIM_RIGHT:
            height = _push(table, stack, height, level, start + (choice == _TRIM_LEFT), length - 1)
        elif choice == _BESIDE_LEFT or choice == _BESIDE_RIGHT:
            beside = table.rules[level, 1]
            left, right = (beside, level) if choice == _BESIDE_LEFT else (level, beside)
            height = _push(table, stack, height, left, start, middle)
            height = _push(table, stack, height, right, start + middle, length - middle)
        elif choice != _STAY:
            found[count, 0], found[count, 1] = choice, start
            found[count, 2], found[count, 3] = start + middle, start + length - 1
            count += 1
            for side in range(2):
                offset, extent = hole(moves, choice, length, middle, side == 1)
                height = _push(table, stack, height, table.rules[level, 0], start + offset, extent)
    return count


def fill_table(moves: Any, size: int, block: Block, *, cyclic: bool = False) -> Table:
    rules = np.zeros((block.level + 1, 2), dtype=np.int64)
    part: Block | None = block
    while part:
        rules[part.level] = [part.level if level == _ITSELF else level for level in part[:2]]
        part = part.base
    gains = np.zeros((len(rules), size + 1, size), dtype=np.int64)
    table = Table(gains, rules, cyclic, not cyclic and block.inside == _ABSENT)
    _fill(moves, table)
    return table


def trace_moves(moves: Any, table: Table, intervals: Sequence[tuple[int, int]]) -> Ints:
    """The best moves on each (start, length), outermost first: kind, first, middle and last element."""
    levels, _, size = table.gains.shape
    stack, found = np.zeros((size + 3, 3), dtype=np.int64), np.zeros((size, 4), dtype=np.int64)
    roots = [(levels - 1, start, length) for start, length in intervals if length > 1]
    stack[: len(roots)] = np.reshape(roots, (-1, 3))
    return found[: _trace(moves, table, stack, len(roots), found)]


def best_moves(moves: Any, size: int, block: Block, *, rotational: bool = False) -> Ints:
    """The moves of the best block on all the elements, or on any rotation of them."""
    table = fill_table(moves, size, block, cyclic=rotational)
    return trace_moves(moves, table, [(int(table.gains[-1, size].argmax()), size)])
