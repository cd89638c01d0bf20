"""The committed state of a partition's watches, and which of them have series of their own."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

from schemas import Drop, Unwatch, WatchState
from schemas.watches import AnyEvent
from stream_app.processor.batch import Happening
from stream_app.processor.state.tallies import BLANK, CUT_OFF, Tally
from stream_app.processor.state.watch_kinds import Reading, WatchId, reading_of

STATES: tuple[WatchState, ...] = get_args(WatchState)

_REACH_SERIES, _PAIR_SERIES = 5, 2 * len(STATES) + 1

HasRoom = Callable[[int, bool], bool]
"""Whether that many more series may be exported, for a watch that is or is not in trouble."""


class WatchStatus(NamedTuple):
    reading: Reading
    tally: Tally

    @property
    def state(self) -> str:
        if isinstance(self.reading, int):
            return CUT_OFF if self.tally.missing else "reach"
        return self.reading

    @property
    def is_troubled(self) -> bool:
        return self.state not in ("ok", "reach")

    @property
    def series(self) -> int:
        return _REACH_SERIES if isinstance(self.reading, int) else _PAIR_SERIES + bool(self.tally.load)


@dataclass(slots=True)
class Listed:
    """A watch that has series of its own. Unlike its tally, these counts begin with the series."""

    id: WatchId
    status: WatchStatus
    changes: Counter[str] = field(default_factory=Counter)  # by the state entered
    lost_nodes: int = 0


class WatchBoard:
    """Lives on the event loop, and outlasts recoveries. A watch that has series keeps them."""

    def __init__(self, has_room: HasRoom, unlisted_changes: Counter[str]) -> None:
        self.listed: dict[tuple[str, str], Listed] = {}
        """By graph and id as labels, in which the ids 7 and "7" are the same."""
        self.series = 0
        self.unlisted: Counter[str] = Counter()
        """The other watches by their state."""
        self.is_known = False
        """Until the first recovery, the board is empty whatever watches there are."""
        self._has_room = has_room
        self._unlisted_changes = unlisted_changes
        self._statuses: defaultdict[str, dict[WatchId, WatchStatus]] = defaultdict(dict)
        self._states: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def states_of(self, graph: str) -> dict[str, int]:
        """How many of its watches are in each state. That of a `watch_reach` is `cut_off` or `reach`."""
        return dict(+self._states.get(graph, Counter()))

    def take_over(self, recovered: dict[tuple[str, WatchId], WatchStatus]) -> None:
        for graph, statuses in list(self._statuses.items()):
            for watch in [watch for watch in statuses if (graph, watch) not in recovered]:
                self._remove(graph, watch)
        # Those in trouble get series first, so that their alerts go on naming them.
        for (graph, watch), status in sorted(recovered.items(), key=lambda item: not item[1].is_troubled):
            # A known tally has grown if a commit succeeded but its acknowledgement was lost.
            self._set(graph, watch, status, self._tally(graph, watch) if self.is_known else status.tally)
        self.is_known = True

    def note(self, happenings: Iterable[Happening]) -> None:
        for _, graph, what in happenings:
            if isinstance(what, AnyEvent):
                before = self._tally(graph, what.id)
                self._set(graph, what.id, WatchStatus(reading_of(what), before.after(what)), before)
            elif isinstance(what, Unwatch):
                self._remove(graph, what.id)
            elif isinstance(what, Drop):
                for watch in list(self._statuses.get(graph, ())):
                    self._remove(graph, watch)

    def _set(self, graph: str, watch: WatchId, status: WatchStatus, counted: Tally) -> None:
        """Counts what the watch's tally has beyond `counted`."""
        listed, label = self._listing(graph, watch), (graph, str(watch))
        self._remove(graph, watch)
        self._statuses[graph][watch] = status
        self._states[graph][status.state] += 1
        if listed and status.series == listed.status.series:
            listed.status = status
        else:
            fits = label not in self.listed and self._has_room(status.series, status.is_troubled)
            listed = Listed(watch, status) if fits else None
        if listed:
            self.listed[label] = listed
            self.series += status.series
            listed.lost_nodes += max(status.tally.lost - counted.lost, 0)
        else:
            self.unlisted[status.state] += 1
        changes = listed.changes if listed else self._unlisted_changes
        for state, count in status.tally.changes.items():
            changes[state] += max(count - counted.changes.get(state, 0), 0)

    def _remove(self, graph: str, watch: WatchId) -> None:
        if watch not in self._statuses.get(graph, ()):
            return
        status = self._statuses[graph].pop(watch)
        self._states[graph][status.state] -= 1
        if not self._statuses[graph]:
            del self._statuses[graph], self._states[graph]
        if self._listing(graph, watch):
            del self.listed[graph, str(watch)]
            self.series -= status.series
        else:
            self.unlisted[status.state] -= 1

    def _tally(self, graph: str, watch: WatchId) -> Tally:
        status = self._statuses.get(graph, {}).get(watch)
        return status.tally if status else BLANK

    def _listing(self, graph: str, watch: WatchId) -> Listed | None:
        listed = self.listed.get((graph, str(watch)))
        return listed if listed and listed.id == watch else None
