"""The one place where users' numbers are checked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import MAX_TOTAL, Array

MAX_DENSE_ITEMS = 10_000
MAX_SPARSE_ITEMS = 100_000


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
    if array.dtype.kind == "f" and array is not values:
        _refuse_rounded_integers(values, array, what)
    if array.dtype.kind == "f" and array.itemsize < 8:  # 0.1 in single precision still means 0.1
        return array.astype(str).astype(np.float64)
    return array.astype(np.float64 if array.dtype.kind == "f" else np.int64, copy=False)


def _refuse_rounded_integers(values: Any, reals: Array, what: str) -> None:
    """One infinity makes floats of whole numbers, which would still pass for exact."""
    long = (np.abs(reals) >= np.float64(2**53)) & (np.abs(reals) <= np.float64(MAX_TOTAL))
    if long.any() and (reals == np.rint(reals)).all():
        for given, real in zip(np.asarray(values, dtype=object)[long], reals[long].tolist(), strict=True):
            if isinstance(given, int | np.integer) and int(given) != real:
                raise InputError(f"{what}: {given} has too many digits to mix with floats, such as infinity")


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


def are_exchangeable(matrix: Array, item: int, other: int) -> bool:
    """Whether a square matrix stays as it is when these two change places, as rows and as columns."""
    swapped = np.arange(len(matrix))
    swapped[[item, other]] = other, item
    return all((side[item] == side[other, swapped]).all() for side in (matrix, matrix.T))
