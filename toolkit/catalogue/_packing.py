"""The entries that line balancing and bin packing share."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from permopt.core.errors import InputError
from permopt.core.registry import Option, count

SEWELL_JACOBSON = "Sewell and Jacobson 2012"
WIDTH = Option("width", "the widest beam; without it, 32 or as wide as the time limit allows", count)


def amount(given: Any) -> Any:
    """A capacity or cycle time. Whole numbers stay whole, so that large ones keep every digit."""
    if not isinstance(given, str):
        return given
    for convert in (int, float):
        with suppress(ValueError):
            return convert(given)
    raise InputError(f"found {given!r:.40} as the cycle or capacity; expected a number such as 12 or 0.75")
