"""What a solve minimises: the instance's objective, the same at a model's points, or a user's own."""

from __future__ import annotations

from typing import Any, NamedTuple

from permopt.core.progress import Scored
from permopt.core.types import Array, Solution
from permopt.instances.base import Instance
from permopt.instances.scales import Unrounded

TOLERANCE = 1e-7  # of a proof on rounded data


class Point(NamedTuple):
    """A solution of an open model, which keeps the user's constraints too."""

    solution: Solution
    values: Array  # of all variables
    cost: int
    true_cost: Unrounded
    waits: bool  # the model's variables are later or larger than the solution alone needs


class Pricing:
    """The instance's objective. The search holds plain solutions."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.sense = instance, instance.sense

    @property
    def scored(self) -> Scored:
        """What the search is given."""
        return self.instance

    def solution_of(self, found: Any) -> Solution:
        return found

    def true_cost(self, found: Any) -> Unrounded:
        return self.instance.true_cost(found)

    def value(self, cost: Unrounded) -> float:
        return self.instance.value(cost)

    def true_bound(self, bound: int) -> Unrounded:
        return self.instance.true_bound(bound)

    def simple_bound(self) -> int:
        return self.instance.simple_bound()

    def tolerance(self, true_cost: Unrounded) -> float:
        """How far a bound may stay below a cost that it proves."""
        return 0 if self.instance.scale.exact else TOLERANCE * abs(float(true_cost))

    def is_blurred(self, found: Any, cost: int) -> bool:
        """Whether rounding leaves too much doubt for a proof, even with a bound of `cost`."""
        true_cost = self.true_cost(found)
        return true_cost - self.true_bound(cost) > self.tolerance(true_cost)


class OpenPricing(Pricing):
    """The same objective in an open model. The search holds `Point`s, which their makers have checked."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.size = instance.size

    @property
    def scored(self) -> Scored:
        return self

    def check(self, point: Point) -> Point:
        return point

    def cost(self, point: Point) -> int:
        return point.cost

    def slack(self, cost: int) -> int:
        return self.instance.slack(cost)

    def solution_of(self, found: Point) -> Solution:
        return found.solution

    def true_cost(self, found: Point) -> Unrounded:
        return found.true_cost

    def point(self, solution: Solution, values: Array, stated_cost: int) -> Point:
        """`stated_cost` is what the model's variables make of the instance's objective."""
        excess = max(0, stated_cost - (cost := self.instance.cost(solution)))
        return Point(solution, values, cost + excess, self.instance.true_cost(solution) + excess, excess > 0)
