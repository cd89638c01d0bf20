"""What a partition has been doing lately, for people who look at it."""

import math
import time
from collections import deque
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from schemas import Rejected

_RATE_SECONDS = 5.0
_KEPT_REJECTIONS = 50


class Noted(NamedTuple):
    time: float
    rejected: Rejected


class Activity:
    """Committed work only. Lives on the event loop."""

    def __init__(self) -> None:
        self.rejections: deque[Noted] = deque(maxlen=_KEPT_REJECTIONS)  # the newest last
        self._rates: dict[str, tuple[float, float]] = {}  # updates a second, and when that was so

    def rate(self, graph: str) -> float:
        """Updates a second, averaged with a weight that fades over a few seconds."""
        rate, then = self._rates.get(graph, (0.0, 0.0))
        return rate * math.exp((then - time.monotonic()) / _RATE_SECONDS)

    def note(
        self, updates: Mapping[str, int], rejections: Sequence[Rejected], graphs: Container[str]
    ) -> None:
        self.rejections += (Noted(time.time(), rejected) for rejected in rejections)
        for graph, count in updates.items():
            if graph in graphs:
                self._rates[graph] = (self.rate(graph) + count / _RATE_SECONDS, time.monotonic())
            else:
                self._rates.pop(graph, None)
