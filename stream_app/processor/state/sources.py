"""When each polled origin was last read. Times are microseconds since 1970, and come from the input."""

from collections.abc import Iterator

from engine import LimitError, Network
from schemas import Heartbeat, Limits, Retire
from schemas.times import time_of, write_time
from stream_app.processor.state.kind import Entry, StateKind

_SOURCE_BYTES = 1000


class SourceEntry(Entry, tag="source"):
    """`read_at` is the time of the last heartbeat without an error, and `error` is that of the latest."""

    origin: str
    read_at: int | None
    fresh_until: int
    error: str | None

    def is_stale(self, now: float) -> bool:
        """`now` is in seconds. A source that was never read is stale from the start."""
        return self.read_at is None or now > self.fresh_until / 1e6

    def why_stale(self) -> str:
        cause = self.error or "its poller has gone silent"
        if self.read_at is None:
            return f"it has never been read: {cause}"
        return f"it was last read at {write_time(self.read_at // 10**6 * 10**6)}, and then {cause}"


class RetireEntry(Entry, tag="retire"):
    origin: str


class SourcesKind(StateKind):
    operations, entry_types = (Heartbeat, Retire), (SourceEntry, RetireEntry)

    def __init__(self, network: Network, limits: Limits) -> None:
        super().__init__(network, limits)
        self.by_origin: dict[str, SourceEntry] = {}
        self.digests: dict[str, tuple[int, str]] = {}
        """Not state: each source's last digest with its version, so that a quiet graph is not listed."""

    def entry_for(self, op: Heartbeat | Retire, timestamp: int | None) -> SourceEntry | RetireEntry:
        origin = str(op.origin)
        if isinstance(op, Retire):
            return RetireEntry(origin)
        known = self.by_origin.get(origin)
        if known is None and len(self.by_origin) >= self._limits.sources:
            raise LimitError(f"origin would be one more than the limit of {self._limits.sources} sources")
        if op.error is None:
            time = time_of([op], timestamp) or 0
            return SourceEntry(origin, time, time + round(op.fresh_for * 1e6), None)
        return SourceEntry(origin, *(known.read_at, known.fresh_until) if known else (None, 0), op.error)

    def apply(self, entry: SourceEntry | RetireEntry) -> None:
        if isinstance(entry, SourceEntry):
            self.by_origin[entry.origin] = entry
        else:
            self.by_origin.pop(entry.origin, None)
            self.digests.pop(entry.origin, None)

    def entries(self) -> Iterator[Entry]:
        return iter(self.by_origin.values())

    def entry_count(self) -> int:
        return len(self.by_origin)

    def memory(self, additions: int) -> int:
        return _SOURCE_BYTES * len(self.by_origin)
