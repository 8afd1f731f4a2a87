"""The CP model: a tree in which each node lies deeper than its parent."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation
from permopt.models.mwcs.forests import arcs_of, possible_starts, spanning_forest


class Depths(CpFormulation):
    """`chosen[v]` picks a node at `depth[v]`, which is a `start[v]` of the tree or has one `arc[u, v]`."""

    choices = ("chosen",)

    def build(self, search: Search) -> None:
        instance, model, nodes = self.instance, self.cpsat, range(self.instance.size)
        search.reserve(2 * BYTES_PER_VARIABLE * (instance.size + 2 * len(instance.edges)), "the model")
        self.chosen = [model.new_bool_var(f"chosen[{v}]") for v in nodes]
        self.depth = [model.new_int_var(0, instance.size, f"depth[{v}]") for v in nodes]
        self.start = {v: model.new_bool_var(f"start[{v}]") for v in possible_starts(instance, self.is_open)}
        self.arc = {(u, v): model.new_bool_var(f"arc[{u},{v}]") for u, v in arcs_of(instance)}
        ways_in = [[self.start[v]] if v in self.start else [] for v in nodes]
        for (u, v), arc in self.arc.items():
            search.check()
            ways_in[v].append(arc)
            model.add(self.depth[v] > self.depth[u]).only_enforce_if(arc)
            model.add_at_most_one(arc, self.arc[v, u], ~self.chosen[u])
        for v in nodes:
            model.add_exactly_one(*ways_in[v], ~self.chosen[v])
        (model.add_bool_or if len(instance.roots) else model.add_exactly_one)(list(self.start.values()))
        self.unit = max(1, int(np.gcd.reduce(instance.weights)))
        costs = (-instance.weights // self.unit).tolist()
        model.minimize(sum(costs[v] * self.chosen[v] for v in nodes))

    def encode(self, solution: Ints) -> Iterator[tuple[Any, int]]:
        forest = spanning_forest(self.instance, solution, list(self.start))
        yield from zip(self.depth, forest.depths, strict=True)
        yield from ((chosen, depth > 0) for chosen, depth in zip(self.chosen, forest.depths, strict=True))
        yield from ((start, forest.depths[node] == 1) for node, start in self.start.items())
        yield from ((arc, forest.parents[head] == tail) for (tail, head), arc in self.arc.items())

    def decode(self, value: Callable[[Any], int]) -> Ints:
        return np.flatnonzero([value(chosen) for chosen in self.chosen])
