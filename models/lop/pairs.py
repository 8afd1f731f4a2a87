"""What the models with one variable a pair have in common."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations
from math import comb

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.lop.components import component_blocks
from permopt.instances.lop import Lop

Pair = tuple[int, int]


class Pairs:
    """The pairs i < j to decide, where cost = offset + unit * sum(cost[i, j] * [i is before j]).

    With `split`, those are only the pairs within a strong component; the rest follow the components.
    """

    def __init__(self, instance: Lop, split: bool) -> None:
        self.instance = instance
        items = np.arange(instance.size)
        self.blocks = component_blocks(instance, items) if split else [items]
        self.count = sum(comb(len(block), 2) for block in self.blocks)
        self.triangle_count = sum(comb(len(block), 3) for block in self.blocks)
        self.unit = max(1, int(np.gcd.reduce(instance.preferences.weights)))
        self.offset = instance.cost(np.concatenate([block[::-1] for block in self.blocks]))

    def __iter__(self) -> Iterator[Pair]:
        return (pair for block in self.blocks for pair in combinations(block.tolist(), 2))

    def triangles(self) -> Iterator[tuple[int, int, int]]:
        return (triple for block in self.blocks for triple in combinations(block.tolist(), 3))

    def costs(self, search: Search) -> Iterator[tuple[Pair, int]]:
        size, tails, heads, weights = self.instance.preferences
        keys, shares = np.append(tails * size + heads, size * size), np.append(weights // self.unit, 0)

        def preference(wanted: Ints) -> Ints:
            found = np.searchsorted(keys, wanted)
            return np.where(keys[found] == wanted, shares[found], 0)

        for block in self.blocks:
            for place, i in enumerate(block[:-1].tolist(), 1):
                search.check()
                later = block[place:]
                costs = preference(later * size + i) - preference(i * size + later)
                yield from (((i, j), cost) for j, cost in zip(later.tolist(), costs.tolist(), strict=True))

    def encode(self, order: Ints) -> Iterator[tuple[Pair, int]]:
        rank = np.argsort(order).tolist()
        return (((i, j), int(rank[i] < rank[j])) for i, j in self)

    def decode(self, before: Mapping[Pair, float]) -> Ints:
        """Each block by the number of items that come earlier."""
        earlier = [0.0] * self.instance.size
        for (i, j), value in before.items():
            earlier[j] += value
            earlier[i] += 1 - value
        ranks = np.array(earlier)
        return np.concatenate([block[np.argsort(ranks[block], kind="stable")] for block in self.blocks])
