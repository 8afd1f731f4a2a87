"""A round with time windows: the travelling salesman problem with time windows (TSPTW).

Input: travel times between stops, of which one is the depot; for each stop a window and a service time.
Solution: an `order` from the depot. The round leaves at the depot's ready time and is back by its due
time. A window bounds the start of service, and waiting is free.
Objective: the least total travel, or the earliest return.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping
from fractions import Fraction
from numbers import Real
from typing import Any, Self

import numpy as np

from permopt.core.errors import InputError, InputWarning
from permopt.core.types import INFINITY, MAX_TOTAL, Array, Flags, Ints, Reals
from permopt.instances.base import Instance
from permopt.instances.cities import rotated
from permopt.instances.frames import is_table, labels_of, square_of, takes_tables, values_of
from permopt.instances.grids import choose_scale
from permopt.instances.numbers import as_numbers, check_size, require
from permopt.instances.rationals import meaning
from permopt.instances.scales import Amounts, Unrounded, total
from permopt.instances.text_tables import lined_up
from permopt.instances.travel_costs import PointCosts, TravelCosts, costs_from_data

OBJECTIVES = ("travel", "finish")
_MOMENTS = ("arrival", "start", "finish", "ready", "due", "return")
_ROOM = MAX_TOTAL // 64  # engines add multipliers to costs, and times to times
_FLOAT_NOISE = Fraction(1, 2**49)  # relative, of travel times that we work out: a smaller miss is none


class Tsptw(Instance):
    """`matrix[i][j]` is the travel time from stop i to stop j; an infinite time forbids the leg.

    `ready`, `due` and `service` have an entry for each stop, where None or NaN means none. `start` is
    the depot, by name or position. With a `speed`, the matrix holds distances, which are divided by it.
    A data frame of stops, with coordinates or travel times and with windows, may stand for all four.
    """

    problem = "tsptw"
    item = "stop"
    has_timetable = True
    # For engines, on grids that are rounded in the solver's favour
    lags: Ints  # [i, j]: from the start of service at i to the arrival at j; INFINITY where there is no way
    costs: Ints  # [i, j]: what the leg adds to the objective `travel`
    ready: Ints  # no earlier than the depot's
    due: Ints  # at most the horizon
    horizon: int  # a time that no round passes

    @takes_tables
    def __init__(
        self,
        matrix: Any,
        ready: Any = None,
        due: Any = None,
        service: Any = None,
        *,
        start: Any = None,
        objective: str = "travel",
        speed: float | None = None,
        labels: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        if not isinstance(objective, str) or objective not in OBJECTIVES:
            raise InputError(f"the objective is {objective!r:.60}; expected one of {', '.join(OBJECTIVES)}")
        self.places = matrix if isinstance(matrix, PointCosts) else None
        self.display: Reals | None = None  # where to draw stops that have no points
        distances, labels = square_of(_distances(matrix), "travel times", labels)
        labels = labels_of(ready, due, service, labels=labels)
        super().__init__(len(distances), labels, name)
        self.objective, self.speed = objective, _as_speed(speed)
        is_position = isinstance(start, int | np.integer)
        self.depot = (
            0
            if start is None
            else int(self.as_positions([start])[0])
            if is_position
            else self.position(start)
        )
        self._no_way = distances == (np.inf if distances.dtype.kind == "f" else INFINITY)
        np.fill_diagonal(self._no_way, True)
        self._distances = np.where(self._no_way, 0, distances)
        is_sound = np.isfinite(self._distances) & (self._distances >= 0)
        require(is_sound, self._distances, "travel times", "zero or more, or inf for no way", self.labels)
        self._ready, self._has_ready = self._by_stop(ready, "ready times", labels, -np.inf)
        self._due, self._has_due = self._by_stop(due, "due times", labels, np.inf)
        self._service = self._by_stop(service, "service times", labels, np.nan)[0]
        self._check_times()
        self._put_on_grids()

    @classmethod
    def from_points(
        cls, points: Any, ready: Any = None, due: Any = None, service: Any = None, **keywords: Any
    ) -> Self:
        """One row of coordinates a stop. `distance` is as for `Tsp`; other keywords are the constructor's."""
        from permopt.instances.formats.source import Source  # the readers import the problems
        from permopt.instances.formats.tables.points import has_points

        distance = keywords.pop("distance", None)
        if is_table(points) and has_points(Source.open(points)):
            if distance is not None:
                raise InputError("the data frame's headings tell the distance; give an array for another")
            return cls(points, ready, due, service, **keywords)
        own_labels = labels_of(points)
        times = (values_of(each, own_labels, "the stops") for each in (ready, due, service))
        keywords["labels"] = labels_of(points, ready, due, service, labels=keywords.get("labels"))
        return cls(PointCosts(values_of(points), distance or "euclidean"), *times, **keywords)

    def _by_stop(self, given: Any, what: str, labels: Any, unlimited: float) -> tuple[Array, Flags]:
        """The numbers, with 0 where there is none, and where there is one."""
        given = [None] * self.size if given is None else values_of(given, labels, what)
        is_given: Any = True
        if isinstance(given, list | tuple):  # long integers must not become floats beside a gap
            is_given = np.array([each is not None for each in given], dtype=bool)
            given = [0 if each is None else each for each in given]
        values = as_numbers(given, what, 1)
        if len(values) != self.size:
            raise InputError(f"found {len(values)} {what}; expected {self.size}")
        is_given = is_given & ~np.isnan(values) & (values != unlimited)
        values = np.where(is_given, values, 0)
        require(np.isfinite(values), values, what, "a finite number", self.labels)
        is_whole = ((values % 1 == 0) & (np.abs(values) <= 2**53)).all()  # gaps made floats of them
        return values.astype(np.int64) if is_whole else values, is_given

    def _check_times(self) -> None:
        ready, due, depot = self._ready, self._due, self.depot
        require(self._service >= 0, self._service, "service times", "zero or more", self.labels)
        if ready[depot] < 0:
            raise InputError(
                f"the depot, {self.labels[depot]}, is ready at {ready[depot]}; expected 0 or later"
            )
        for stop in np.flatnonzero(self._has_ready & self._has_due & (ready > due)):
            if meaning(ready[stop].item()) > meaning(due[stop].item()):
                raise InputError(
                    f"stop {self.labels[stop]} is due at {due[stop]}, before it is ready at {ready[stop]}"
                )
        if self._service[depot]:  # but it is saved, since --start may name another depot
            self.warnings = (
                f"the service time of the depot, {self.labels[depot]!r}, is not counted: "
                "the round leaves at its ready time.",
            )

    def _put_on_grids(self) -> None:
        """Arrivals are sums of the other times, so a due time can be cut to their grid with no loss."""
        size, depot, travel = self.size, self.depot, self._distances
        if self.speed is not None:
            with np.errstate(over="ignore"):
                travel = (
                    travel * float(meaning(self.speed).denominator) / float(meaning(self.speed).numerator)
                )
        service = np.where(np.arange(size) == depot, 0, self._service)
        ready = np.maximum(self._ready, self._ready[depot])
        longest, largest = travel.max(axis=1), max(travel.max(), service.max(), ready.max())
        terms = 2 + (
            ready.max() / largest + (longest / largest + service / largest).sum()
            if 0 < largest < np.inf
            else 0
        )
        # Rounded times get all the digits there is room for, so that a hidden fault needs a near tie.
        self.time_scale = choose_scale(
            travel, service, ready, what="times", terms=size * int(terms), room=_ROOM, more_digits=5
        )
        self._travel, self._stay, self._opening = (
            Amounts(each, self.time_scale) for each in (travel, service, ready)
        )
        self.ready, lags = self._opening.scaled, self._travel.scaled + self._stay.scaled[:, None]
        self.horizon = int(self.ready.max() + lags.max(axis=1).sum())
        self.due = self.due_within(self.horizon)
        self._legs = Amounts(travel, choose_scale(travel, what="travel times", terms=size, room=_ROOM))
        self.lags, self.costs = (np.where(self._no_way, INFINITY, each) for each in (lags, self._legs.scaled))
        self.scale = self._legs.scale if self.objective == "travel" else self.time_scale

    def due_within(self, horizon: int) -> Ints:
        cut = math.floor if self.time_scale.exact else math.ceil
        limits = (cut(meaning(time) * self.time_scale.factor) for time in self._due.tolist())
        return np.where(self._has_due, [max(-1, min(limit, horizon)) for limit in limits], horizon)

    def arrivals(self, order: Ints) -> Ints:
        """On the grid: the time of leaving, of each arrival along `order`, and of the return."""
        tails, heads = _legs_of(order)
        return _arrivals(np.append(0, self.lags[tails, heads]), self.ready[np.append(order[0], heads)])

    def _true_arrivals(self, order: Ints) -> Array:
        tails, heads = _legs_of(order)
        lags = self._travel.unrounded((tails, heads)) + self._stay.unrounded(tails)
        return _arrivals(np.append(0, lags), self._opening.unrounded(np.append(order[0], heads)))

    def check(self, solution: Any) -> Ints:
        order = rotated(self.as_permutation(solution), self.depot)
        tails, heads = _legs_of(order)
        for leg in np.flatnonzero(self._no_way[tails, heads]):
            raise InputError(f"there is no way from {self.labels[tails[leg]]} to {self.labels[heads[leg]]}")
        for place in np.flatnonzero(self.arrivals(order) > self.due[np.append(order[0], heads)]):
            raise InputError(self._lateness(order, int(place)))
        return order

    def _lateness(self, order: Ints, place: int) -> str:
        stop, arrival = order[place % self.size], self._true_arrivals(order)[place]
        name, due = self.labels[stop], self._due[stop].item()
        event = f"stop {name} is reached" if stop != self.depot else f"the round is back at {name}"
        late = self.time_scale.value(arrival - meaning(due) * self.time_scale.factor)
        return (
            f"{event} at {self.shown(self.time_scale.value(arrival))}, "
            f"which is {late:.6g}{f' {self.measured_in}' * bool(self.measured_in)} "
            f"after its due time, {self.shown(due)}"
        )

    def shown(self, time: float) -> str:
        """A moment in the user's units, as a clock time if the table had those."""
        return self.calendar.show(time) if self.calendar else f"{time:.10g}"

    def shown_window(self, stop: int, ends: int = 2) -> str:
        limits = (("from", self._ready, self._has_ready), ("by", self._due, self._has_due))[-ends:]
        return " ".join(
            f"{word} {self.shown(times[stop].item())}" for word, times, has in limits if has[stop]
        )

    def hidden_fault(self, solution: Ints) -> str | None:
        noise = _FLOAT_NOISE if self.places or self.speed else 0
        for place, arrival in enumerate(
            () if self.time_scale.exact else self._true_arrivals(solution).tolist()
        ):
            stop = solution[place % self.size]
            limit = meaning(self._due[stop].item()) * self.time_scale.factor
            if self._has_due[stop] and arrival > limit * (1 + noise):
                return self._lateness(solution, place)
        return None

    def cost(self, solution: Ints) -> int:
        if self.objective == "finish":
            return int(self.arrivals(solution)[-1])
        return int(self.costs[_legs_of(solution)].sum())

    def true_cost(self, solution: Ints) -> Unrounded:
        if self.objective == "finish":
            return total(self._true_arrivals(solution)[-1:])
        return total(self._legs.unrounded(_legs_of(solution)))

    def simple_bound(self) -> int:
        if self.size == 1:
            return self.cost(np.array([0]))
        legs = self.costs if self.objective == "travel" else self.lags
        cheapest = max(sum(legs.min(axis=axis).tolist()) for axis in (0, 1))
        if self.objective == "finish":
            cheapest = max(cheapest + int(self.ready[self.depot]), int((self.ready + legs.min(axis=1)).max()))
        return min(cheapest, INFINITY)

    def contradiction(self) -> str | None:
        for axis, fault in ((0, "to"), (1, "on from")) if self.size > 1 else ():
            for stop in np.flatnonzero(self._no_way.all(axis=axis)):
                return f"there is no way {fault} {self.labels[stop]}"
        return None

    def columns(self, solution: Ints) -> dict[str, list[Any]]:
        """The depot's row is the departure, and its slack is that of the return."""
        tails, heads = _legs_of(solution)
        arrivals, size = self._true_arrivals(solution), self.size
        starts = np.maximum(arrivals[:size], self._opening.unrounded(solution))
        ready, due = (
            _listed(times[solution], has[solution])
            for times, has in ((self._ready, self._has_ready), (self._due, self._has_due))
        )

        def own(times: Array) -> list[Any]:
            return list(self.time_scale.restore(times).tolist())

        def slack(limit: Any, time: Any) -> float | None:
            return (
                None
                if limit is None
                else max(_plain(meaning(limit) - Fraction(time) / self.time_scale.factor), 0)
            )

        return {
            "arrival": [None, *own(arrivals[1:size])],
            "wait": [None, *own(starts[1:] - arrivals[1:size])],
            "start": own(starts),
            "finish": own(starts + self._stay.unrounded(solution)),
            "ready": ready,
            "due": due,
            "slack": list(map(slack, due, np.append(arrivals[-1:], starts[1:]).tolist())),
            "to next": own(self._travel.unrounded((tails, heads))) or [None],
            "return": [None] * (size - 1) + own(arrivals[-1:]),
        }

    def dated_columns(self, solution: Ints) -> dict[str, list[Any]]:
        columns = self.columns(solution).items() if self.calendar else ()
        return {
            title: [None if time is None else self.shown(time) for time in times]
            for title, times in columns
            if title in _MOMENTS
        }

    def details(self, solution: Ints) -> dict[str, Any]:
        """With clock times, a moment's key has a twin that ends in `_at`."""
        legs, dated = _legs_of(solution), self.dated_columns(solution)
        columns = self.columns(solution) | {f"{title}_at": times for title, times in dated.items()}
        facts: dict[str, Any] = {"travel": self._legs.scale.value(total(self._legs.unrounded(legs)))}
        if self.speed is not None:
            facts["distance"] = _plain(sum(map(meaning, self._distances[legs].tolist()), Fraction()))
        facts |= {key: columns.pop(key)[-1] for key in ("return", "return_at") if key in columns}
        columns = {"stop": [self.labels[stop] for stop in solution]} | columns
        del columns["to next"]
        rows = zip(*columns.values(), strict=True)
        return facts | {"timetable": [dict(zip(columns, row, strict=True)) for row in rows]}

    def unit_details(self, solution: Ints) -> dict[str, Any]:
        return {"unit": self.measured_in} if self.measured_in else {}

    def sketch(self, solution: Ints) -> str:
        """The timetable, with the depot at both ends."""
        columns = self.columns(solution) | self.dated_columns(solution)
        titles = ("arrival", "wait", "start", "finish", "ready", "due", "slack")
        rows = [
            [self.labels[stop], *(columns[title][k] for title in titles)] for k, stop in enumerate(solution)
        ]
        rows.append([rows[0][0], columns["return"][-1], *[None] * 4, *rows[0][-2:]])
        rows[0][-2:] = None, None
        return "\n".join(lined_up([["stop", *titles], *(list(map(_cell, row)) for row in rows)]))

    def plugin_fields(self) -> dict[str, Any]:
        travel = np.where(self._no_way, np.inf, self._travel.own())
        np.fill_diagonal(travel, 0)
        windows = {"ready": self._opening.own(), "due": np.where(self._has_due, self._due, np.inf)}
        rules = {"service": self._stay.own(), "start": self.depot, "objective": self.objective}
        return {"matrix": travel} | windows | rules

    def to_data(self) -> dict[str, Any]:
        data: dict[str, Any]
        data = self.places.to_data() if self.places else {"matrix": _listed(self._distances, ~self._no_way)}
        if self.speed is not None:  # not `speed`: that flag has units of its own, so it may not replace this
            data["distance_per_time"] = self.speed
        windows = {"ready": _listed(self._ready, self._has_ready), "due": _listed(self._due, self._has_due)}
        rules = {"service": self._service.tolist(), "start": self.depot, "objective": self.objective}
        return data | windows | rules

    @classmethod
    def from_data(cls, data: Mapping[str, Any], labels: list[str], name: str) -> Self:
        times = [data["ready"], data["due"], data.get("service")]
        rules = {key: data[key] for key in ("start", "objective") if key in data}
        speed = data.get("distance_per_time")
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # reading announces them
            return cls(costs_from_data(data), *times, speed=speed, labels=labels, name=name, **rules)

    @classmethod
    def random(cls, size: int, rng: np.random.Generator) -> Self:
        """Stops on a square, with windows around the arrivals of a hidden round, so that there is one."""
        places = PointCosts(rng.integers(0, 50, (size, 2)), "EUC_2D")
        service, order = (
            np.append(0, rng.integers(0, 11, size - 1)),
            np.append(0, 1 + rng.permutation(size - 1)),
        )
        arrivals = np.empty(size, dtype=np.int64)
        arrivals[order] = cls(places, service=service).arrivals(order)[:size]
        ready, due = (
            np.maximum(arrivals - rng.integers(0, 150, size), 0),
            arrivals + rng.integers(0, 150, size),
        )
        return cls(places, ready, [None, *due[1:].tolist()], service)


