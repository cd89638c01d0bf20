"""One named graph: its network, and the kinds of state that make it up."""

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

from engine import Network, Settings
from schemas import Configure, Heartbeat, Limits, Retire, Unwatch, Update
from schemas.ignored_weights import IgnoredWeights
from schemas.watches import AnyEvent, AnyWatch
from stream_app.processor.state.demands import DemandsKind
from stream_app.processor.state.incidents import IncidentsKind
from stream_app.processor.state.kind import Entry, StateKind
from stream_app.processor.state.links import LinksKind
from stream_app.processor.state.memory import MemoryLimit
from stream_app.processor.state.nodes import NodesKind
from stream_app.processor.state.progress import ProgressKind
from stream_app.processor.state.settings import SettingsKind
from stream_app.processor.state.sources import SourcesKind
from stream_app.processor.state.tallies import TalliesKind
from stream_app.processor.state.watch_kinds import reading_of
from stream_app.processor.state.watches import ReportedEntry, WatchesKind

KINDS: tuple[type[StateKind], ...] = (
    SettingsKind,
    LinksKind,
    NodesKind,
    DemandsKind,
    WatchesKind,
    TalliesKind,
    IncidentsKind,
    SourcesKind,
    ProgressKind,
)
"""In the order of a snapshot."""

_KIND_OF_OP = {op.__struct_config__.tag: kind for kind in KINDS for op in kind.operations}
_KIND_OF_ENTRY = {entry: kind for kind in KINDS for entry in kind.entry_types}


class GraphState:
    """An operation that raises `ValueError` has changed nothing."""

    def __init__(
        self, name: str, settings: Settings, limits: Limits, memory: MemoryLimit, keep_journal: bool
    ) -> None:
        self.name = name
        self.network = Network(settings, max_nodes=limits.nodes)
        self._kinds = {kind: kind(self.network, limits) for kind in KINDS}
        self.watches = cast(WatchesKind, self._kinds[WatchesKind])
        self.tallies = cast(TalliesKind, self._kinds[TalliesKind])
        self.progress = cast(ProgressKind, self._kinds[ProgressKind])
        self.incidents = cast(IncidentsKind, self._kinds[IncidentsKind])
        self.sources = cast(SourcesKind, self._kinds[SourcesKind])
        self.credit = 0
        self.latest_time: int | None = None  # that the clock was last told, so that it is not told twice
        self.ignored_weights = IgnoredWeights()  # not state: a recovery starts it afresh
        self._memory = memory
        self._journal = list(self._kinds[SettingsKind].entries()) if keep_journal else None

    @property
    def version(self) -> int:
        return self.progress.version

    def entry_for(
        self, op: Configure | AnyWatch | Unwatch | Heartbeat | Retire, timestamp: int | None = None
    ) -> Any:
        return self._kinds[_KIND_OF_OP[op.__struct_config__.tag]].entry_for(op, timestamp)

    def update(self, op: Update, timestamp: int | None) -> None:
        kind = self._kinds[_KIND_OF_OP[op.__struct_config__.tag]]
        entry = kind.entry_for(op, timestamp)
        if entry.may_add:
            if self.credit:
                self.credit -= 1
            else:
                self._memory.admit(self, partial(kind.leeway, entry))
        self.apply(entry)
        self.progress.version += entry.is_counted

    def apply(self, entry: Entry) -> None:
        """The one step that changes the state, for live input and for recovery alike."""
        self._kinds[_KIND_OF_ENTRY[type(entry)]].apply(entry)
        if self._journal is not None:
            self._journal.append(entry)

    def note_reported(self, event: AnyEvent) -> None:
        if isinstance(reading := reading_of(event), str):
            self.apply(ReportedEntry(event.id, reading))
        else:
            self.watches.readings[event.id] = reading
        self.note(event)

    def note(self, happened: AnyEvent | Unwatch) -> None:
        """Only a worker shows what is kept of this, so without a journal it is skipped."""
        for kind in self._kinds.values() if self._journal is not None else ():
            if (entry := kind.entry_after(happened)) is not None:
                self.apply(entry)

    def start_journal(self) -> None:
        self._journal = []

    def take_journal(self) -> list[Entry]:
        """The entries since the last call. Consumers must be up to date."""
        entries, self._journal = self._journal or [], []
        entries = self.incidents.without_outdated(entries)
        return [*entries, *self.watches.take_news(), *self.progress.entries()]

    def entries(self) -> Iterator[Entry]:
        """Those that make this graph from nothing. Consumers must be up to date."""
        for kind in self._kinds.values():
            yield from kind.entries()

    def entry_count(self) -> int:
        return sum(kind.entry_count() for kind in self._kinds.values())

    def memory(self, settings: Settings | None, additions: int) -> int:
        own = sum(kind.memory(additions) for kind in self._kinds.values())
        return own + self.network.cost(settings, inserts=additions).memory
