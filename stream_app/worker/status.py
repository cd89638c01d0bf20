"""How a partition is doing, as its owner tells the metrics and the page."""

import time
from enum import StrEnum
from typing import NamedTuple, Protocol

from stream_app.worker.source_board import SourceBoard
from stream_app.worker.watch_board import WatchBoard


class Phase(StrEnum):
    RECOVERING = "recovering"
    RUNNING = "running"
    STOPPED = "stopped"  # waits for the operator


class GraphSize(NamedTuple):
    nodes: int
    links: int
    watches: int
    components: int
    version: int
    entries: int


class Progress:
    """Whether a partition keeps up with its input."""

    def __init__(self, stuck_after: float) -> None:
        self.committed = 0
        self._stuck_after = stuck_after
        self._end = 0
        self._heard_at = self._moved_at = time.monotonic()

    @property
    def lag(self) -> int:
        """Offsets between the last commit and the end of the input."""
        return max(0, self._end - self.committed)

    @property
    def stalled_seconds(self) -> float:
        """How long input has waited without a commit, or how long Kafka has been silent about the input."""
        since = min(self._moved_at, self._heard_at) if self.lag else self._heard_at
        return time.monotonic() - since

    @property
    def problem(self) -> str | None:
        if (seconds := self.stalled_seconds) < self._stuck_after:
            return None
        if self.lag:
            return f"{self.lag} offset(s) from {self.committed} on have waited for {seconds:.0f} s"
        return f"Kafka has not said for {seconds:.0f} s whether there is input"

    def note_end(self, end: int) -> None:
        self._heard_at = time.monotonic()
        if not self.lag:
            self._moved_at = self._heard_at
        self._end = max(end, self._end)  # the fetcher and the monitor report it, and either may lag

    def forget_end(self) -> None:
        """Call this after a repair, because the known end may belong to a topic that was since recreated."""
        self._end = 0

    def note_commit(self, offset: int) -> None:
        if offset != self.committed:
            self.committed, self._heard_at = offset, time.monotonic()
            self._moved_at = self._heard_at


class Status(Protocol):
    partition: int
    phase: Phase
    progress: Progress
    watches: WatchBoard
    sources: SourceBoard

    def graph_sizes(self) -> dict[str, GraphSize]: ...
