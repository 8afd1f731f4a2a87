"""Solves the materials of a cut list one by one, each as the simplest instance that stands for it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from permopt.core.registry import Engine
from permopt.core.search import Search
from permopt.core.types import INFINITY, Ints
from permopt.exact.binpacking.cut_list import CutList
from permopt.instances.binpacking import BinPacking


class Part(NamedTuple):
    items: Ints
    instance: BinPacking
    price: int  # of a unit of its cost


def parts_of(whole: BinPacking, relaxed: bool = False) -> list[Part]:
    """A part for each material, or one for all if they share a row that could run out. Small ones first.

    If `relaxed`, each material has such a row to itself.
    """
    wanted, supply = np.flatnonzero(whole.counts), whole.supply
    is_shared = supply.materials is None and (supply.on_hand[whole.offered[0]] < whole.counts.sum()).any()
    keys = whole.material_of[wanted] * (relaxed or not is_shared)
    parts = [_part(whole, wanted[keys == key]) for key in np.unique(keys)]
    return sorted(parts, key=lambda part: len(part.items))


def _part(whole: BinPacking, items: Ints) -> Part:
    """It has the sizes that engines see, so it has no kerf."""
    materials, counts = whole.material_of[items], whole.counts[items]
    rows, labels = np.flatnonzero(whole.offered[materials[0]]), [whole.labels[item] for item in items]
    build = partial(BinPacking, whole.sizes[items], counts=counts, labels=labels)
    stock = {
        "length": whole.capacities[rows],
        "price": whole.prices[rows],
        "count": whole.supply.on_hand[rows],
    }
    by = materials if np.ptp(materials) else None
    if by is None and len(rows) == 1 and stock["count"][0] >= counts.sum():
        return Part(items, build(int(stock["length"][0])), int(stock["price"][0]))
    instance = build(stock=stock, by=by)
    instance.lengths = whole.lengths[rows]  # so that a search table is in the user's units
    instance.scale = whole.scale if whole.scale.exact else instance.scale
    return Part(items, instance, 1)


def first_fit(instance: BinPacking, search: Search) -> None:
    cuts = CutList(instance)
    if (word := cuts.first_fit(cuts.counts, cuts.on_hand)) is not None:
        search.offer(cuts.decode(word))


def apart(plain: Engine, with_stock: Engine | None = None, relaxed: bool = False) -> Engine:
    """An engine for any instance, from one for plain parts and one for those with a choice of stock."""

    def solve(instance: BinPacking, search: Search, **options: Any) -> None:
        if instance.is_plain:
            plain(instance, search, **options)
            return

        def engine(part: BinPacking, run: Search) -> None:
            chosen = plain if part.is_plain else with_stock
            assert chosen
            chosen(part, run, **options)

        _Assembly(instance, search, parts_of(instance, relaxed)).solve(engine)

    return solve


class _Assembly:
    """Keeps the best plan and bound of each part, and reports them together."""

    def __init__(self, whole: BinPacking, search: Search, parts: list[Part]) -> None:
        self._whole, self._search, self._parts = whole, search, parts
        self._plans: list[list[Ints] | None] = [None] * len(self._parts)
        self._bounds = [part.instance.simple_bound() for part in self._parts]
        if search.best is None and len(self._parts) > 1:  # or a limit could leave a part without a plan
            first_fit(whole, search)
        if search.best is not None:
            owners, places = np.zeros((2, whole.size), dtype=np.int64)
            for number, part in enumerate(self._parts):
                owners[part.items], places[part.items] = number, np.arange(len(part.items))
            plans: list[list[Ints]] = [[] for _ in self._parts]
            for group in search.best:
                plans[owners[group[0]]].append(places[group])
            self._plans = list(plans)

    def solve(self, engine: Callable[[BinPacking, Search], None]) -> None:
        """Each part gets an even share of the time left. Those that run out share what then remains."""
        waiting, is_short_of_memory = list(range(len(self._parts))), False
        while waiting:
            endings = {k: self._run(k, engine, 1 / (len(waiting) - turn)) for turn, k in enumerate(waiting)}
            waiting = [k for k in waiting if endings[k] == "time"]
            is_short_of_memory |= "memory" in endings.values()
        if is_short_of_memory:
            self._search.stop("memory")

    def _run(self, number: int, engine: Callable[[BinPacking, Search], None], share: float) -> str | None:
        search, instance = self._search, self._parts[number].instance
        search.check()
        lift, lift_bound = partial(self._lift, number), partial(self._lift_bound, number)
        with search.subproblem(instance, lift=lift, lift_bound=lift_bound, share=share) as run:
            run.is_main, run.stats = search.is_main, search.stats
            table = search.stats.pop("search_table", [])
            if (plan := self._plans[number]) is not None:
                run.offer(plan)
            for candidate in instance.trivial_candidates() or ():
                run.offer(candidate)
            run.prove(self._bounds[number])
            try:
                run.check()
                engine(instance, run)
            finally:
                if table:
                    search.stats["search_table"] = table + search.stats.get("search_table", [])
        if run.root_bound is not None and len(self._parts) == 1:
            search.root_bound = min(INFINITY, run.root_bound * self._parts[0].price)
        return run.stopped_by

    def _lift(self, number: int, plan: list[Ints]) -> list[Ints] | None:
        self._plans[number] = plan
        if any(plan is None for plan in self._plans):
            return None
        pairs = zip(self._parts, self._plans, strict=True)
        groups = [part.items[group] for part, plan in pairs for group in plan or ()]
        return groups if len(self._parts) == 1 or self._whole.rows(groups).min() >= 0 else None  # if relaxed

    def _lift_bound(self, number: int, bound: int) -> int:
        self._bounds[number] = max(bound, self._bounds[number])
        return sum(bound * part.price for bound, part in zip(self._bounds, self._parts, strict=True))
