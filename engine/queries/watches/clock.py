"""The time by which holds are measured, in seconds."""

import math
from typing import NamedTuple

NEVER_SET = -math.inf

_DAY = 86_400.0


class Clock(NamedTuple):
    """The latest time so far, unless later times show that to be wrong.

    A `leap` is a step of more than a day, as its start and end. Until a further day has passed, a time from
    within it undoes it. `undone` is where the clock stood then, in case the undoing was the mistake.
    """

    now: float = NEVER_SET
    leap: tuple[float, float] | None = None
    undone: float | None = None

    def advanced(self, time: float) -> "Clock":
        now, leap, undone = self
        if time > now + _DAY:  # Leaps that follow each other are one.
            return Clock(time, (leap[0] if leap and leap[1] == now else now, time), undone)
        if time > now:
            return Clock(time, leap if leap and time <= leap[1] + _DAY else None, undone)
        return self

    def corrected(self, time: float) -> "Clock | None":
        """Where this time shows that the clock should stand, if elsewhere. No time passes in a correction."""
        now, leap, undone = self
        if leap and leap[0] <= time < leap[1] - _DAY:
            return Clock(time, None, now)
        if undone is not None and time > now + _DAY and abs(time - undone) < _DAY:
            return Clock(undone, (now, undone))
        return None

    @property
    def has_run_steadily(self) -> bool:
        """Whether it has moved since its first time, and its only leap is the one to that time."""
        return bool(self.leap and self.leap[0] == NEVER_SET and self.now > self.leap[1])


def later(time: float, seconds: float) -> float:
    """To the microsecond, so that a tick at the written end of a hold does end it."""
    return round(time + seconds, 6)
