"""What each watch's events add up to. It is state, so that metrics forget no trouble when a worker does."""

from collections.abc import Iterator

import msgspec

from engine import Network
from engine.queries.watches.results import SEVERITY
from schemas import Insert, Limits, LoadEvent, Node, ReachEvent, Unwatch, WatchState
from schemas.watches import AnyEvent
from stream_app.processor.state.kind import Entry, StateKind
from stream_app.processor.state.watch_kinds import WatchId
from stream_app.wording.changes import link_of
from stream_app.wording.traffic import direction_in_words

CUT_OFF = "cut_off"
"""The state of a `watch_reach` while nodes that it lost are away, and what a loss is counted as."""


class ReportedLoad(msgspec.Struct, array_like=True, frozen=True, gc=False):
    """A load watch's latest event. If it is unprotected, the link is the busiest after the worst failure."""

    state: WatchState
    link: str
    utilisation: float | None

    @classmethod
    def of(cls, event: LoadEvent) -> "ReportedLoad":
        worst = event.failure or event
        return cls(
            event.state, direction_in_words(worst.busiest, str) if worst.busiest else "", worst.utilisation
        )


class Tally(msgspec.Struct, array_like=True, frozen=True, gc=False):
    changes: dict[str, int] = {}  # by the state entered
    lost: int = 0  # nodes, in all
    missing: int = 0  # those that are still away
    is_troubled: bool = False
    cause: str = ""  # of the latest trouble; it outlasts the repair, which may come before the next scrape
    load: ReportedLoad | None = None  # of a load watch

    @property
    def outages(self) -> int:
        return sum(self.changes.get(state, 0) for state in ("above", "disconnected", CUT_OFF))

    def after(self, event: AnyEvent) -> "Tally":
        if isinstance(event, ReachEvent):
            lost, missing = len(event.lost), event.missing or 0
            entered, is_troubled = CUT_OFF if lost else "ok", missing > 0
        else:
            lost, missing, entered, is_troubled = 0, 0, event.state, event.state != "ok"
        load = ReportedLoad.of(event) if isinstance(event, LoadEvent) else None
        if event.cause is None:
            return Tally(self.changes, self.lost, missing, is_troubled, "", load)
        cause = self.cause
        if entered != "ok":
            cause = self._culprit(event) or (cause if self.is_troubled else "")
        changes = self.changes | {entered: self.changes.get(entered, 0) + 1}
        return Tally(changes, self.lost + lost, missing, is_troubled, cause, load)

    def _culprit(self, event: AnyEvent) -> str | None:
        """A change that lessens trouble is not to blame for what is left."""
        if not event.cause or event.bearing == 0:
            return None
        change, was = event.cause[0], event.was[0] if event.was else None
        if isinstance(event, LoadEvent):  # Even a link that returns can draw too much traffic.
            is_repair = self.load is not None and SEVERITY[event.state] < SEVERITY[self.load.state]
        else:
            is_repair = isinstance(change, Insert) and (was is None or change.w < was)
            is_repair |= isinstance(change, Node) and change.transit is True
        return None if is_repair else link_of(change)


BLANK = Tally()


class TallyEntry(Entry, tag="tally"):
    id: WatchId
    tally: Tally


class TalliesKind(StateKind):
    entry_types = (TallyEntry,)

    def __init__(self, network: Network, limits: Limits) -> None:
        super().__init__(network, limits)
        self._tallies: dict[WatchId, Tally] = {}  # none is blank

    def of(self, watch: WatchId) -> Tally:
        return self._tallies.get(watch, BLANK)

    def entry_after(self, happened: AnyEvent | Unwatch) -> TallyEntry | None:
        before = self.of(happened.id)
        tally = BLANK if isinstance(happened, Unwatch) else before.after(happened)
        return None if tally == before else TallyEntry(happened.id, tally)

    def apply(self, entry: TallyEntry) -> None:
        if entry.tally == BLANK:
            self._tallies.pop(entry.id, None)
        else:
            self._tallies[entry.id] = entry.tally

    def entries(self) -> Iterator[Entry]:
        return (TallyEntry(watch, tally) for watch, tally in self._tallies.items())

    def entry_count(self) -> int:
        return len(self._tallies)
