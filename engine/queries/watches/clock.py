"""The time by which holds are measured, in seconds."""

import math
from typing import NamedTuple

NEVER_SET = -math.inf

_DAY = 86_400.0


class Clock(NamedTuple):
    """The latest time so far. It goes back only to undo a `leap` that later times show to be wrong.

    A leap is a step of more than a day, from one time to another. It stands once a further day has passed.
    """

    now: float = NEVER_SET
    leap: tuple[float, float] | None = None

    def at(self, time: float) -> "Clock":
        now, leap = self
        if time > now + _DAY:
            return Clock(time, (now, time))
        if time > now:
            return Clock(time, leap if leap and time <= leap[1] + _DAY else None)
        return Clock(time) if leap and leap[0] <= time < leap[1] - _DAY else self


def later(time: float, seconds: float) -> float:
    """To the microsecond, so that a tick at the written end of a hold does end it."""
    return round(time + seconds, 6)
