"""What all problems have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from inspect import signature
from typing import Any, ClassVar, Self

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import INFINITY, Flags, Ints, Solution
from permopt.instances.calendars import Calendar
from permopt.instances.names import Names
from permopt.instances.numbers import MAX_DENSE_ITEMS
from permopt.instances.scales import Scale, Unrounded
from permopt.instances.user_data import UserData

_ROUNDED_SLACK = 1e-8
# A search can spend the slack twice: on subproblems, between them, and on the bound that they pass up.
_MOST_SLACK_SPENT = Fraction(2.1 * _ROUNDED_SLACK)
_MOMENTS = ("release", "start", "finish", "due")


class Instance(ABC):
    """The data of one problem, with its checks and objective in plain NumPy, apart from any engine.

    Engines minimise an integer `cost`; `value` turns it into the user's units. Numbers that must be
    rounded are rounded in the solver's favour, so that no solution costs more than its `true_cost` and
    every bound holds for the user's own numbers. A problem that rounds otherwise lowers `true_bound`.
    """

    problem: ClassVar[str]
    sense: ClassVar[str] = "min"
    item: ClassVar[str] = "item"  # what a label names, for messages and table headers
    group: ClassVar[str] = "group"  # likewise, where the solution is groups
    most_items: ClassVar[int] = MAX_DENSE_ITEMS
    has_timetable: ClassVar[bool] = False  # `columns` has a start and a finish, which a calendar can date
    keeps_empty_groups: ClassVar[bool] = False
    required_fields: ClassVar[tuple[str, ...]] = ()  # of the JSON form, though their arguments are optional
    solution_key = "order"
    scale = Scale()  # of the cost
    # What reading a table found beside the data
    warnings: tuple[str, ...] = ()
    measured_in: str | None = None  # the unit of the times, sizes or distances
    calendar: Calendar | None = None

    def __init__(self, size: int, labels: Iterable[Any] | None, name: str | None) -> None:
        self.size = size
        self.name = self.problem if name is None else str(name)
        self.labels = as_labels(labels, size, self.item)

    @cached_property
    def data(self) -> Mapping[str, Any]:
        """The problem's numbers, in the user's own units, for plug-ins."""
        return UserData(self.plugin_fields())

    def plugin_fields(self) -> dict[str, Any]:
        """The fields of `data`. A function stands for one that is made when it is first asked for."""
        return self.to_data()

    def check(self, solution: Any) -> Solution:
        """A fresh copy of the solution in its usual form, or an InputError that names the broken rule."""
        return self.as_permutation(solution)

    @abstractmethod
    def cost(self, solution: Solution) -> int:
        """The cost of a solution that passed `check`."""

    def settled(self) -> Self:
        """What one solve works on: a copy, if anything that the instance reads could change."""
        return self

    @abstractmethod
    def to_data(self) -> dict[str, Any]:
        """The problem's own part of the JSON form, in the user's units."""

    @classmethod
    def from_data(cls, data: Mapping[str, Any], labels: list[str], name: str) -> Self:
        """The inverse of `to_data`. By default its fields are the constructor's arguments."""
        arguments: dict[str, Any] = {"labels": labels, "name": name}
        for key, parameter in signature(cls).parameters.items():
            is_required = parameter.default is parameter.empty or key in cls.required_fields
            if key not in arguments and (is_required or key in data):
                arguments[key] = data[key]
        return cls(**arguments)

    @classmethod
    def random(cls, size: int, rng: np.random.Generator) -> Self:
        raise InputError(f"{cls.problem} has no random instances")

    def value(self, cost: Unrounded) -> float:
        return self.scale.value(cost if self.sense == "min" else -cost)

    def slack(self, cost: int) -> int:
        """How far below `cost` a bound may stay and still prove it. Zero unless data were rounded."""
        return 0 if self.scale.exact else int(abs(cost) * _ROUNDED_SLACK)

    def true_cost(self, solution: Solution) -> Unrounded:
        """The cost in the user's own numbers, with nothing rounded."""
        return self.cost(solution)

    def true_bound(self, bound: int) -> Unrounded:
        """The least true cost that any solution can have, if a search proved this bound on the cost."""
        return bound if self.scale.exact else bound - abs(bound) * _MOST_SLACK_SPENT

    def objective_of(self, solution: Solution) -> float:
        return self.value(self.true_cost(solution))

    def hidden_fault(self, solution: Solution) -> str | None:
        """A rule that a checked solution breaks in the user's own numbers, by less than the grid shows."""
        return None

    def check_unrounded(self, solution: Any) -> Solution:
        """`check`, which here refuses a hidden fault too."""
        checked = self.check(solution)
        if fault := self.hidden_fault(checked):
            raise InputError(fault)
        return checked

    def mended(self, solution: Solution) -> Solution:
        """The solution, or if it has a hidden fault, one like it that has none."""
        return solution

    def twin_solutions(self, solution: Solution) -> Iterator[Solution]:
        """The solution, then the same one written otherwise, unless there are too many ways to list."""
        yield solution

    def twin_key(self, solution: Solution) -> Hashable:
        """Equal for twins."""
        return min(tuple(twin.tolist()) for twin in self.twin_solutions(solution))

    def simple_bound(self) -> int:
        """A cheap lower bound on the cost, for when an engine stops before it has its own."""
        return -INFINITY

    def contradiction(self) -> str | None:
        """Why there is no solution, if that is plain without a search."""
        return None

    def ruled_out(self) -> str:
        """Why there is no solution, if it took a search to show that."""
        return "the search ruled out every candidate"

    def trivial_candidates(self) -> Iterable[Any] | None:
        """For an instance too small for the engines: candidates that include an optimum, if any."""
        return [np.arange(self.size)] if self.size <= 1 and self.solution_key == "order" else None

    def details(self, solution: Solution) -> dict[str, Any]:
        """Further facts about a solution, by name and in the user's units, fit for JSON."""
        return {}

    def columns(self, solution: Solution) -> dict[str, list[Any]]:
        """Further columns for a planner's table, with one entry for each item as the solution lists them."""
        return {}

    def unit_details(self, solution: Solution) -> dict[str, Any]:
        """The unit and the dates that go with `details`, if the table had any."""
        facts: dict[str, Any] = {"unit": self.measured_in} if self.measured_in else {}
        if self.calendar:
            dates = self.dated_columns(solution)
            items = np.concatenate(solution) if self.solution_key == "groups" else solution
            spans = zip(items, dates["start"], dates["finish"], strict=True)
            facts["dates"] = {self.labels[item]: [start, finish] for item, start, finish in spans}
        return facts

    def dated_columns(self, solution: Solution) -> dict[str, list[str]]:
        """Those `columns` that are moments, as dates or clock times."""
        if self.calendar is None:
            return {}
        columns, show = self.columns(solution), self.calendar.show
        return {title: list(map(show, columns[title])) for title in _MOMENTS if title in columns}

    def sketch(self, solution: Solution) -> str | None:
        """Text for the terminal, in place of the plain list of names."""
        return None

    def position(self, label: Any) -> int:
        """The position of the item that a user named."""
        return find_named(self.labels, label, self.item)

    def as_positions(self, items: Any) -> Ints:
        try:
            array = np.array(items)
        except (TypeError, ValueError):
            array = np.array(None)
        if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
            raise InputError(f"expected a list of whole-number positions, found {items!r:.60}")
        outside = array[(array < 0) | (array >= self.size)] if array.size else array
        if outside.size:
            raise InputError(f"position {outside[0]} is not between 0 and {self.size - 1}")
        return array.astype(np.int64)

    def as_permutation(self, items: Any, required: Flags | bool = True) -> Ints:
        order = self.as_positions(items)
        seen = np.bincount(order, minlength=self.size)
        for wrong, fault in ((seen > 1, "is repeated"), ((seen == 0) & required, "is missing")):
            if wrong.any():
                position = int(wrong.argmax())
                raise InputError(f"{self.item} {self.labels[position]} (position {position}) {fault}")
        return order

    def as_groups(self, groups: Any) -> list[Ints]:
        if isinstance(groups, str | Mapping) or not isinstance(groups, Iterable):
            raise InputError(f"expected a list of lists of positions, found {groups!r:.60}")
        return [self.as_positions(group) for group in groups]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} of size {self.size}>"


def find_named(labels: Names, name: Any, item: str) -> int:
    found = labels.matches(str(name))
    if len(found) != 1:
        amount = "more than one" if found else "no"
        raise InputError(f"{amount} {item} is named {str(name)!r:.60}; {labels.fault(str(name))}")
    return found[0]


def as_labels(labels: Iterable[Any] | None, size: int, item: str) -> Names:
    """Distinct names, one an item; 1, 2, ... where the input has none."""
    if labels is None:
        return Names(range(1, size + 1))
    texts = Names(labels)
    if len(texts) != size:
        raise InputError(f"found {len(texts)} {item} names; expected {size}")
    if len(set(texts)) < size:
        raise InputError(f"the {item} name {Counter(texts).most_common(1)[0][0]!r} is repeated")
    return texts
