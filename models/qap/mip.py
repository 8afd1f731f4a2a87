"""Adams and Johnson's linearisation (1994), for the pairs of facilities that have a flow."""

from __future__ import annotations

from collections import defaultdict
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from permopt.core.search import Search
from permopt.core.types import Ints
from permopt.models.pyomo_model import BYTES_PER_TERM, BYTES_PER_VARIABLE, PyomoFormulation
from permopt.models.qap.costs import Costs


class AdamsJohnson(PyomoFormulation):
    """`at[i, j]` puts facility i at site j. `both[i, k, j, l]`, for i < k, is `at[i, j] * at[k, l]`."""

    choices = ("at",)

    def build(self, search: Search) -> None:
        model, costs, size = self.pyomo, Costs(self.instance), self.instance.size
        search.reserve(
            (BYTES_PER_VARIABLE + 5 * BYTES_PER_TERM) * (len(costs.pairs) + 1) * size**2, "the model"
        )
        self.offset, self.unit, items = costs.offset, costs.unit, range(size)
        model.at = pyo.Var(items, items, domain=pyo.Binary)
        model.both = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
        at, both = model.at, model.both
        model.one_site = pyo.Constraint(items, rule=lambda _, i: sum(at[i, j] for j in items) == 1)
        model.one_facility = pyo.Constraint(items, rule=lambda _, j: sum(at[i, j] for i in items) == 1)
        fixes = [(i, j) for i, j in self.instance.fix.tolist()]
        model.given_site = pyo.Constraint(fixes, rule=lambda _, i, j: at[i, j] == 1)
        terms = [int(costs.linear[i, j]) * at[i, j] for i in items for j in items]
        partners = defaultdict(list)
        for i, k in costs.pairs:
            search.check()
            cost = costs.of_pair(i, k).tolist()
            terms += [cost[j][site] * both[i, k, j, site] for j, site in permutations(items, 2)]
            partners[i].append(k)
            partners[k].append(i)

        def product(i: int, j: int, k: int, site: int) -> Any:
            return both[i, k, j, site] if i < k else both[k, i, site, j]

        model.partner_somewhere, model.one_partner_a_site = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
        for i, others in partners.items():
            for j in items:
                search.check()
                sites = [site for site in items if site != j]
                for k in others:
                    model.partner_somewhere[i, j, k] = (
                        sum(product(i, j, k, site) for site in sites) == at[i, j]
                    )
                for site in sites if len(others) > 1 else ():
                    model.one_partner_a_site[i, j, site] = (
                        sum(product(i, j, k, site) for k in others) <= at[i, j]
                    )
        model.cost = pyo.Objective(expr=sum(terms))

    def encode(self, solution: Ints) -> None:
        sites = solution.tolist()
        for (i, j), variable in self.pyomo.at.items():
            variable.set_value(int(sites[i] == j))
        for (i, k, j, site), variable in self.pyomo.both.items():
            variable.set_value(int(sites[i] == j and sites[k] == site))

    def decode(self) -> Ints:
        values = np.array([variable.value for variable in self.pyomo.at.values()], dtype=float)
        return values.reshape(self.instance.size, -1).argmax(axis=1)