def _legs_of(order: Ints) -> tuple[Ints, Ints]:
    """Tails and heads. A round of the depot alone has none."""
    tails = order if len(order) > 1 else order[:0]
    return tails, np.roll(tails, -1)


def _arrivals(lags: Array, ready: Array) -> Array:
    """Service begins after the time on the way, plus the most that any stop so far is ready later."""
    on_the_way = lags.cumsum()
    waited = np.maximum.accumulate(ready - on_the_way)
    return on_the_way + np.append(waited[:1], waited[:-1])


def _listed(values: Array, is_given: Flags) -> list[Any]:
    return list(np.where(is_given, values, np.array(None)).tolist())


def _plain(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return np.format_float_positional(value, 2, fractional=abs(value) >= 0.1, trim="-")
    return "" if value is None else str(value)


def _as_speed(speed: Any) -> float | None:
    if speed is not None and (
        isinstance(speed, bool) or not isinstance(speed, Real) or not 1e-100 < float(speed) < 1e100
    ):
        raise InputError(f"the speed is {speed!r:.60}; expected a number above zero")
    return None if speed is None else float(speed)


def _distances(given: Any) -> Any:
    if not isinstance(given, TravelCosts):
        return given
    check_size(given.size, "stops")
    if not isinstance(given, PointCosts) or given.rule.name.isupper():
        return given.own_matrix()
    lengths: Reals = given.rule.lengths(given.points[:, None], given.points)
    if given.rule.on_globe:
        return lengths
    # From 16.9 to 18.1 is 1.2, and not the float beside it, which would miss a window that closes at 1.2.
    noise = 2.0**-50 * np.abs(given.points).max()
    places = min(9, math.floor(-math.log10(1000 * noise))) if noise else 0
    short = lengths.round(places)
    return np.where(np.abs(short - lengths) <= noise * (places > 0), short, lengths)
