"""Reads an order from variables that say which of two items comes first."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any


def ranks_from(
    before: Mapping[tuple[int, int], Any],
    size: int,
    value: Callable[[Any], Any] = lambda variable: variable.value,
) -> list[int]:
    """How many items precede each, where `before[i, j]` is 1 if i precedes j. It has each pair once."""
    ranks = [0] * size
    for (i, j), variable in before.items():
        ranks[j if (value(variable) or 0) > 0.5 else i] += 1
    return ranks
