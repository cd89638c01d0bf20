"""How a partition is doing, as its owner tells the metrics and the page."""

import time
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

from stream_app.worker.watch_board import WatchBoard


class Phase(StrEnum):
    RECOVERING = "recovering"
    RUNNING = "running"
    STOPPED = "stopped"  # waits for the operator


@dataclass(frozen=True)
class Size:
    graphs: int = 0
    nodes: int = 0
    links: int = 0
    watches: int = 0


class GraphSize(NamedTuple):
    nodes: int = 0
    links: int = 0
    watches: int = 0
    components: int = 0
    version: int = 0


class Progress:
    def __init__(self, patience: float) -> None:
        self.committed = 0
        self._patience = patience
        self._end = 0
        self._heard = self._moved = time.monotonic()

    @property
    def lag(self) -> int:
        """Offsets between the last commit and the end of the input."""
        return max(0, self._end - self.committed)

    @property
    def stalled_seconds(self) -> float:
        """For how long input has waited without a commit, or Kafka has not said whether any does."""
        since = min(self._moved, self._heard) if self.lag else self._heard
        return time.monotonic() - since

    @property
    def problem(self) -> str | None:
        if (seconds := self.stalled_seconds) < self._patience:
            return None
        if self.lag:
            return f"{self.lag} offset(s) from {self.committed} on have waited for {seconds:.0f} s"
        return f"Kafka has not said for {seconds:.0f} s whether there is input"

    def note_end(self, end: int) -> None:
        self._heard = time.monotonic()
        if not self.lag:
            self._moved = self._heard
        self._end = max(end, self._end)  # two sources tell it, and either may be late

    def forget_end(self) -> None:
        """Once the operator has had to step in, it may be that of another topic."""
        self._end = 0

    def note_commit(self, offset: int) -> None:
        if offset != self.committed:
            self.committed, self._heard = offset, time.monotonic()
            self._moved = self._heard


class Status(Protocol):
    partition: int
    phase: Phase
    progress: Progress
    watches: WatchBoard

    @property
    def size(self) -> Size: ...
