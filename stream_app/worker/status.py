"""How a partition is doing, as its owner tells the metrics and the page."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from stream_app.worker.progress import Progress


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


class Status(Protocol):
    partition: int
    phase: Phase
    progress: Progress

    @property
    def size(self) -> Size: ...
