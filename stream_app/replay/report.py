"""How each watch fared over a replay: its share of time in each state, and its outages."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

from schemas import Drop, Unwatch
from schemas.times import read_time, write_time
from schemas.watches import AnyEvent
from stream_app.errors import TreewireError
from stream_app.processor.batch import Batch
from stream_app.processor.moments import Moment
from stream_app.replay.recording import only_describes
from stream_app.wording.alarms import state_of
from stream_app.wording.changes import Change, blamed, habit_in_words
from stream_app.wording.labels import Labels, Show, filled, mark

_CAUSES_LISTED = 3


@dataclass
class _Clock:
    """A graph's records so far, and its first and latest time."""

    records: int = 0
    time: int | None = None
    first_time: int | None = None


class _Change(NamedTuple):
    """A watch took on a state after this many records, and at this time if there was one yet.

    Its first state has no `causes`.
    """

    records: int
    time: int | None
    state: str
    causes: list[Change] | None = None


@dataclass
class _History:
    graph: str
    id: str | int
    clock: _Clock
    changes: list[_Change] = field(default_factory=list)
    end: _Change | None = None


class Report:
    """An outage lasts from leaving `ok` to coming back. A state that was held begins at its `since`."""

    def __init__(self) -> None:
        self._clocks: dict[str, _Clock] = {}
        self._histories: list[_History] = []
        self._standing: dict[tuple[str, str | int], _History] = {}

    def note(self, batch: Batch[Any]) -> None:
        for _, graph, what in sorted(batch.happenings, key=lambda happening: happening.record):
            clock = self._clocks.setdefault(graph, _Clock())
            match what:
                case Moment(operations=()) if clock.time is not None:  # a tick, which may come late
                    clock.time = max(clock.time, what.time or 0)
                case Moment():
                    # Only links start the count, or the wait for them would be an outage.
                    clock.records += bool(what.operations) and bool(clock.records or not only_describes(what))
                    _advance(clock, what.time, graph, is_watched=bool(self._standing))
                case Unwatch():
                    self._end((graph, what.id))
                case Drop():
                    for key in [key for key in self._standing if key[0] == graph]:
                        self._end(key)
                    del self._clocks[graph]
                case _:
                    self._note_event(what, clock)

    def watches(self, labels_of: Callable[[str], Labels] | None = None) -> list[dict[str, Any]]:
        """With each graph's labels, a cause's `link` is in words: it also has its ends and what happened."""
        graphs = {history.graph for history in self._histories}
        shows = {graph: labels_of(graph).show for graph in graphs} if labels_of else {}
        return [_summary(history, shows.get(history.graph)) for history in self._histories]

    def _note_event(self, event: AnyEvent, clock: _Clock) -> None:
        key = event.graph, event.id
        if event.cause is None:
            self._end(key)
            self._standing[key] = _History(*key, clock)
            self._histories.append(self._standing[key])
            time = read_time(event.time) if clock.time is None else clock.time
            change = _Change(clock.records, time, state_of(event))
        else:  # a record counts for the state that it leads to
            time = clock.time if event.since is None else read_time(event.since)
            change = _Change(max(clock.records - 1, 0), time, state_of(event), blamed(event, mark))
        self._standing[key].changes.append(change)

    def _end(self, key: tuple[str, str | int]) -> None:
        if history := self._standing.pop(key, None):
            history.end = _Change(history.clock.records, history.clock.time, "")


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


def _summary(history: _History, show: Show | None) -> dict[str, Any]:
    clock = history.clock
    changes = [*history.changes, history.end or _Change(clock.records, clock.time, "")]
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
        if began.causes is not None or (length and (first is not None or began.records))
    ]
    longest, start_of_longest = max(outages, key=lambda outage: outage[0], default=(0, None))
    since = None if start_of_longest is None else start_of_longest.time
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
        "causes": _causes([began for _, began in outages], show),
    }


def _causes(beginnings: list[_Change], show: Show | None) -> list[dict[str, Any]]:
    outages: Counter[str] = Counter()
    changes: defaultdict[str, list[Change]] = defaultdict(list)
    for began in beginnings:
        outages.update(sorted({it.link for it in began.causes or ()}))
        for change in began.causes or ():
            changes[change.link].append(change)
    return [
        {"link": filled(habit_in_words(changes[link]), show) if show else link, "outages": count}
        for link, count in outages.most_common(_CAUSES_LISTED)
    ]
