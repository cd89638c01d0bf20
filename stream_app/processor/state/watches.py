"""A graph's watches, and what each last reported."""

from collections.abc import Iterator
from typing import get_args

from engine import Alarm, LimitError, Network, ReachAlarm
from schemas import Limits, Unwatch, WatchState
from schemas.watches import AnyWatch
from stream_app.processor.state.kind import Entry, StateKind
from stream_app.processor.state.watch_kinds import ENTRY_OF, ReachEntry, Reading, WatchEntry, WatchId

_WATCH_BYTES, _REACHED_NODE_BYTES = 1000, 13


class ReportedEntry(Entry, tag="reported"):
    """The state that consumers were last told. A count of reached nodes follows from the links instead."""

    id: WatchId
    state: WatchState


class UnwatchEntry(Entry, tag="unwatch"):
    id: WatchId


class WatchesKind(StateKind):
    """Only `start` sets a new watch in the network, so a recovery searches for none that has ended."""

    operations, entry_types = (*ENTRY_OF, Unwatch), (*get_args(WatchEntry), ReportedEntry, UnwatchEntry)

    def __init__(self, network: Network, limits: Limits) -> None:
        super().__init__(network, limits)
        self.standing: dict[WatchId, WatchEntry] = {}
        """In the order in which they were last set, which is that of their events."""
        self.readings: dict[WatchId, Reading] = {}
        self.reach_ids: set[WatchId] = set()
        self._unstarted: dict[WatchId, WatchEntry] = {}

    def entry_for(self, op: AnyWatch | Unwatch, timestamp: int | None) -> WatchEntry | UnwatchEntry:
        if isinstance(op, Unwatch):
            return UnwatchEntry(op.id)
        entry: WatchEntry = next(it.of(op) for kind, it in ENTRY_OF.items() if isinstance(op, kind))
        limits, reach_ids = self._limits, self.reach_ids
        if len(self.standing) >= limits.watches and not self.holds(entry):
            raise LimitError(f"the graph is at its limit of {limits.watches} watches")
        if (
            isinstance(entry, ReachEntry)
            and len(reach_ids) >= limits.reach_watches
            and op.id not in reach_ids
        ):
            raise LimitError(f"the graph is at its limit of {limits.reach_watches} watches of reach")
        return entry

    def apply(self, entry: WatchEntry | ReportedEntry | UnwatchEntry) -> None:
        if isinstance(entry, ReportedEntry):
            self.readings[entry.id] = entry.state
            return
        for by_id in (self.standing, self.readings, self._unstarted):
            by_id.pop(entry.id, None)
        self.reach_ids.discard(entry.id)
        if isinstance(entry, UnwatchEntry):
            self._network.unwatch(entry.id)
            return
        self.standing[entry.id] = self._unstarted[entry.id] = entry
        if isinstance(entry, ReachEntry):
            self.reach_ids.add(entry.id)

    def start(self) -> list[Alarm | ReachAlarm]:
        """Set the new watches in the network, and return their first alarms."""
        unstarted, self._unstarted = self._unstarted, {}
        return [entry.set_in(self._network, self._limits) for entry in unstarted.values()]

    def entries(self) -> Iterator[Entry]:
        for watch_id, entry in self.standing.items():
            yield entry
            if isinstance(state := self.readings.get(watch_id), str):
                yield ReportedEntry(watch_id, state)

    def holds(self, entry: WatchEntry | UnwatchEntry) -> bool:
        return entry.id in self.standing

    def entry_count(self) -> int:
        return 2 * len(self.standing) - len(self.reach_ids)

    def memory(self, additions: int) -> int:
        reached = len(self.reach_ids) * (self._network.node_count + 2 * additions)
        return len(self.standing) * _WATCH_BYTES + reached * _REACHED_NODE_BYTES
