"""Turns ballots into the number of voters who put each alternative above each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array, Ints
from permopt.instances.grids import choose_scale
from permopt.instances.numbers import as_numbers, check_size, require
from permopt.instances.rationals import numerators

UNRANKED = ("ignored", "last")
_LIMB = 32  # bits

Ballot = Sequence[Sequence[int]]  # the positions of the alternatives in each place, best first


class Tally(NamedTuple):
    """`wins[i][j]` voters put i strictly above j."""

    wins: Array


def tally(size: int, ballots: Sequence[Ballot], counts: Any, unranked: str) -> Tally:
    """A tie counts for neither side. No ballot may name an alternative twice."""
    if unranked not in UNRANKED:
        raise InputError(f"unranked is {unranked!r}; expected one of {', '.join(UNRANKED)}")
    check_size(size, "alternatives")
    voters = np.ones(len(ballots), dtype=np.int64) if counts is None else as_numbers(counts, "counts", 1)
    if len(voters) != len(ballots):
        raise InputError(f"found {len(voters)} counts; expected {len(ballots)}, one a ballot")
    require(voters >= 0, voters, "counts", "a number of voters, zero or more")
    scale = choose_scale(voters, what="counts", terms=len(ballots))
    if scale.exact:
        return Tally(scale.restore(_count(size, ballots, scale.apply(voters), unranked)))
    # Counts too long for int64 are added a part at a time, so that only the sums are rounded.
    above, below = numerators(voters)
    wins = np.zeros((size, size), dtype=object)
    for shift in range(0, above.max().bit_length(), _LIMB):
        limbs = ((above >> shift) % 2**_LIMB).astype(np.int64)
        wins += _count(size, ballots, limbs, unranked).astype(object) << shift
    return Tally((wins / below).astype(np.float64))


def _count(size: int, ballots: Sequence[Ballot], counts: Ints, unranked: str) -> Ints:
    wins = np.zeros((size, size), dtype=np.int64)
    above_the_rest = np.zeros(size, dtype=np.int64)
    for ballot, count in zip(ballots, counts, strict=True):
        ranked = np.array([item for tie in ballot for item in tie], dtype=np.int64)
        place = np.array([place for place, tie in enumerate(ballot) for _ in tie])
        above = place[:, None] < place
        if unranked == "last":  # above everything, less those that it does not beat
            above_the_rest[ranked] += count
        wins[ranked[:, None], ranked] += count * above - (count if unranked == "last" else 0)
    wins += above_the_rest[:, None]
    return wins


def tally_rankings(
    rankings: Iterable[Iterable[Any]], counts: Any, unranked: str, labels: Iterable[Any] | None
) -> tuple[Tally, list[str]]:
    """The tally of ballots that hold names, and those names."""
    try:
        named = [[_as_tie(entry) for entry in ranking] for ranking in rankings]
    except TypeError:
        raise InputError("expected a list of rankings, each a list of names") from None
    met = dict.fromkeys(name for ballot in named for tie in ballot for name in tie)
    names = list(met) if labels is None else [str(label) for label in labels]
    position = {name: index for index, name in enumerate(names)}
    for number, ballot in enumerate(named, 1):
        seen = set()
        for name in (name for tie in ballot for name in tie):
            if name in seen or name not in position:
                raise InputError(f"ballot {number}: {name!r} is {'repeated' if name in seen else 'unknown'}")
            seen.add(name)
    ballots = [[[position[name] for name in tie] for tie in ballot] for ballot in named]
    return tally(len(names), ballots, counts, unranked), names


def _as_tie(entry: Any) -> list[str]:
    return sorted(map(str, entry)) if isinstance(entry, list | tuple | set | frozenset) else [str(entry)]
