"""Chooses the scale: an exact one if the totals leave room for it, else a fine one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import MAX_TOTAL, Array
from permopt.instances.numbers import require
from permopt.instances.rationals import DECIMAL_UNIT, common_denominator
from permopt.instances.scales import Scale

_GRID_DIGITS = 9  # after the first of a typical value; many more would be lost on a MIP solver
_FILL = Fraction(999, 1000)  # of the room, since rounding may add to a number


@dataclass
class Quantity:
    """Finite arrays in one unit, of which engines add up to `terms` values, within `room`.

    `reach` is the most that they multiply by another quantity, if less than `terms` times the largest.
    """

    arrays: tuple[Array, ...]
    what: str
    terms: int
    room: int = MAX_TOTAL
    reach: float = math.inf
    more_digits: int = 0  # than usual, if it must be rounded

    def __post_init__(self) -> None:
        for array in self.arrays:
            require(np.isfinite(array), array, self.what, "a finite number")
        ends = (end.item() for array in self.arrays if array.size for end in (array.min(), array.max()))
        self.largest: float = max(map(abs, ends), default=0)
        self._sum = Fraction(self.largest) * max(self.terms, 1)
        self._reach = Fraction(self.reach) if self.reach < self._sum else self._sum

    @cached_property
    def denominator(self) -> int | None:
        """The least common one, if there is room for it or the numbers are whole."""
        return common_denominator(self.arrays, min(DECIMAL_UNIT, self.room // max(self._sum, Fraction(1))))

    @cached_property
    def fine(self) -> Scale:
        sizes = [np.abs(array[array != 0]) for array in self.arrays if array.any()]
        typical = min(float(np.quantile(each, 0.1, method="lower")) for each in sizes)  # optima favour these
        finest = math.floor(math.log10(_FILL * self.room / max(self.terms, 1)) - math.log10(self.largest))
        places = min(_GRID_DIGITS + self.more_digits - math.floor(math.log10(typical)), finest, 300)
        return Scale(Fraction(10) ** places, exact=False)

    def need(self, scale: Scale) -> int:
        return max(math.ceil(self._reach * scale.factor), self.terms, 1)

    def scale(self, share: float = math.inf) -> Scale:
        """The best scale that needs at most this share of the room."""
        if least := self.denominator:
            tens = [10**places for places in range(10) if 10**places % least == 0]
            for factor in (*tens[:1], least):
                if self._sum * factor <= self.room and self._reach * factor <= share:
                    return Scale(Fraction(factor))
        if self._reach * self.fine.factor <= share * _FILL:
            return self.fine
        most = int(share) * _FILL / self._reach
        return Scale(Fraction(math.floor(most)) if most >= 1 else Fraction(1, math.ceil(1 / most)), False)

    def overflow(self) -> InputError:
        return InputError(f"{self.what}: totals of numbers as large as {self.largest} could overflow 64 bits")


def choose_scale(*arrays: Array, what: str, terms: int, room: int = MAX_TOTAL, more_digits: int = 0) -> Scale:
    """One scale for finite arrays in the same unit, such that `terms` values add up to at most `room`."""
    return alone(Quantity(arrays, what, terms, room, more_digits=more_digits))


def alone(quantity: Quantity) -> Scale:
    scale = quantity.scale()
    if not scale.exact and quantity.denominator == 1:
        raise quantity.overflow()
    return scale


def share_room(first: Quantity, second: Quantity, room: int) -> tuple[Scale, Scale]:
    """Scales under which the product of two quantities fits too."""
    scales, larger = (alone(first), alone(second)), max(first, second, key=lambda each: each.largest)
    if float(first.largest) * second.largest > 1e290:  # no float could hold the objective
        raise larger.overflow()
    if first.need(scales[0]) * second.need(scales[1]) <= room:
        return scales
    if first.denominator == second.denominator == 1:
        raise larger.overflow()
    if first.denominator and second.denominator:
        least = Scale(Fraction(first.denominator)), Scale(Fraction(second.denominator))
        if scales[0].exact and scales[1].exact and first.need(least[0]) * second.need(least[1]) <= room:
            return least

    def modest(quantity: Quantity) -> Scale:
        """Half of the digits, or a little more to stay exact."""
        generous = quantity.scale(4 * math.isqrt(room))
        return generous if generous.exact else quantity.scale(math.isqrt(room))

    one, other = modest(first), modest(second)
    if (not one.exact, first.need(one)) <= (not other.exact, second.need(other)):
        return one, second.scale(room // first.need(one))
    return first.scale(room // second.need(other)), other
