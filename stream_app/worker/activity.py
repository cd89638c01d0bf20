"""What a partition has been doing lately, for people who look at it."""

import logging
import math
import time
from collections import deque
from collections.abc import Container
from typing import Any, NamedTuple

from schemas import Rejected
from stream_app.processor import Batch

log = logging.getLogger(__name__)

_RATE_SECONDS = 5.0
_KEPT_REJECTIONS = 50


class Noted(NamedTuple):
    time: float
    rejected: Rejected


class Activity:
    """Committed work only. Lives on the event loop."""

    def __init__(self, most_graphs: int) -> None:
        self.rejections: deque[Noted] = deque(maxlen=_KEPT_REJECTIONS)  # the newest last
        self._rates: dict[str, tuple[float, float]] = {}  # updates a second, and when that was so
        self._warned: dict[str, None] = {}  # the graphs whose ignored weights were logged, oldest first
        self._most_graphs = most_graphs

    def rate(self, graph: str) -> float:
        """Updates a second, averaged with a weight that fades over a few seconds."""
        rate, then = self._rates.get(graph, (0.0, 0.0))
        return rate * math.exp((then - time.monotonic()) / _RATE_SECONDS)

    def note(self, batch: Batch[Any], graphs: Container[str]) -> None:
        self.rejections += (Noted(time.time(), rejected) for rejected in batch.rejections)
        self._warn_of_ignored_weights(batch)
        for graph, count in batch.updates.items():
            if graph in graphs:
                self._rates[graph] = (self.rate(graph) + count / _RATE_SECONDS, time.monotonic())
            else:
                self._rates.pop(graph, None)

    def _warn_of_ignored_weights(self, batch: Batch[Any]) -> None:
        for graph, ignored in batch.ignored_weights.items():
            if graph not in self._warned:
                log.warning(
                    "Graph %r gives weight 1 to inserts that have %r but no 'w': send the weight as 'w'",
                    *(graph, ignored.first),
                )
                self._warned[graph] = None
                if len(self._warned) > self._most_graphs:
                    del self._warned[next(iter(self._warned))]
