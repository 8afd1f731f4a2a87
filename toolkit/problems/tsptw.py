"""A round with time windows: its flags, its methods and `auto`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from permopt.core.registry import Option, Parts, Problem

if TYPE_CHECKING:
    from permopt.core.search import Search
    from permopt.instances.tsptw import Tsptw


def _parts() -> Parts:
    from permopt.instances.tsptw import Tsptw

    return Parts(Tsptw, lambda *_: None)


PROBLEM = Problem(
    "tsptw",
    "A round with time windows: from a depot to every stop within its window, and back",
    _parts,
    flags=(
        Option("start", "the depot; by default the first stop", str),
        Option("objective", "the total travel, or the time of return", choices=("travel", "finish")),
    ),
    endings=(".tw",),
    starts=(),
)


@PROBLEM.auto
def auto(tsptw: Tsptw, search: Search) -> None:
    """The methods in turn."""
