"""The watches that are set, and what was last reported of each."""

from collections.abc import Hashable, Iterable
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from engine.answers import Watch, WatchEvent
from engine.graph.named import NamedGraph
from engine.ground.arguments import Name, as_label, as_name, as_number
from engine.ground.compiled import Records
from engine.ground.undo import Undo
from engine.queries.distances.oracle import Oracle
from engine.queries.watches.witnesses import Witnesses

_BY_ARRIVAL = attrgetter("arrival")


class _Standing(NamedTuple):
    watch: Watch
    arrival: int


class Watches:
    """The watches are the truth, and their witnesses can be found again at any time.

    While anything works on the witnesses, they are taken out of their place. So an exception leaves none, and
    the next call judges every watch anew.
    """

    def __init__(self, watches: Iterable[Watch] = ()) -> None:
        self._standing = {watch.id: _Standing(watch, arrival) for arrival, watch in enumerate(watches)}
        self._arrivals = len(self._standing)
        self._witnesses: Witnesses | None = None

    def __len__(self) -> int:
        return len(self._standing)

    def __contains__(self, watch_id: Hashable) -> bool:
        return as_label(watch_id, "id") in self._standing

    def all(self) -> list[Watch]:
        return [standing.watch for standing in sorted(self._standing.values(), key=_BY_ARRIVAL)]

    def add(self, oracle: Oracle, watch_id: Hashable, u: Name, v: Name, above: float | None) -> WatchEvent:
        watch = Watch(as_label(watch_id, "id"), as_name(u), as_name(v), _as_threshold(above), "disconnected")
        witnesses = self._take_witnesses(oracle)
        event = witnesses.judge(oracle, watch)
        self._arrivals += 1
        self._standing[watch.id] = _Standing(watch._replace(state=event.state), self._arrivals)
        self._witnesses = witnesses
        return event

    def remove(self, watch_id: Hashable) -> None:
        if (watch_id := as_label(watch_id, "id")) in self._standing:
            witnesses, self._witnesses = self._witnesses, None
            del self._standing[watch_id]
            if witnesses is not None and witnesses.row_count > 4 * len(self._standing):
                self._standing = dict(self._standing)  # both would keep the room of the watches that are gone
            elif witnesses is not None:
                witnesses.forget(watch_id)
                self._witnesses = witnesses

    def note(self, edges: NamedGraph, changes: Records | None) -> None:
        """Hear what the graph did, or that this is not known."""
        witnesses, self._witnesses = self._witnesses, None
        if witnesses is not None and changes is not None:
            witnesses.note(edges.graph, changes)
            self._witnesses = witnesses

    def take_events(self, oracle: Oracle, undo: Undo) -> list[WatchEvent]:
        """The watches whose state has changed, in the order in which they were set."""
        if not self._standing:
            return []
        witnesses = self._take_witnesses(oracle)
        suspects = sorted(map(self._standing.__getitem__, witnesses.suspects(oracle)), key=_BY_ARRIVAL)
        undo.append(partial(self._put_back, suspects))
        events = []
        for watch, arrival in suspects:
            if (event := witnesses.judge(oracle, watch)).state != watch.state:
                self._standing[watch.id] = _Standing(watch._replace(state=event.state), arrival)
                events.append(event)
        self._witnesses = witnesses
        return events

    def _take_witnesses(self, oracle: Oracle) -> Witnesses:
        oracle.trees.embedding()  # which brings them the last changes
        witnesses, self._witnesses = self._witnesses, None
        return Witnesses(unjudged=self._standing) if witnesses is None else witnesses

    def _put_back(self, reported: list[_Standing]) -> None:
        self._witnesses = None
        self._standing.update((standing.watch.id, standing) for standing in reported)


def _as_threshold(value: float | None) -> float | None:
    if value is None:
        return None
    if not (threshold := as_number(value, "above")) >= 0:
        raise ValueError(f"above must be a number from 0, got {value!r}")
    return threshold
