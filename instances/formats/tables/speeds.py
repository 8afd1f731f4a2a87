"""What --speed means, given the units of a table's distances and times."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from permopt.core.errors import InputError, MissingFlag
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.units import HOUR, Unit, unit_named

_SHORT_FORMS = {"mph": "mi/h", "kph": "km/h", "kmh": "km/h", "kmph": "km/h"}
_SPEED = re.compile(r"(\d{0,15}\.?\d{1,30}(?:e[-+]?\d\d?)?) *(?:([a-z]*) *(?:/|per ) *([a-z]+))?", re.ASCII)
_IMPERIAL = ("mi", "yd", "ft", "in")


def distance_per_time(source: Source, given: Any, length: Unit | None, time: Unit | None) -> float | None:
    """None where the distances are the travel times. `length` is their unit, of whatever dimension."""
    if length and length.dimension == "time":
        if given is not None:
            raise source.error(f"--speed is for distances, and these are travel times in {length.symbol}")
        return None
    if length and length.dimension != "length":
        raise source.error(f"travel is in {length.symbol}; expected times or distances")
    if given is None:
        if length:
            raise source.error(
                f"distances are in {length.symbol}; give --speed, such as '40 km/h'", kind=MissingFlag
            )
        if time:
            source.warn(f"travel has no unit, and is read in {time.symbol}; if it is distance, give --speed")
        return None
    value, above, below = _parse(given)
    if time and time.dimension != "time":
        time = None  # shifts or periods, which hours do not measure
    if below and not time:
        raise source.error(
            f"--speed is {given!r}, but the times have no unit; put one in a heading, as in 'due (h)'"
        )
    if time and not below:
        below, above = HOUR, length and unit_named("mi" if length.symbol in _IMPERIAL else "km")
        source.warn(
            f"--speed {given} has no unit, and is read as {given} {above.symbol if above else 'units'}/h"
        )
    elif above and not length:
        source.warn(f"the distances have no unit, and are read in {above.symbol}")
    value *= above.size / length.size if above and length else 1
    return float(value * (time.size / below.size if time and below else 1))


def _parse(given: Any) -> tuple[Fraction, Unit | None, Unit | None]:
    text = re.sub("[a-z]{3,4}$", lambda word: _SHORT_FORMS.get(word[0], word[0]), str(given).strip().lower())
    if found := _SPEED.fullmatch(text):
        value, above, below = (
            Fraction(found[1]),
            unit_named(found[2] or "", "length"),
            unit_named(found[3] or "", "time"),
        )
        are_known = bool(above) == bool(found[2]) and bool(below and below.dimension == "time") == bool(
            found[3]
        )
        if value and are_known:
            return value, above, below
    raise InputError(
        f"--speed is {given!r:.40}; expected a speed above zero, such as 40, '40 km/h' or '25 mph'"
    )
