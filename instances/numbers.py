"""The one place where users' numbers are checked and turned into the int64 that engines work on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import MAX_TOTAL, Array, Ints

MAX_DENSE_ITEMS = 10_000
MAX_SPARSE_ITEMS = 100_000
_MAX_PLACES = 9
_GRID_DIGITS = 9  # of a typical value, where real data must be rounded


def check_size(size: int, what: str, limit: int = MAX_DENSE_ITEMS, least: int = 1) -> None:
    """Call this before allocating anything of that size."""
    if size < least:
        raise InputError(f"found {size} {what}; expected at least {least}")
    if size > limit:
        raise InputError(f"{size:,} {what} are past the limit of {limit:,}")


def as_numbers(values: Any, what: str, dimensions: int) -> Array:
    """An int64 or float64 array of the given rank. It may share memory with `values`."""
    shape = "a list of numbers" if dimensions == 1 else "a table of numbers, with rows of one length"
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            cells = array.ravel().tolist()
            whole = all(isinstance(cell, int | np.integer) for cell in cells)
            array = array.astype(np.int64 if whole else np.float64)
    except OverflowError:
        raise InputError(f"{what}: a number is too large for 64 bits") from None
    except (TypeError, ValueError):
        raise InputError(f"{what}: expected {shape}") from None
    if array.dtype.kind not in "biuf" or array.ndim != dimensions:
        raise InputError(f"{what}: expected {shape}")
    if array.dtype.kind == "u" and array.size and array.max() >= 2**63:
        raise InputError(f"{what}: a number is too large for 64 bits")
    if array.dtype.kind == "f" and array.itemsize < 8:  # 0.1 in single precision still means 0.1
        return array.astype(str).astype(np.float64)
    return array.astype(np.float64 if array.dtype.kind == "f" else np.int64, copy=False)


def as_square(values: Any, what: str) -> Array:
    if hasattr(values, "__len__"):
        check_size(len(values), f"rows of {what}")
    matrix = as_numbers(values, what, 2)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{what}: found {matrix.shape[0]} rows and {matrix.shape[1]} columns, not a square")
    return matrix


def require(
    good: Array, values: Array, what: str, expected: str, labels: Sequence[str] | None = None
) -> None:
    """Name the first cell of `values` that is not `good`."""
    if good.all():
        return
    cell = np.unravel_index(int(np.argmin(good)), good.shape)
    name: Callable[[Any], str] = (lambda i: labels[i]) if labels else (lambda i: str(i + 1))
    place = f"row {name(cell[0])}, column {name(cell[1])}" if len(cell) == 2 else f"item {name(cell[0])}"
    found = "NaN" if np.isnan(values[cell]) else values[cell]
    raise InputError(f"{what}, {place}: found {found}; expected {expected}")


@dataclass(frozen=True)
class Scale:
    """Engines see the user's numbers times 10**places. If not `exact`, that rounded them."""

    places: int = 0
    exact: bool = True
    erases: bool = False  # whether some number became zero

    def __mul__(self, other: Scale) -> Scale:
        return Scale(self.places + other.places, self.exact and other.exact, self.erases or other.erases)

    def apply(self, values: Any) -> Ints:
        array = np.asarray(values)
        if array.dtype.kind != "f" and self.places >= 0:
            return np.array(array * 10**self.places, dtype=np.int64, order="C")
        return np.array(np.rint(array * 10.0**self.places), dtype=np.int64, order="C")

    def value(self, scaled: int) -> float:
        """Back to the user's units; integers stay integers."""
        if self.places == 0 and self.exact:
            return int(scaled)
        return int(scaled) / 10**self.places if self.places > 0 else float(int(scaled) * 10**-self.places)

    def restore(self, scaled: Ints) -> Array:
        return scaled if self.places == 0 else scaled / 10.0**self.places


def choose_scale(*arrays: Array, what: str, terms: int, room: int = MAX_TOTAL) -> Scale:
    """One scale for finite arrays in the same unit, such that `terms` values add up to at most `room`.

    Integers and decimals of up to nine places stay exact; other reals go to a fine grid. Where two
    quantities are multiplied, share the room out between them.
    """
    for array in arrays:
        require(np.isfinite(array), array, what, "a finite number")
    filled = [array for array in arrays if array.size]
    largest = max((max(abs(array.max().item()), abs(array.min().item())) for array in filled), default=0)
    most = room // max(terms, 1)
    reals = [array for array in filled if array.dtype.kind == "f"]
    for places in range(_MAX_PLACES + 1):
        if all(_is_decimal(array, places) for array in reals):
            if largest * 10**places <= most:
                return Scale(places)
            if places == 0:
                raise InputError(f"{what}: totals of numbers as large as {largest} could overflow 64 bits")
            break
    sizes = [np.abs(array[array != 0]) for array in filled if array.any()]
    typical = min(float(np.quantile(each, 0.1, method="lower")) for each in sizes)  # optima favour the small
    finest = math.floor(math.log10(max(most, 1)) - math.log10(largest))
    places = min(_GRID_DIGITS - math.floor(math.log10(typical)), finest, 300)
    return Scale(places, exact=False, erases=min(float(each.min()) for each in sizes) * 10.0**places <= 0.5)


def _is_decimal(array: Array, places: int) -> bool:
    flat = array.ravel()
    for start in range(0, flat.size, 1 << 16):  # in pieces: most scales fail on the first
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = flat[start : start + (1 << 16)] * 10.0**places
            noise = np.minimum(np.abs(scaled) * 2e-15, 1e-2)  # a few last bits, as in 0.1 + 0.2
            if not (np.abs(scaled - np.rint(scaled)) <= noise).all():
                return False
    return True
