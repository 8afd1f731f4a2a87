"""What line balancing and bin packing share: sized items, in as few groups of one capacity as possible."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from numbers import Number
from operator import attrgetter
from typing import Any, ClassVar

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array, Ints
from permopt.instances.base import Instance
from permopt.instances.frames import labels_of, values_of
from permopt.instances.grids import choose_scale
from permopt.instances.numbers import as_numbers, check_size, require
from permopt.instances.rationals import meaning, without_noise
from permopt.instances.scales import Amounts, total

MAX_COPIES = 1_000_000
_HEADROOM = 128  # bounds multiply a size by small numbers
_MOST_EXCHANGES, _MOST_ITEMS_CHECKED, _MOST_GIVEN = 500, 100_000, 20


class Packing(Instance):
    """`sizes` and `capacity` are integers in the scale `unit`; `counts` holds each item's copies.

    If they had to be rounded, whatever fits still does, so every bound holds; see `hidden_fault`.
    """

    solution_key = "groups"
    size_name: ClassVar[str]
    capacity_name: ClassVar[str]

    def __init__(
        self,
        given: Any,
        capacity: Any,
        copies: Any,
        labels: Iterable[Any] | None,
        name: str | None,
        others: Sequence[Array] = (),
    ) -> None:
        """`others` are further sizes, which need the same grid."""
        what = f"{self.item} {self.size_name}s"
        sizes = as_numbers(values_of(given), what, 1)
        check_size(len(sizes), f"{self.item}s", self.most_items)
        super().__init__(len(sizes), labels_of(given, labels=labels), name)
        counts = self._as_counts(values_of(copies, labels_of(given), "counts"))
        require(np.isfinite(sizes) & (sizes >= 0), sizes, what, "a finite number, zero or more", self.labels)
        limit = as_numbers([capacity], self.capacity_name, 1) if isinstance(capacity, Number) else None
        if limit is None or not 0 < limit[0] < np.inf:
            raise InputError(f"the {self.capacity_name} is {capacity!r:.60}; expected a number above zero")
        self.saved_sizes, self.saved_capacity, self.counts = sizes.copy(), limit[0].item(), counts
        terms = (int(counts.sum()) + _HEADROOM) * (2 if others else 1)
        arrays = [sizes, limit, *others]
        self.unit = choose_scale(*arrays, what=what, terms=terms)
        if not self.unit.exact and (meant := without_noise(np.concatenate(arrays))) is not None:
            arrays = np.split(meant, np.cumsum([*map(len, arrays[:-1])]))  # or a last bit would cost a group
            self.unit = choose_scale(*arrays, what=what, terms=terms)
        sizes, limit, *self.given_others = arrays
        self.given_sizes, self.given_capacity = sizes.copy(), limit[0].item()
        self._sizes = Amounts(self.given_sizes, self.unit)
        self.sizes, self.capacity = self._sizes.scaled, max(1, int(self.unit.apply(limit)[0]))

    def _as_counts(self, given: Any) -> Ints:
        if given is None:
            return np.ones(self.size, dtype=np.int64)
        counts = as_numbers(given, "counts", 1)
        if len(counts) != self.size:
            raise InputError(f"found {len(counts)} counts; expected {self.size}, one for each item")
        good = (counts >= 0) & (counts <= MAX_COPIES) & (counts == np.floor(counts))
        require(good, counts, "counts", f"a whole number from 0 to {MAX_COPIES:,}", self.labels)
        check_size(int(counts.sum()), "copies", MAX_COPIES)
        return counts.astype(np.int64)

    def check(self, solution: Any) -> list[Ints]:
        return _split_ranked(*self._placed(solution))

    def _placed(self, solution: Any) -> tuple[Ints, Ints]:
        """The items as listed, and the group of each, if all are there and every group fits."""
        is_plain = isinstance(solution, list) and _are_int_vectors(solution)
        groups = solution if is_plain else self.as_groups(solution)  # spares a check for each group
        items = self.as_positions(np.concatenate(groups) if groups else [])
        seen = np.bincount(items, minlength=self.size)
        if (seen != self.counts).any():
            item = int((seen != self.counts).argmax())
            found, wanted = seen[item], self.counts[item]
            fault = "is missing" if found == 0 else "is repeated" if wanted == 1 else None
            fault = fault or f"has {found} copies; expected {wanted}"
            raise InputError(f"{self.item} {self.labels[item]} (position {item}) {fault}")
        places = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        loads = np.zeros(len(groups), dtype=np.int64)
        np.add.at(loads, places, self.sizes[items])
        if loads.max() > self.capacity:
            raise InputError(self._overfull(int(loads.argmax()), items[places == loads.argmax()]))
        return items, places

    def _overfull(self, place: int, group: Ints) -> str:
        load = self.unit.value(total(self._sizes.unrounded(group)))
        fault = f"{'just ' * (load == self.given_capacity)}over the {self.capacity_name}"
        return f"{self.group} {place + 1} holds {load}, which is {fault} of {self.given_capacity}"

    def hidden_fault(self, solution: list[Ints]) -> str | None:
        place = next(self._overfull_places(solution), None)
        return None if place is None else self._overfull(place, solution[place])

    def _overfull_places(self, solution: list[Ints]) -> Iterator[int]:
        if self.unit.exact:
            return
        for place in np.flatnonzero(self._most_loads(solution) >= self.capacity).tolist():
            if self._is_overfull(solution[place]):
                yield place

    def _is_overfull(self, group: Any) -> bool:
        return sum(map(meaning, self.given_sizes[group].tolist())) > meaning(self.given_capacity)

    def _most_loads(self, solution: list[Ints]) -> Ints:
        """No group's true load is more."""
        starts = np.cumsum([0, *map(len, solution[:-1])])
        return np.add.reduceat(self.sizes[np.concatenate(solution)] + self._sizes.most_rounding(), starts)

    def mended(self, solution: list[Ints]) -> list[Ints]:
        """Exchanges keep the number of groups, and so the proof. They are rationed, as a limit may be up."""
        tries = iter(range(min(_MOST_EXCHANGES, _MOST_ITEMS_CHECKED // int(self.counts.sum()))))
        for place in list(self._overfull_places(solution)):
            for _, candidate in zip(tries, self._exchanges(solution, place), strict=False):
                with suppress(InputError):  # it may break a precedence
                    solution = self.check(candidate)
                    break
            else:
                return self._cut_again(solution)
        return solution

    def _exchanges(self, solution: list[Ints], place: int) -> Iterator[list[Ints]]:
        """Ways to give an item of this group to another, for a smaller or none, so that both surely fit."""
        items, spare = np.concatenate(solution), self.capacity - self._most_loads(solution)
        places = np.repeat(np.arange(len(solution)), [len(group) for group in solution])
        takers = np.append(places, np.arange(len(solution)))
        returned = np.pad(self.sizes[items], (0, len(solution)), constant_values=-self._sizes.most_rounding())
        for given in np.flatnonzero(places == place)[:_MOST_GIVEN].tolist():
            gains = self.sizes[items[given]] - returned
            for other in np.flatnonzero((gains > max(-spare[place], 0)) & (gains <= spare[takers])).tolist():
                changed = places.copy()
                changed[given], changed[other : other + 1] = takers[other], place
                yield split_groups(items, changed)

    def _cut_again(self, solution: list[Ints]) -> list[Ints]:
        """The items in the same order, which keeps any precedences, with a new group whenever one is full."""
        items, capacity = np.concatenate(solution), meaning(self.given_capacity)
        cuts, left = [], capacity
        for place, size in enumerate(map(meaning, self.given_sizes[items].tolist())):
            if size > left:
                cuts.append(place)
                left = capacity
            left -= size
        return self.check(np.split(items, cuts))

    def cost(self, solution: list[Ints]) -> int:
        return len(solution)

    def twin_key(self, solution: list[Ints]) -> tuple[Any, ...]:
        return tuple(tuple(sorted(group.tolist())) for group in solution)

    def total_size(self) -> int:
        return int(self.sizes @ self.counts)

    def simple_bound(self) -> int:
        return max(1, -(-self.total_size() // self.capacity))

    def contradiction(self) -> str | None:
        over = self.sizes > self.capacity
        if not self.unit.exact:
            close = ~over & (self.sizes + self._sizes.most_rounding() >= self.capacity)
            over[close] = [self._is_overfull([item]) for item in np.flatnonzero(close)]
        oversized = np.flatnonzero(over & (self.counts > 0))
        if not len(oversized):
            return None
        item = oversized[0]
        return (
            f"{self.item} {self.labels[item]} has {self.size_name} {self.given_sizes[item]}, "
            f"which is over the {self.capacity_name} of {self.given_capacity}"
        )

    def trivial_candidates(self) -> Iterable[Any] | None:
        fits_one = self.total_size() <= self.capacity
        return [[np.repeat(np.arange(self.size), self.counts)]] if fits_one else None

    def loads(self, solution: list[Ints]) -> Array:
        """The total size of each group, in the user's units."""
        starts = np.cumsum([0, *map(len, solution[:-1])])
        return self.unit.restore(np.add.reduceat(self._sizes.unrounded(np.concatenate(solution)), starts))

    def details(self, solution: list[Ints]) -> dict[str, Any]:
        capacity = self.capacity if self.unit.exact else meaning(self.given_capacity) * self.unit.factor
        unused = max(len(solution) * capacity - total(self._sizes.unrounded() * self.counts), 0)
        return {"loads": self.loads(solution).tolist(), "unused": self.unit.value(unused)}

    def columns(self, solution: list[Ints]) -> dict[str, list[Any]]:
        loads = np.repeat(self.loads(solution), [len(group) for group in solution])
        sizes = self.given_sizes[np.concatenate(solution)]
        return {self.size_name: sizes.tolist(), f"{self.group} load": loads.tolist()}


def _are_int_vectors(groups: list[Any]) -> bool:
    are_arrays = set(map(type, groups)) == {np.ndarray}
    return are_arrays and set(map(attrgetter("ndim", "dtype"), groups)) == {(1, np.dtype(np.int64))}


def split_groups(items: Ints, places: Ints) -> list[Ints]:
    """The items of each place that has any, by rising place and otherwise in their given order."""
    order = np.argsort(places, kind="stable")
    return _split_ranked(items[order], places[order])


def _split_ranked(items: Ints, places: Ints) -> list[Ints]:
    cuts = [0, *(np.flatnonzero(places[1:] != places[:-1]) + 1).tolist(), len(items)]
    return [items[start:end] for start, end in zip(cuts, cuts[1:], strict=False)]
