"""The arcs that a model of the bottleneck tour needs."""

from __future__ import annotations

import numpy as np

from permopt.core.search import Search
from permopt.core.types import INFINITY
from permopt.instances.bottleneck import Bottleneck
from permopt.instances.travel_costs import MatrixCosts
from permopt.instances.tsp import Tsp


def arcs_worth_modelling(bottleneck: Bottleneck, search: Search) -> Tsp:
    """All but those that are longer than the incumbent's longest."""
    search.reserve(24 * bottleneck.size**2, "the model")
    matrix = np.where(bottleneck.matrix <= search.cost, bottleneck.matrix, INFINITY)
    return Tsp(MatrixCosts(matrix, bottleneck.scale))
