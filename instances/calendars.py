"""Turns an instance's times back into the dates or clock times that its table had."""

from __future__ import annotations

from datetime import date, datetime, timedelta
from typing import NamedTuple

DAY = 86_400
NO_DAY = date(2000, 1, 1)  # stands for the day of clock times that name none


class Calendar(NamedTuple):
    start: datetime  # time 0
    seconds: float  # in one unit of time
    dated: bool = True  # False for clock times alone

    def show(self, time: float) -> str:
        try:
            moment = self.start + timedelta(seconds=round(time * self.seconds))
        except OverflowError:
            return str(time)
        clock = moment.time().isoformat("seconds" if moment.second else "minutes")
        if not self.dated:
            days = (moment.date() - self.start.date()).days
            return f"{clock} ({days:+} d)" if days else clock
        return f"{moment.date()}" if clock == "00:00" and self.seconds >= DAY else f"{moment.date()} {clock}"
