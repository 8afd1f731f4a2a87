"""The arc-flow MIP (Valério de Carvalho 1999): a bin is a path from load 0, with an arc for each item.

`flow[tail, head, kind]` counts the bins that take an item of that kind between those two nodes.
`ends[node]` counts the bins that stop there. Kinds are the distinct sizes, numbered from the largest.
Each material has kinds and nodes of its own, and `bars[material, row]` counts what it takes from the stock.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.exact.binpacking.cut_list import CutList
from permopt.models.formulation import Encoding, Values
from permopt.models.pyomo_model import BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation

Arc = tuple[int, int, int]


class ArcFlow(PyomoFormulation):
    def build(self, search: Search) -> None:
        self._cuts = cuts = CutList(self.instance)
        model, counts = self.pyomo, cuts.counts.tolist()
        self._span, self._node_of, arcs = int(cuts.capacities.max()) + 1, dict[int, int](), list[Arc]()
        for material in np.unique(cuts.materials).tolist():
            arcs += self._graph(np.flatnonzero(cuts.materials == material), material * self._span, search)
        inner = sorted({head for _, head, _ in arcs})
        model.flow = pyo.Var(arcs, domain=pyo.NonNegativeIntegers, bounds=lambda _, u, v, i: (0, counts[i]))
        model.ends = pyo.Var(inner, domain=pyo.NonNegativeIntegers, bounds=(0, cuts.total))
        entering, leaving, carrying = (defaultdict[int, list[Any]](list) for _ in range(3))
        for (tail, head, kind), flow in model.flow.items():
            search.check()
            leaving[tail].append(flow)
            entering[head].append(flow)
            carrying[kind].append(flow)
        model.conserved = self.for_all(inner, lambda v: sum(entering[v]) == sum(leaving[v]) + model.ends[v])
        model.all_packed = self.for_all(range(len(counts)), lambda kind: sum(carrying[kind]) == counts[kind])
        total = self._add_stock(inner) if self.instance.has_stock else sum(model.ends.values())
        model.bins = pyo.Objective(expr=total)

    def _add_stock(self, nodes: list[int]) -> Any:
        """Returns the price."""
        model, cuts, rows_of, loads_of = self.pyomo, self._cuts, dict[int, list[int]](), defaultdict(list)
        capacities, on_hand = cuts.capacities.tolist(), cuts.on_hand.tolist()
        for last in np.unique(cuts.ends - 1):
            rows_of[int(cuts.materials[last])] = np.flatnonzero(cuts.fits[last]).tolist()
        for node in nodes:
            loads_of[node // self._span].append((node % self._span, model.ends[node]))
        pairs = [(material, row) for material, rows in rows_of.items() for row in rows]
        bars = model.bars = pyo.Var(
            pairs, domain=pyo.NonNegativeIntegers, bounds=lambda _, m, r: (0, on_hand[r])
        )

        def surplus(material: int, short: int) -> Any:
            """Of the bars over this length, over the loads that need them."""
            needed = sum(ends for load, ends in loads_of[material] if load > short)
            return sum(bars[material, row] for row in rows_of[material] if capacities[row] > short) - needed

        model.one_bar_each = self.for_all(rows_of, lambda material: surplus(material, 0) == 0)
        model.long_enough = self.for_all(pairs, lambda material, row: surplus(material, capacities[row]) >= 0)
        model.on_hand = self.for_all(
            range(len(on_hand)),
            lambda row: sum(bars[m, row] for m in rows_of if (m, row) in bars) <= on_hand[row],
        )
        self.unit = unit = max(1, int(np.gcd.reduce(cuts.prices)))
        return sum(int(cuts.prices[row]) // unit * bars[material, row] for material, row in pairs)

    def encode(self, solution: list[Ints]) -> Encoding:
        cuts, word = self._cuts, self._cuts.encode(solution)
        flows, ends, bars = (Counter[tuple[int, ...]]() for _ in range(3))
        for row, *kinds in map(np.ndarray.tolist, np.split(word, np.flatnonzero(word >= cuts.size)[1:])):
            material = int(cuts.materials[kinds[0]])
            load = material * self._span
            for kind in sorted(kinds):
                tail, load = self._node_of[load], load + int(cuts.sizes[kind])
                flows[tail, self._node_of[load], kind] += 1
            ends[self._node_of[load],] += 1
            bars[material, row - cuts.size] += 1
        return {"flow": lambda *arc: flows[arc], "ends": lambda *at: ends[at], "bars": lambda *at: bars[at]}

    def decode(self, values: Values) -> list[Ints]:
        unused = defaultdict[int, list[tuple[int, int]]](list)
        for (tail, head, kind), flow in values("flow").items():
            unused[tail] += [(head, kind)] * round(flow)
        kinds, bins = [], []
        for number, node in enumerate(
            [tail for tail in unused if tail % self._span == 0 for _ in unused[tail]]
        ):
            while unused[node]:
                node, kind = unused[node].pop()
                kinds.append(kind)
                bins.append(number)
        return self._cuts.groups(np.array(kinds, dtype=np.int64), np.array(bins, dtype=np.int64))

    def _graph(self, kinds: Ints, start: int, search: Search) -> list[Arc]:
        """The arcs of the loads that take these kinds largest first. It notes the node of each load.

        A load is moved up as far as the longest path from it, and the shortest stock that holds it, allow.
        That merges many of them.
        """
        cuts, steps, total = self._cuts, defaultdict[int, list[tuple[int, int]]](list), 0
        loads, capacities = (
            np.zeros(1, dtype=np.int64),
            sorted(cuts.capacities[cuts.fits[kinds[-1]]].tolist()),
        )
        for kind, size, count in np.column_stack([kinds, cuts.sizes[kinds], cuts.counts[kinds]]).tolist():
            tails, fresh = [], loads
            for _ in range(count):
                search.check()
                tails.append(fresh[fresh + size <= capacities[-1]])
                fresh, total = (
                    np.setdiff1d(tails[-1] + size, loads, assume_unique=True),
                    total + len(tails[-1]),
                )
                search.reserve(total * (BYTES_PER_VARIABLE + 3 * BYTES_PER_TERM), "the arc-flow graph")
                if not len(fresh):
                    break
                loads = np.concatenate([loads, fresh])
            for tail in np.concatenate(tails).tolist():
                steps[start + tail].append((kind, size))
        node_of = self._node_of
        for load in (start + each for each in sorted(loads.tolist(), reverse=True)):
            search.check()
            shortest = start + capacities[bisect_left(capacities, load - start)]
            node_of[load] = min([shortest, *(node_of[load + size] - size for _, size in steps[load])])
        node_of[start] = start
        return sorted(
            {(node_of[load], node_of[load + size], kind) for load in steps for kind, size in steps[load]}
        )
