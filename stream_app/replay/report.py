"""How each watch fared over a replay: its share of time in each state, and its outages."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

from schemas import Drop, Insert, ReachEvent, Unwatch, Update, WatchEvent
from schemas.times import read_time, write_time
from schemas.watches import AnyEvent
from stream_app.errors import TreewireError
from stream_app.processor.batch import Batch
from stream_app.processor.moments import Moment
from stream_app.wording.alarms import link_of

_CAUSES_LISTED = 3


@dataclass
class _Clock:
    """A graph's records so far, its first and latest time, and the links that its last record made worse."""

    records: int = 0
    time: int | None = None
    first_time: int | None = None
    weights: dict[str, float] = field(default_factory=dict)
    worse: set[str] = field(default_factory=set)


class _Change(NamedTuple):
    """A watch took on a state after this many records, and at this time if there was one yet."""

    records: int
    time: int | None
    state: str
    links: set[str]


@dataclass
class _History:
    graph: str
    id: str | int
    clock: _Clock
    changes: list[_Change] = field(default_factory=list)
    end: _Change | None = None
    cut_off: set[str] = field(default_factory=set)


class Report:
    """An outage lasts from leaving `ok` to coming back. A reach watch is `cut_off` while it lacks a node."""

    def __init__(self) -> None:
        self._clocks: dict[str, _Clock] = {}
        self._histories: list[_History] = []
        self._standing: dict[tuple[str, str | int], _History] = {}

    def note(self, batch: Batch[Any]) -> None:
        for _, graph, what in sorted(batch.happenings, key=lambda happening: happening.record):
            clock = self._clocks.setdefault(graph, _Clock())
            match what:
                case Moment():
                    clock.records += 1
                    _advance(clock, what.time, graph, is_watched=bool(self._standing))
                    _note_worse(clock, what.operations)
                case Unwatch():
                    self._end((graph, what.id))
                case Drop():
                    for key in [key for key in self._standing if key[0] == graph]:
                        self._end(key)
                    del self._clocks[graph]
                case _:
                    self._note_event(what, clock)

    def go_on_until(self, time: int) -> None:
        """The input is known to go on, unchanged up to this time."""
        for clock in self._clocks.values():
            if clock.time is not None:
                clock.time = max(clock.time, time)

    def watches(self) -> list[dict[str, Any]]:
        return list(map(_summary, self._histories))

    def _note_event(self, event: AnyEvent, clock: _Clock) -> None:
        key = event.graph, event.id
        if event.cause is None:
            self._end(key)
            self._standing[key] = _History(*key, clock)
            self._histories.append(self._standing[key])
        history = self._standing[key]
        if isinstance(event, ReachEvent):
            history.cut_off.update(event.lost)
            history.cut_off.difference_update(event.gained)
        state = event.state if isinstance(event, WatchEvent) else "cut_off" if history.cut_off else "ok"
        records = clock.records - bool(event.cause)  # a record counts for the state that it leads to
        time = clock.time if event.cause or clock.time is not None else read_time(event.time)
        history.changes.append(_Change(records, time, state, clock.worse if event.cause else set()))

    def _end(self, key: tuple[str, str | int]) -> None:
        if history := self._standing.pop(key, None):
            history.end = _Change(history.clock.records, history.clock.time, "", set())


def _advance(clock: _Clock, time: int | None, graph: str, is_watched: bool) -> None:
    if time is None:
        return
    if clock.time is not None and time < clock.time:
        if not is_watched:
            return
        raise TreewireError(
            f"the times of graph {graph} fall from {write_time(clock.time)} to {write_time(time)}, "
            "so shares of time would be wrong; sort the input by time, oldest first"
        )
    clock.time, clock.first_time = time, time if clock.first_time is None else clock.first_time


def _note_worse(clock: _Clock, updates: Iterable[Update]) -> None:
    """A poller repeats most links unchanged, and those are not to blame."""
    clock.worse = set()
    for update in updates:
        link = link_of(update)
        if not isinstance(update, Insert) or update.w > clock.weights.get(link, math.inf):
            clock.worse.add(link)
        if isinstance(update, Insert):
            clock.weights[link] = update.w


def _summary(history: _History) -> dict[str, Any]:
    clock = history.clock
    changes = [*history.changes, history.end or _Change(clock.records, clock.time, "", set())]
    first = clock.first_time
    if first is None:
        places: list[float] = [change.records for change in changes]
    else:
        times = [first if change.time is None else min(change.time, clock.time or 0) for change in changes]
        places = [(time - first) / 1e6 for time in accumulate(times, max)]
    lengths: defaultdict[str, float] = defaultdict(float)
    outages: list[tuple[float, _Change]] = []
    for before, change, start, stop in zip([None, *changes], changes, places, places[1:], strict=False):
        lengths[change.state] += stop - start
        if change.state != "ok":
            length, began = outages.pop() if before and before.state != "ok" else (0, change)
            outages.append((length + stop - start, began))
    # Waiting for the links to be loaded is no outage.
    outages = [
        (length, began)
        for length, began in outages
        if began.links or (length and (first is not None or began.records))
    ]
    longest, start_of_longest = max(outages, key=lambda outage: outage[0], default=(0, None))
    since = None if start_of_longest is None else start_of_longest.time
    causes = Counter(link for _, outage in outages for link in sorted(outage.links))
    total, longest_first = places[-1] - places[0], sorted(lengths.items(), key=lambda item: -item[1])
    return {
        "graph": history.graph,
        "id": history.id,
        "unit": "records" if first is None else "seconds",
        "total": total,
        "shares": {state: length / total for state, length in longest_first if length}
        or {changes[-2].state: 1.0},
        "outages": len(outages),
        "longest": longest,
        "longest_from": None if since is None else write_time(since),
        "causes": [{"link": link, "outages": count} for link, count in causes.most_common(_CAUSES_LISTED)],
    }
