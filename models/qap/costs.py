"""The coefficients that the formulations share."""

from __future__ import annotations

import numpy as np

from permopt.core.types import Ints
from permopt.exact.qap.terms import as_terms, cost_step
from permopt.instances.qap import Qap


class Costs:
    """An assignment costs `offset + unit * objective`. Fixes are left to the models."""

    def __init__(self, qap: Qap) -> None:
        self.terms = as_terms(qap.flow, qap.distance)
        self.offset, self.unit = self.terms.constant, cost_step(self.terms)
        self.linear = self.terms.linear // self.unit
        joined = np.triu(self.terms.flow + self.terms.flow.T) > 0
        self.pairs: list[tuple[int, int]] = [(i, k) for i, k in np.argwhere(joined).tolist()]

    def of_pair(self, i: int, k: int) -> Ints:
        """What the flows between two facilities cost, for each site of the first and of the second."""
        flow, distance = self.terms.flow, self.terms.distance
        return (flow[i, k] * distance + flow[k, i] * distance.T) // self.unit
