"""Bin packing and cutting stock.

Input: the size of each item, optionally its number of copies, and the capacity of a bin or rows of stock.
Solution: groups of items, one a bin. An item appears once for each copy.
Objective: the fewest bins, or the least length or price of the cheapest stock that holds them.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from numbers import Number
from typing import Any, Self

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import Array, Ints
from permopt.instances.frames import labels_of, takes_tables, values_of
from permopt.instances.grids import choose_scale
from permopt.instances.numbers import MAX_SPARSE_ITEMS, as_numbers
from permopt.instances.packing import Packing
from permopt.instances.rationals import meaning
from permopt.instances.scales import Amounts, Unrounded, total
from permopt.instances.supply import Supply, cheapest_rows, numbered, one_each


class BinPacking(Packing):
    """Pack items into the fewest bins. `counts` gives the copies of each item, one by default.

    `kerf` is lost between neighbouring items. `by` gives each item's material, and a bin holds only one.
    `stock`, in place of `capacity`, is a list of lengths, or a data frame or dictionary with `length` and
    perhaps `price`, `count` (None for no limit) and `material`. The objective is then the total length
    used, or the total price.
    """

    problem = "binpacking"
    group = "bin"
    most_items = MAX_SPARSE_ITEMS
    size_name = "size"
    capacity_name = "capacity"

    @takes_tables
    def __init__(
        self,
        sizes: Any,
        capacity: float | None = None,
        counts: Any = None,
        *,
        kerf: Any = 0,
        stock: Any = None,
        by: Any = None,
        labels: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        if stock is not None and capacity is not None:
            raise InputError("found both a capacity and stock; give one of them")
        supply = None if stock is None else Supply(stock)
        cut = as_numbers([kerf], "the kerf", 1) if isinstance(kerf, Number) else None
        if cut is None or not 0 <= cut[0] < np.inf:
            raise InputError(f"the kerf is {kerf!r:.60}; expected a number, zero or more")
        others = [cut, supply.lengths] if supply else [cut] if cut[0] else []
        super().__init__(sizes, supply.lengths.max() if supply else capacity, counts, labels, name, others)
        self.has_stock, self.saved_kerf = supply is not None, cut[0].item()
        self.supply = supply or Supply([self.given_capacity])
        self._read_materials(by, labels_of(sizes))
        self.is_plain = not self.has_stock and by is None  # one kind of bin, and the cost is their number
        self._has_rules = bool(others) or by is not None
        self.kerf = self.given_others[0].item() if others else 0
        self.lengths: Array = self.given_others[1] if supply else self.supply.lengths
        self._kerf = Amounts(np.array([self.kerf]), self.unit)
        self._lengths = Amounts(self.lengths, self.unit)
        # Engines see a kerf added to each item, and one to each bin, since its last item needs none.
        extra = int(self._kerf.scaled[0])
        self.sizes, self.capacity = self.sizes + extra, self.capacity + extra
        self.capacities: Ints = np.maximum(1, self._lengths.scaled) + extra
        prices: Array = np.ones(1, np.int64)
        if supply:
            prices = self.lengths if supply.prices is None else supply.prices
            self.scale = choose_scale(prices, what="the stock", terms=4 * int(self.counts.sum()))
        self._prices = Amounts(prices, self.scale)
        self.prices, self._by_price = self._prices.scaled, np.lexsort((self.lengths, prices))

    def _read_materials(self, by: Any, rows: list[str] | None) -> None:
        self.materials, self.material_of = [""], np.zeros(self.size, dtype=np.int64)
        self.has_materials = by is not None
        if isinstance(by, str):
            raise InputError(f"--by {by:.40} names a column, so it needs the table of the items")
        if by is not None:
            given = one_each(values_of(by, rows, "by"), self.size, "by", self.item)
            self.materials, self.material_of = numbered(list(map(str, given)))
        elif self.supply.materials is not None:
            raise InputError("the stock has materials; give those of the items with --by")
        self.offered = self.supply.offered_to(self.materials)

    def check(self, solution: Any) -> list[Ints]:
        groups = super().check(solution)
        if not self.is_plain:
            materials = self.material_of[np.concatenate(groups)]
            least, most = (pick.reduceat(materials, _starts(groups)) for pick in (np.minimum, np.maximum))
            for place in np.flatnonzero(least < most)[:1]:
                first, second = self.materials[least[place]], self.materials[most[place]]
                raise InputError(f"bin {place + 1} holds both {first} and {second}")
            if fault := self._unserved(groups, self.rows(groups)):
                raise InputError(fault)
        return groups

    def rows(self, solution: list[Ints], unrounded: bool = False) -> Ints:
        """The row of the stock that each bin is cut from, or -1 if none is left for it."""
        loads, capacities = self._grid_loads(solution), self.capacities
        if unrounded and not self.unit.exact:
            loads, capacities = self._ranks(solution)[1], np.searchsorted(np.sort(self.lengths), self.lengths)
        materials = self.material_of[np.concatenate(solution)[_starts(solution)]]
        return cheapest_rows(loads, materials, capacities, self.offered, self.supply.on_hand, self._by_price)

    def _grid_loads(self, solution: list[Ints]) -> Ints:
        return np.add.reduceat(self.sizes[np.concatenate(solution)], _starts(solution))

    def _ranks(self, solution: list[Ints]) -> tuple[Ints, Ints]:
        """How many rows of the stock are too short for each bin: on the grid, and in truth."""
        loads, capacities = self._grid_loads(solution), np.sort(self.capacities)
        doubt = (self._sizes.most_rounding() + 1) * np.array([len(group) for group in solution])
        rounded = np.searchsorted(capacities, loads)
        ranks, lengths = rounded.copy(), sorted(map(meaning, self.lengths.tolist()))
        for place in np.flatnonzero(rounded < np.searchsorted(capacities, loads + doubt)).tolist():
            ranks[place] = bisect_left(lengths, self._true_load(solution[place]))
        return rounded, ranks

    def _true_load(self, group: Any) -> Fraction:
        return sum(map(meaning, self.given_sizes[group].tolist()), (len(group) - 1) * meaning(self.kerf))

    def _is_overfull(self, group: Any) -> bool:
        return self._true_load(group) > meaning(self.given_capacity)

    def _overfull(self, place: int, group: Ints) -> str:
        if not self._has_rules:
            return super()._overfull(place, group)
        load = f"{self.loads([group])[0]}{' with the kerf' * bool(self.kerf)}"
        longest = self.lengths[self.offered[self.material_of[group[0]]]].max(initial=0)
        if longest and not self._true_load(group) > meaning(longest.item()):
            return f"bin {place + 1} holds {load}, and the stock that is long enough for it is used up"
        limit = "longest stock" if self.has_stock else "capacity"
        return f"bin {place + 1} holds {load}, which is over the {limit} of {longest}"

    def _unserved(self, solution: list[Ints], rows: Ints) -> str | None:
        place = int(rows.argmin())
        return self._overfull(place, solution[place]) if rows[place] < 0 else None

    def hidden_fault(self, solution: list[Ints]) -> str | None:
        if self.unit.exact or not self._has_rules:
            return super().hidden_fault(solution)
        return self._unserved(solution, self.rows(solution, unrounded=True))

    def mended(self, solution: list[Ints]) -> list[Ints]:
        """With rules, a bin that only the rounding lets fit gives up its last item to a new one."""
        if self.unit.exact or not self._has_rules:
            return super().mended(solution)
        given = solution
        while self.hidden_fault(solution):
            tight = [p for p in np.flatnonzero(np.less(*self._ranks(solution))) if len(solution[p]) > 1]
            if not tight:
                return given  # the stock has run out; this one at least fits on the grid
            solution = [*solution, *(solution[place][-1:] for place in tight)]
            for place in tight:
                solution[place] = solution[place][:-1]
        return solution

    def cost(self, solution: list[Ints]) -> int:
        return int(self.prices[self.rows(solution)].sum()) if self.has_stock else len(solution)

    def true_cost(self, solution: list[Ints]) -> Unrounded:
        if not self.has_stock:
            return len(solution)
        rows = self.rows(solution, unrounded=not self.hidden_fault(solution))
        return total(self._prices.unrounded() * np.bincount(rows, minlength=len(self.prices)))

    def simple_bound(self) -> int:
        """Each material at its best price for a unit of length, up to a multiple of the prices' divisor."""
        if self.is_plain:
            return super().simple_bound()
        bound = 0
        for material in np.unique(self.material_of[self.counts > 0]).tolist():
            size = int(self.sizes @ (self.counts * (self.material_of == material)))
            prices, rooms = self.prices[self.offered[material]], self.capacities[self.offered[material]]
            step, offers = max(1, int(np.gcd.reduce(prices))), np.column_stack([prices, rooms]).tolist()
            totals = (max(price, -(-size * price // (room * step)) * step) for price, room in offers)
            bound += min(totals, default=0)
        return bound

    def contradiction(self) -> str | None:
        if not self.has_stock:
            return super().contradiction()
        own = self.supply.materials is not None
        for material in np.unique(self.material_of[self.counts > 0] * own).tolist():
            items = np.flatnonzero((self.material_of * own == material) & (self.counts > 0))
            if reason := self._shortage(items, np.flatnonzero(self.offered[material])):
                return f"{self.materials[material]}: " * own + reason
        return None

    def _shortage(self, items: Ints, rows: Ints) -> str | None:
        """Whether the items over some length need more than all the stock over that length."""
        if not len(rows):
            return "there is no stock on hand"
        item, lengths = items[self.given_sizes[items].argmax()], self.lengths[rows]
        if self._true_load([item]) > meaning(longest := lengths.max().item()):
            size = self.given_sizes[item]
            return f"item {self.labels[item]} has size {size}, which is over the longest stock of {longest}"
        for short in (-1, *np.unique(self.capacities[rows])[:-1].tolist()):
            long, bars = items[self.sizes[items] > short], rows[self.capacities[rows] > short]
            on_hand = self.supply.on_hand[bars].astype(object)
            if int(self.sizes[long] @ self.counts[long]) > self.capacities[bars] @ on_hand:
                which = f" over {lengths[self.capacities[rows] <= short].max()}" if short >= 0 else ""
                need = self.unit.value(total(self._sizes.unrounded(long) * self.counts[long]))
                have = self.unit.value(self._lengths.unrounded(bars) @ on_hand)
                needed = f"the items{which} come to {need}{' before the kerf' * bool(self.kerf)}"
                return f"too little stock: {needed}, and the stock{which} to {have}"
        return None

    def ruled_out(self) -> str:
        is_limited = (self.supply.on_hand < self.counts.sum()).any()
        return super().ruled_out() + ": no way to cut the items keeps to the stock on hand" * bool(is_limited)

    def trivial_candidates(self) -> Iterable[Any] | None:
        return super().trivial_candidates() if self.is_plain else None

    def loads(self, solution: list[Ints]) -> Array:
        return self.unit.restore(self._unrounded_loads(solution))

    def _unrounded_loads(self, solution: list[Ints]) -> Array:
        kerf, sizes = self._kerf.unrounded()[0], self._sizes.unrounded(np.concatenate(solution))
        return np.add.reduceat(sizes + kerf if self.kerf else sizes, _starts(solution)) - (kerf or 0)

    def _bars(self, solution: list[Ints]) -> tuple[Ints, Array, Array]:
        """The row of each, and its load and offcut on the grid but unrounded."""
        rows = np.zeros(len(solution), np.int64) if self.is_plain else self.rows(solution, unrounded=True)
        loads = self._unrounded_loads(solution)
        return rows, loads, np.maximum(self._lengths.unrounded()[rows] - loads, 0)

    def details(self, solution: list[Ints]) -> dict[str, Any]:
        rows, loads, offcuts = self._bars(solution)
        facts = {"loads": self.unit.restore(loads).tolist(), "unused": self.unit.value(total(offcuts))}
        if self.has_stock:
            facts["stock"] = self.lengths[rows].tolist()
        return facts | {"plan": self._plan(solution, rows.tolist(), self.unit.restore(offcuts).tolist())}

    def _plan(self, solution: list[Ints], rows: list[int], offcuts: list[float]) -> list[dict[str, Any]]:
        """Each pattern once: by material, then the longest stock and the most frequent first."""
        items, starts = np.concatenate(solution), [*_starts(solution).tolist(), None]
        bins = np.repeat(np.arange(len(solution)), list(map(len, solution)))
        items = items[np.lexsort((items, -self.given_sizes[items], bins))]
        listed, sizes = tuple(items.tolist()), self.given_sizes[items].tolist()
        names, lengths = list(map(self.labels.__getitem__, listed)), self.lengths.tolist()
        plan: dict[tuple[int, tuple[int, ...]], dict[str, Any]] = {}
        for row, span, offcut in zip(rows, map(slice, starts, starts[1:]), offcuts, strict=True):
            entry = plan.setdefault((row, listed[span]), {})
            if not entry:
                if self.has_materials:
                    entry["material"] = self.materials[self.material_of[listed[span.start]]]
                entry["count"], entry["stock"] = 0, lengths[row]
                if self.supply.prices is not None:
                    entry["price"] = self.supply.prices[row].item()
                entry["offcut"], entry["items"], entry["sizes"] = offcut, names[span], sizes[span]
            entry["count"] += 1
        rank = {name: place for place, name in enumerate(self.materials)}
        return sorted(
            plan.values(), key=lambda each: (rank[each.get("material", "")], -each["stock"], -each["count"])
        )

    def columns(self, solution: list[Ints]) -> dict[str, list[Any]]:
        columns, held = super().columns(solution), [len(group) for group in solution]
        if self.has_materials:
            names = np.array(self.materials)[self.material_of]
            columns["material"] = names[np.concatenate(solution)].tolist()
        if self._has_rules:
            rows, _, offcuts = self._bars(solution)
            of_bins = {"stock": self.lengths[rows], "offcut": self.unit.restore(offcuts)}
            if self.supply.prices is not None:
                of_bins["stock price"] = self.supply.prices[rows]
            columns |= {title: np.repeat(values, held).tolist() for title, values in of_bins.items()}
        return columns

    def twin_key(self, solution: list[Ints]) -> tuple[Any, ...]:
        return tuple(sorted(super().twin_key(solution)))

    def to_data(self) -> dict[str, Any]:
        bins = {"stock": self.supply.to_data()} if self.has_stock else {"capacity": self.saved_capacity}
        data = {"sizes": self.saved_sizes.tolist(), **bins, "counts": self.counts.tolist()}
        if self.saved_kerf:
            data["kerf"] = self.saved_kerf
        if self.has_materials:
            data["by"] = [self.materials[each] for each in self.material_of]
        return data

    @classmethod
    def random(cls, size: int, rng: np.random.Generator) -> Self:
        """Falkenauer's uniform class."""
        return cls(rng.integers(20, 101, size), 150)


def _starts(solution: list[Ints]) -> Ints:
    return np.cumsum([0, *map(len, solution[:-1])])
