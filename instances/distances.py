"""The rules that turn two points into the cost of the arc between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.types import Ints, Reals

EARTH_RADIUS = 6371.0088  # the mean, in kilometres
TSPLIB_RADIUS = 6378.388
TSPLIB_PI = 3.141592

# Each rule's metric and number of coordinates (0 for any). TSPLIB's, in capitals, give whole numbers.
RULES = {
    "euclidean": ("euclidean", 0),
    "great-circle": ("great-circle", 2),
    "EUC_2D": ("euclidean", 2),
    "EUC_3D": ("euclidean", 3),
    "MAN_2D": ("manhattan", 2),
    "MAN_3D": ("manhattan", 3),
    "MAX_2D": ("maximum", 2),
    "MAX_3D": ("maximum", 3),
    "CEIL_2D": ("ceiling", 2),
    "ATT": ("att", 2),
    "GEO": ("geo", 2),
}


class Rule(NamedTuple):
    """An arc costs floor(factor * length + 0.5). Points on the globe are (latitude, longitude)."""

    name: str
    factor: float = 1.0

    @property
    def metric(self) -> str:
        return RULES[self.name][0]

    @property
    def on_globe(self) -> bool:
        return self.metric in ("geo", "great-circle")

    @property
    def norm(self) -> float:
        """The p-norm in which `embed` keeps the order of the lengths."""
        return {"manhattan": 1, "maximum": np.inf}.get(self.metric, 2)

    def radians(self, points: Reals) -> Reals:
        if self.metric == "great-circle":
            return np.radians(points)
        degrees = np.trunc(points)  # the fraction is minutes
        return TSPLIB_PI * (degrees + 5 * (points - degrees) / 3) / 180

    def embed(self, points: Reals) -> Reals:
        """Coordinates for a k-d tree: nearer there is no dearer here."""
        if not self.on_globe:
            return points
        latitude, longitude = self.radians(points).T
        ring = np.cos(latitude)
        return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])

    def radius(self, cost: int) -> float:
        """A distance in `embed`'s coordinates that no arc of at most this cost exceeds."""
        stretch = 1 / EARTH_RADIUS if self.on_globe else 10**0.5 if self.metric == "att" else 1
        return (cost + 1) / self.factor * stretch * (1 + 1e-9) + 1e-12 * self.on_globe

    def costs(self, tails: Reals, heads: Reals) -> Ints:
        return np.floor(self.factor * self.lengths(tails, heads) + 0.5).astype(np.int64)

    def lengths(self, tails: Reals, heads: Reals) -> Reals:
        """Between points whose coordinates lie along the last axis; the other axes broadcast."""
        if self.on_globe:
            return self._over_the_globe(self.radians(tails), self.radians(heads))
        steps = [tails[..., axis] - heads[..., axis] for axis in range(tails.shape[-1])]
        if self.metric == "manhattan":
            return np.asarray(sum(np.abs(step) for step in steps))
        if self.metric == "maximum":
            return np.abs(steps).max(axis=0)
        squared = sum(step * step for step in steps)
        if self.metric == "euclidean":
            return np.sqrt(squared)
        return np.ceil(np.sqrt(squared / 10 if self.metric == "att" else squared))

    def _over_the_globe(self, tails: Reals, heads: Reals) -> Reals:
        north, east = np.abs(tails[..., 0] - heads[..., 0]), np.abs(tails[..., 1] - heads[..., 1])
        if self.metric == "geo":
            turn = np.cos(east)
            cosine = ((1 + turn) * np.cos(north) - (1 - turn) * np.cos(tails[..., 0] + heads[..., 0])) / 2
            return np.floor(TSPLIB_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1)
        rings = np.cos(tails[..., 0]) * np.cos(heads[..., 0])
        haversine = np.sin(north / 2) ** 2 + rings * np.sin(east / 2) ** 2
        return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
