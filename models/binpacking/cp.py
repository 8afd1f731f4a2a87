"""The CP-SAT model: `x[item, bin]` is the number of an item's copies in a bin, and `used[bin]` counts it.

With stock or materials, `cut_from[bin, row]` picks its row of stock and `holds[bin, material]` its material.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.binpacking.cut_list import CutList
from permopt.exact.binpacking.stock import Stock
from permopt.instances.packing import split_groups
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation
from permopt.models.formulation import Encoding, Values


class Bins(CpFormulation):
    """Unless the model is open, equal items are one kind, and bins come in order of their largest item."""

    choices = ("x",)
    parameters = {"linearization_level": 1}

    def build(self, search: Search) -> None:
        instance, model = self.instance, self.cpsat
        self._cuts = cuts = CutList(instance)
        items: Any = instance if self.is_open else cuts
        sizes, counts, capacity = items.sizes, items.counts, int(items.capacities.max())
        most = min(counts.sum(), instance.supply.on_hand.sum()) if self.is_open else self._most_bins(search)
        reach = np.full(len(sizes), most) if self.is_open else np.minimum(np.cumsum(counts), most)
        search.reserve(int(reach.sum()) * BYTES_PER_VARIABLE, "the bin model")
        self.used = [model.new_bool_var(f"used[{b}]") for b in range(most)]
        self.x: dict[tuple[int, int], Any] = {}
        contents: list[list[Any]] = [[] for _ in self.used]
        for i, (size, count) in enumerate(zip(sizes.tolist(), counts.tolist(), strict=True)):
            fitting = min(count, capacity // size if size else count)
            for b in range(reach[i]):
                search.check()
                self.x[i, b] = model.new_int_var(0, fitting, f"x[{i},{b}]")
                contents[b].append(size * self.x[i, b])
                if size == 0:
                    model.add(self.x[i, b] <= count * self.used[b])
            model.add(sum(self.x[i, b] for b in range(reach[i])) == count)
        self.cut_from: dict[tuple[int, int], Any] = {}
        self.holds: dict[tuple[int, int], Any] = {}
        rooms = [capacity * used for used in self.used] if instance.is_plain else self._add_stock(items)
        for b, used in enumerate(self.used):
            search.check()
            model.add(sum(contents[b]) <= rooms[b])
            if self.is_open:  # an answer has no empty bin
                model.add(sum(self.x[i, b] for i in range(len(sizes))) >= used)
            if b:
                model.add_implication(used, self.used[b - 1])
        if instance.is_plain:
            model.add(self.used[Stock(instance).bound - 1] == 1)
            model.minimize(sum(self.used))

    def _most_bins(self, search: Search) -> int:
        """As many of the cheapest as a known plan would pay for."""
        cuts, budget = self._cuts, search.cost
        if search.best is None and (word := cuts.first_fit(cuts.counts, cuts.on_hand)) is not None:
            budget = cuts.cost(word)
        most = 0
        for price, on_hand in sorted(zip(cuts.prices.tolist(), cuts.on_hand.tolist(), strict=True)):
            bars = min(on_hand, budget // price) if price else on_hand
            most, budget = most + bars, budget - bars * price
        return min(most, cuts.total)

    def _add_stock(self, items: Any) -> list[Any]:
        """State the rules of stock and materials, and the price. Returns the room in each bin."""
        instance, model, bins = self.instance, self.cpsat, range(len(self.used))
        rows, materials = range(len(instance.prices)), range(len(instance.materials))
        material_of = (instance.material_of if self.is_open else items.materials).tolist()
        self._search.reserve(len(bins) * (len(rows) + len(materials)) * BYTES_PER_VARIABLE, "the bin model")
        cut_from = self.cut_from = self.new_bools("cut_from", product(bins, rows))
        holds = self.holds = self.new_bools("holds", product(bins, materials))
        for (i, b), copies in self.x.items():
            self._search.check()
            model.add(copies == 0).only_enforce_if(~holds[b, material_of[i]])
        for b, used in enumerate(self.used):
            self._search.check()
            model.add(sum(cut_from[b, row] for row in rows) == used)
            model.add(sum(holds[b, material] for material in materials) == used)
            for material, offered in enumerate(instance.offered):
                model.add(holds[b, material] <= sum(cut_from[b, row] for row in rows if offered[row]))
        for row in rows:
            model.add(
                sum(cut_from[b, row] for b in bins) <= min(len(bins), int(instance.supply.on_hand[row]))
            )
        for material, offered in enumerate(instance.offered):  # implied, but not in the solver's LP
            room = sum(int(items.capacities[row]) * cut for (_, row), cut in cut_from.items() if offered[row])
            model.add(room >= int(items.sizes @ (items.counts * np.equal(material_of, material))))
        self.unit = unit = max(1, int(np.gcd.reduce(instance.prices)))
        model.minimize(sum(int(instance.prices[row]) // unit * cut for (_, row), cut in cut_from.items()))
        return [sum(int(items.capacities[row]) * cut_from[b, row] for row in rows) for b in bins]

    def exclude(self, copy: Any, value: Callable[[Any], int], with_twins: bool) -> None:
        """With its twins: some load is in fewer bins than here, however the bins are numbered."""
        if not with_twins:
            return super().exclude(copy, value, with_twins)
        items, bins, is_rarer = range(self.instance.size), range(len(self.used)), []
        loads = Counter(tuple(value(self.x[i, b]) for i in items) for b in bins)
        for load, times in ((load, times) for load, times in loads.items() if any(load)):
            holds = [copy.new_bool_var("") for _ in bins]  # true of each bin that has this load
            for b in bins:
                lacks = {i: copy.new_bool_var("") for i in items if load[i]}
                for i, is_short in lacks.items():
                    copy.add(self.x[i, b] < load[i]).only_enforce_if(is_short)
                has_more = copy.new_bool_var("")
                copy.add(sum(self.x[i, b] for i in items) > sum(load)).only_enforce_if(has_more)
                copy.add_bool_or(holds[b], has_more, *lacks.values())
            is_rarer.append(copy.new_bool_var(""))
            copy.add(sum(holds) < times).only_enforce_if(is_rarer[-1])
        copy.add_bool_or(is_rarer)

    def encode(self, solution: list[Ints]) -> Encoding:
        rows, material_of = self.instance.rows(solution).tolist(), self.instance.material_of
        if not self.is_open:
            cuts, word = self._cuts, self._cuts.encode(solution)
            bars = sorted(np.split(word, np.flatnonzero(word >= cuts.size)[1:]), key=np.min)
            solution, rows, material_of = (
                [bar[1:] for bar in bars],
                [bar[0] - cuts.size for bar in bars],
                cuts.materials,
            )
        copies = Counter((i, b) for b, group in enumerate(solution) for i in group.tolist())
        return {
            "x": lambda i, b: copies[i, b],
            "used": lambda b: b < len(solution),
            "cut_from": lambda b, row: b < len(solution) and rows[b] == row,
            "holds": lambda b, material: b < len(solution) and material_of[solution[b][0]] == material,
        }

    def decode(self, values: Values) -> list[Ints]:
        x = values("x")
        items, bins = np.repeat(list(x), list(x.values()), axis=0).T
        return split_groups(items, bins) if self.is_open else self._cuts.groups(items, bins)
