"""The quadratic assignment problem.

Input: the flow between each pair of facilities, and the distance between each pair of as many sites.
Solution: an assignment, which gives each facility a site of its own.
Objective: the least sum of flow[i][j] * distance[site of i][site of j].
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import permutations
from typing import Any, Self

import numpy as np

from permopt.core.errors import InputError
from permopt.core.types import MAX_TOTAL, Array, Ints
from permopt.instances.base import Instance, as_labels, find_named
from permopt.instances.frames import square_of
from permopt.instances.names import Names
from permopt.instances.numbers import Scale, as_square, choose_scale, require


class Qap(Instance):
    """Either matrix may be asymmetric. The diagonals count too, as the cost of a facility at a site.

    `fix` is `{facility: site}`, where an integer is a position and a text is a name.
    """

    problem = "qap"
    item = "facility"
    solution_key = "assignment"

    def __init__(
        self,
        flow: Any,
        distance: Any,
        *,
        fix: Any = None,
        labels: Iterable[Any] | None = None,
        site_labels: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        flow, labels = square_of(flow, "flows", labels)
        distance, site_labels = square_of(distance, "distances", site_labels)
        flow, distance = as_square(flow, "flows"), as_square(distance, "distances")
        if len(flow) != len(distance):
            raise InputError(
                f"found {len(flow)} facilities and {len(distance)} sites; expected as many of each"
            )
        super().__init__(len(flow), labels, name)
        self.site_labels = as_labels(site_labels, self.size, "site")
        require(np.isfinite(flow), flow, "flows", "a finite number", self.labels)
        require(np.isfinite(distance), distance, "distances", "a finite number", self.site_labels)
        self._scales = _share_scales(flow, distance)
        self.flow, self.distance = self._scales[0].apply(flow), self._scales[1].apply(distance)
        self.scale = self._scales[0] * self._scales[1]
        self._unrounded = None if self.scale.exact else (flow.copy(), distance.copy())
        self.fix = self._as_fixes(fix)

    def _as_fixes(self, given: Any) -> Ints:
        """Rows of (facility, site)."""
        try:
            items = () if given is None else given.items() if isinstance(given, Mapping) else given
            pairs = [(facility, site) for facility, site in items]
        except (TypeError, ValueError):
            raise InputError(f"fix is {given!r:.60}; expected a site for each facility") from None
        rows = {(_find(i, self.labels, "facility"), _find(j, self.site_labels, "site")) for i, j in pairs}
        return np.array(sorted(rows), dtype=np.int64).reshape(-1, 2)

    def check(self, solution: Any) -> Ints:
        sites = self.as_positions(solution)
        if len(sites) != self.size:
            raise InputError(f"found {len(sites)} sites; expected one for each of {self.size} facilities")
        if (taken := np.bincount(sites)).max() > 1:
            raise InputError(
                f"site {self.site_labels[taken.argmax()]} (position {taken.argmax()}) is repeated"
            )
        for facility, site in self.fix[sites[self.fix[:, 0]] != self.fix[:, 1]]:
            raise InputError(f"facility {self.labels[facility]} must be at site {self.site_labels[site]}")
        return sites

    def pair_costs(self, solution: Ints) -> Ints:
        return self.flow * self.distance[solution][:, solution]

    def cost(self, solution: Ints) -> int:
        return int(self.pair_costs(solution).sum())

    def rounding_error(self, solution: Ints) -> float:
        """Three standard deviations, if each rounded entry is off by up to a half at random."""
        factors = zip(self._scales, (self.distance, self.flow), strict=True)
        spread = math.hypot(*(float(np.linalg.norm(other)) for scale, other in factors if not scale.exact))
        return 0.87 * spread if self.is_blurred(solution) else 0.0

    def simple_bound(self) -> int:
        """The largest flows meet the shortest distances, on the diagonal and off it."""
        diagonal = np.eye(self.size, dtype=bool)
        parts = (diagonal, ~diagonal)
        return sum(int(np.sort(self.flow[part]) @ np.sort(self.distance[part])[::-1]) for part in parts)

    def contradiction(self) -> str | None:
        facilities, sites = (np.bincount(column, minlength=1) for column in self.fix.T)
        if facilities.max() > 1:
            return f"facility {self.labels[facilities.argmax()]} is fixed at more than one site"
        if sites.max() > 1:
            return f"more than one facility is fixed at site {self.site_labels[sites.argmax()]}"
        return None

    def trivial_candidates(self) -> Iterable[Any] | None:
        if self.size - len(self.fix) > 2:
            return None
        return [self.completed(np.array(word, dtype=int)) for word in permutations(range(len(self.free[0])))]

    @property
    def free(self) -> tuple[Ints, Ints]:
        """The facilities that are not fixed, and the sites that are left for them."""
        facilities, sites = (
            np.flatnonzero(np.bincount(part, minlength=self.size) == 0) for part in self.fix.T
        )
        return facilities, sites

    def completed(self, word: Ints) -> Ints:
        """The assignment in which the free facility number i has the free site number `word[i]`."""
        solution, (facilities, sites) = np.empty(self.size, dtype=np.int64), self.free
        solution[self.fix[:, 0]], solution[facilities] = self.fix[:, 1], sites[word]
        return solution

    def columns(self, solution: Ints) -> dict[str, list[Any]]:
        return {"cost of flows out": [self.value(cost) for cost in self.pair_costs(solution).sum(axis=1)]}

    def to_data(self) -> dict[str, Any]:
        matrices = self._unrounded or (
            self._scales[0].restore(self.flow),
            self._scales[1].restore(self.distance),
        )
        data = {"flow": matrices[0].tolist(), "distance": matrices[1].tolist(), "sites": self.site_labels}
        return data | ({"fix": self.fix.tolist()} if len(self.fix) else {})

    @classmethod
    def from_data(cls, data: Mapping[str, Any], labels: list[str], name: str) -> Self:
        flow, distance, fix, sites = data["flow"], data["distance"], data.get("fix"), data.get("sites")
        return cls(flow, distance, fix=fix, labels=labels, site_labels=sites, name=name)


def _find(given: Any, labels: Names, item: str) -> int:
    if isinstance(given, int | np.integer):
        if not 0 <= given < len(labels):
            raise InputError(f"the {item} position {given} is not between 0 and {len(labels) - 1}")
        return int(given)
    return find_named(labels, given, item)


def _share_scales(flow: Array, distance: Array) -> tuple[Scale, Scale]:
    """Scales under which all totals fit, even after engines have shifted both matrices to start at zero."""
    room = MAX_TOTAL // (4 * len(flow) ** 2)
    matrices = {"flows": flow, "distances": distance}

    def scaled(what: str, most: int) -> tuple[Scale, int]:
        scale = choose_scale(matrices[what], what=what, terms=1, room=most)
        return scale, max(int(np.abs(scale.apply(matrices[what])).max()), 1)

    alone = {what: scaled(what, room) for what in matrices}
    first, second = sorted(matrices, key=lambda what: (alone[what][0] != Scale(), alone[what][1]))
    if alone[first][0] != Scale() and alone[first][1] * alone[second][1] > room:
        alone[first] = scaled(first, math.isqrt(room))
    alone[second] = scaled(second, room // alone[first][1])
    return alone["flows"][0], alone["distances"][0]
