"""Puts the fixed edges into a tour that was built without regard for them."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from permopt.core.types import Ints
from permopt.instances.tsp import Tsp


def with_fixed_paths(tsp: Tsp, order: Ints) -> Ints:
    """Each path of fixed edges goes, whole, where the order first meets an end that it may start from."""
    if not len(tsp.fixed_edges):
        return order
    onward, entered = defaultdict(list), set(tsp.fixed_edges[:, 1].tolist())
    for tail, head in tsp.fixed_edges.tolist():
        onward[tail].append(head)
        if tsp.symmetric:
            onward[head].append(tail)
    cities = order.tolist()
    ends = [city for city in cities if (len(onward[city]) < 2 if tsp.symmetric else city not in entered)]
    placed: dict[int, None] = {}
    for city in ends + cities:  # a fixed circuit has no end
        while city not in placed:
            placed[city] = None
            city = next((head for head in onward[city] if head not in placed), city)
    return np.array(list(placed), dtype=np.int64)
