"""The committed state of a partition's watches, and how often each has changed."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import get_args

from schemas import Drop, Unwatch, WatchState
from schemas.watches import AnyEvent
from stream_app.processor.batch import Happening
from stream_app.processor.state.watch_kinds import Reading, WatchId, reading_of

STATES: tuple[WatchState, ...] = get_args(WatchState)
CUT_OFF = "cut_off"
"""What a change of a `watch_reach` that loses nodes is counted as."""

HasRoom = Callable[[int, bool], bool]
"""Whether that many more series may be exported, for a watch that is or is not in trouble."""


@dataclass(slots=True)
class Listed:
    """A watch that has series of its own."""

    id: WatchId
    reading: Reading
    changes: Counter[str] = field(default_factory=Counter)  # by the state entered
    lost_nodes: int = 0


def _series_of(reading: Reading) -> int:
    return 3 if isinstance(reading, int) else 2 * len(STATES)


class WatchBoard:
    """Lives on the event loop, and outlasts recoveries. A watch that has series keeps them."""

    def __init__(self, has_room: HasRoom) -> None:
        self.listed: dict[tuple[str, str], Listed] = {}
        """By graph and id as labels, in which the ids 7 and "7" are the same."""
        self.series = 0
        self.unlisted: Counter[str] = Counter()
        """The other watches by their state, or under `reach`."""
        self.unlisted_changes: Counter[str] = Counter()
        self.is_known = False
        """Until the first recovery, the board is empty whatever watches there are."""
        self._has_room = has_room
        self._readings: defaultdict[str, dict[WatchId, Reading]] = defaultdict(dict)
        self._states: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def states_of(self, graph: str) -> dict[str, int]:
        """How many of its watches are in each state."""
        return dict(+self._states.get(graph, Counter()))

    def take_over(self, recovered: dict[str, dict[WatchId, Reading]]) -> None:
        self.is_known = True
        for graph, readings in list(self._readings.items()):
            for watch in readings.keys() - recovered.get(graph, {}).keys():
                self._remove(graph, watch)
        for graph, readings in recovered.items():
            for watch, reading in readings.items():
                # The reading differs if a commit succeeded but its acknowledgement was lost.
                if (before := self._readings[graph].get(watch, reading)) != reading:
                    both = isinstance(before, int) and isinstance(reading, int)
                    self._change(graph, watch, reading, max(int(before) - int(reading), 0) if both else 0)
                else:
                    self._set(graph, watch, reading)

    def note(self, happenings: Iterable[Happening]) -> None:
        for _, graph, what in happenings:
            if isinstance(what, AnyEvent) and what.cause is None:
                self._set(graph, what.id, reading_of(what))
            elif isinstance(what, AnyEvent):
                self._change(graph, what.id, reading_of(what), len(getattr(what, "lost", ())))
            elif isinstance(what, Unwatch):
                self._remove(graph, what.id)
            elif isinstance(what, Drop):
                for watch in list(self._readings.get(graph, ())):
                    self._remove(graph, watch)

    def _change(self, graph: str, watch: WatchId, reading: Reading, lost: int) -> None:
        entered = (CUT_OFF if lost else "ok") if isinstance(reading, int) else reading
        self._set(graph, watch, reading, is_troubled=bool(lost))
        if listed := self._listing(graph, watch):
            listed.changes[entered] += 1
            listed.lost_nodes += lost
        else:
            self.unlisted_changes[entered] += 1

    def _set(self, graph: str, watch: WatchId, reading: Reading, is_troubled: bool = False) -> None:
        listed, label = self._listing(graph, watch), (graph, str(watch))
        self._remove(graph, watch)
        self._readings[graph][watch] = reading
        self._states[graph][_kind(reading)] += 1
        series = _series_of(reading)
        if listed and series == _series_of(listed.reading):
            listed.reading = reading
        else:
            is_troubled |= _kind(reading) not in ("ok", "reach")
            fits = label not in self.listed and self._has_room(series, is_troubled)
            listed = Listed(watch, reading) if fits else None
        if listed:
            self.listed[label] = listed
            self.series += series
        else:
            self.unlisted[_kind(reading)] += 1

    def _remove(self, graph: str, watch: WatchId) -> None:
        if watch not in self._readings.get(graph, ()):
            return
        reading = self._readings[graph].pop(watch)
        self._states[graph][_kind(reading)] -= 1
        if not self._readings[graph]:
            del self._readings[graph], self._states[graph]
        if self._listing(graph, watch):
            del self.listed[graph, str(watch)]
            self.series -= _series_of(reading)
        else:
            self.unlisted[_kind(reading)] -= 1

    def _listing(self, graph: str, watch: WatchId) -> Listed | None:
        listed = self.listed.get((graph, str(watch)))
        return listed if listed and listed.id == watch else None


def _kind(reading: Reading) -> str:
    return "reach" if isinstance(reading, int) else reading
