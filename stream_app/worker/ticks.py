"""When a quiet graph needs a `tick`, so that a hold ends."""

import math
import sys
import time
from dataclasses import dataclass

from schemas import Tick
from schemas.times import write_time
from stream_app.processor import GraphState
from stream_app.worker.status import Progress


@dataclass(slots=True)
class _Timer:
    deadline: float  # by the graph's clock
    clock: float
    rings_at: float  # by `time.monotonic`
    backlog_end: int | None = None  # the end of the input when it rang


class HoldTimers:
    """A graph's clock may be that of an old log, so the worker's own time of day is never used.

    A tick carries the end of the hold. It is sent once the graph's clock has stood still for as long as the
    hold had left, and the input that was waiting by then has been processed.
    """

    def __init__(self) -> None:
        self._timers: dict[str, _Timer] = {}

    def note(self, name: str, graph: GraphState | None) -> None:
        deadline, clock = (graph.network.next_deadline(), graph.network.time) if graph else (None, None)
        timer = self._timers.get(name)
        if deadline is None or clock is None:
            self._timers.pop(name, None)
        elif timer is None or (timer.deadline, timer.clock) != (deadline, clock):
            self._timers[name] = _Timer(deadline, clock, time.monotonic() + deadline - clock)

    def seconds_left(self) -> float | None:
        """Until the next timer rings. One that has rung waits for input instead."""
        waiting = [it.rings_at for it in self._timers.values() if it.backlog_end is None]
        return max(min(waiting) - time.monotonic(), 0) if waiting else None

    def take_ticks(self, progress: Progress) -> list[Tick]:
        ticks, now = [], time.monotonic()
        for name, timer in self._timers.items():
            if timer.backlog_end is None and timer.rings_at <= now:
                timer.backlog_end = progress.committed + progress.lag
            if timer.backlog_end is not None and timer.backlog_end <= progress.committed:
                timer.backlog_end = sys.maxsize  # The tick will move the clock, which ends this timer.
                ticks.append(Tick(graph=name, time=write_time(_microseconds(timer.deadline))))
        return ticks


def _microseconds(seconds: float) -> int:
    """Never less, even in centuries when a float has no room for microseconds."""
    rounded = round(seconds * 1e6)
    return rounded if rounded / 1e6 >= seconds else math.ceil(seconds) * 1_000_000
