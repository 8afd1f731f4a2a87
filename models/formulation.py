"""What every Pyomo and CP-SAT formulation offers. This module imports neither."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Self

from permopt.core.errors import InputError
from permopt.core.search import Search
from permopt.core.types import Solution


class Formulation(ABC):
    """A model of one instance, whose objective is minimised: cost = offset + unit * objective.

    Taking an `offset` and a common `unit` out of the data keeps the solver's numbers small.
    """

    offset: int = 0
    unit: float = 1
    method = ""

    def __init__(self, instance: Any, search: Search, *, is_open: bool = False) -> None:
        self.instance = instance
        # Users may add constraints to an open model, so it must keep every solution: no symmetry
        # breaking, no dominance, and nothing derived from an incumbent.
        self.is_open = is_open
        self.build(search)

    @classmethod
    def opened(cls, instance: Any, method: str) -> Self:
        model = cls(instance, Search(instance), is_open=True)
        model.method = method
        return model

    @classmethod
    def check_options(cls, **options: Any) -> None:
        """Refuse an option's value before the model is built."""

    def offer_decoded(self, search: Search, solution: Solution) -> None:
        """A solver may break a rule by less than its tolerances; such a solution is passed over."""
        try:
            solution = self.instance.check(solution)
        except InputError as error:
            search.stats["reason"] = f"the solver's tolerances let through a solution in which {error}"
        else:
            search.offer(solution)

    @abstractmethod
    def build(self, search: Search) -> None:
        """State the model. Call `search.reserve` first, and `search.check` in long loops."""

    @abstractmethod
    def solve(self, search: Search, **options: Any) -> None:
        """Hand the model and the search's incumbent to the solver."""

    @abstractmethod
    def admits(self, solution: Solution) -> bool:
        """Whether a solution of the instance also meets the constraints that a user added."""
