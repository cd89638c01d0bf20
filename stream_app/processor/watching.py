"""The graphs of a processor in time: a moment for each record, and their alarms in the records' order."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from engine.queries.watches.kinds import AnyAlarm
from schemas import Drop, Input, Invalid, Tick, Unwatch, Update
from schemas.times import time_of, write_time
from schemas.watches import AnyEvent, AnyWatch
from stream_app.processor.batch import Batch, Happening
from stream_app.processor.moments import Moment, cause_fields
from stream_app.processor.state.graph import GraphState
from stream_app.processor.state.watch_kinds import WatchId

_MOST_UNJUDGED_NAMES = 400_000
"""The most nodes that the alarms of waiting moments could name. They take memory before they are counted."""

_LAST_TIME = 220e15
"""In the year 8941. A later time moves no clock, so that the end of any hold can be written."""


@dataclass(slots=True)
class RecordShare:
    """What the current record has had for one graph so far."""

    time: int | None
    updates: list[Update] = field(default_factory=list)
    ticks: list[Tick] = field(default_factory=list)


class Watching:
    """The engine judges many moments in one call, so alarms are fetched only before other results are due."""

    def __init__(self, keep_moments: bool) -> None:
        self.open: dict[GraphState, RecordShare] = {}
        """The graphs of the current record, unless it is a single update."""
        self.keeps_moments = keep_moments
        self.moment_count = 0
        self._turn = self._unjudged_names = 0
        self._unasked: dict[GraphState, None] = {}  # the graphs whose alarms have yet to be fetched
        self._record: Sequence[Input | Invalid] = ()
        self._times: dict[str, int] = {}  # of that record, by graph
        self._sets_watch = False  # likewise

    def open_moment(
        self, graph: GraphState, record: Sequence[Input | Invalid], keyed: str, timestamp: int | None
    ) -> RecordShare:
        """The record's time comes before its updates, so a hold that ran out earlier is still reported."""
        if graph in self.open:
            return self.open[graph]
        if record is not self._record:
            self._record, self._times, self._sets_watch = record, {}, False
            for item in record:
                if isinstance(item, Update | Tick):
                    name = keyed if item.graph is None else str(item.graph)
                    if name not in self._times and (time := time_of((item,), None)) is not None:
                        self._times[name] = time
                elif isinstance(item, AnyWatch):
                    self._sets_watch = True
        self.tick(graph, time := self._times.get(graph.name, time_of((), timestamp)))
        if self.keeps_moments or self._sets_watch:  # A first watch's cause has the updates before it too.
            graph.network.note_changes()
        self.open[graph] = RecordShare(time)
        return self.open[graph]

    def tick(self, graph: GraphState, time: int | None) -> None:
        if time is None or time == graph.latest_time or time > _LAST_TIME:
            return
        graph.latest_time, label = time, None
        if graph.watches.standing:
            label, self._unasked[graph] = self._label(graph, time), None
        graph.network.tick(time / 1e6, label)

    def end_record(self, batch: Batch[Any]) -> None:
        for graph in sorted(self.open, key=lambda graph: graph.name):
            moment = self.open[graph]
            if (moment.updates or moment.ticks) and (self.keeps_moments or graph.watches.standing):
                self.end_moment(graph, moment.updates, moment.time, batch)
            else:
                graph.network.end_moment(self._label(graph, None))
            for tick in moment.ticks:
                if (time := time_of((tick,), None)) not in (None, moment.time):
                    self.tick(graph, time)
                    self.end_moment(graph, (), time, batch)
        self.open, self._record = {}, ()

    def end_moment(
        self, graph: GraphState, updates: Sequence[Update], time: int | None, batch: Batch[Any]
    ) -> None:
        if self.keeps_moments:
            moment = Moment(
                self.moment_count, graph.name, graph.version, updates, time, graph.network.changes()
            )
            batch.happenings.append(Happening(self.moment_count, graph.name, moment))
        graph.network.end_moment(self._label(graph, time))
        self._unasked[graph] = None
        self.moment_count += 1
        self._unjudged_names += graph.watches.most_names
        if self._unjudged_names > _MOST_UNJUDGED_NAMES:
            self.publish_alarms(batch)

    def note_end(self, graph: GraphState, end: Unwatch | Drop, batch: Batch[Any]) -> None:
        if isinstance(end, Drop):
            self.open.pop(graph, None)
        else:
            graph.note(end)
            if graph not in self.open:  # so that the network notes no changes for a watch that has gone
                graph.network.end_moment(self._label(graph, None))
        batch.happenings.append(Happening(self.moment_count, graph.name, end))

    def start(self, graph: GraphState, time: int | None, batch: Batch[Any], is_live: bool = True) -> None:
        """Start the new watch of a live record, or those of a journal.

        One of those speaks only if a search that runs out of work finds another state than before.
        """
        for alarm in graph.watches.start(is_live):
            self._publish(graph, self.moment_count, _event(graph, alarm, graph.version, time), batch)

    def publish_alarms(self, batch: Batch[Any]) -> None:
        """Judge the watches for all records that have ended."""
        if not self._unasked:
            return
        alarms = [(graph, alarm) for graph in self._unasked for alarm in graph.watches.take_alarms()]
        if len(self._unasked) > 1:
            alarms.sort(key=lambda raised: raised[1].moment[0])
        self._unasked, self._unjudged_names = {}, 0
        for graph, alarm in alarms:
            _, record, version, time = alarm.moment
            self._publish(graph, record, _event(graph, alarm, version, time), batch)

    def _label(self, graph: GraphState, time: int | None) -> tuple[int, int, int, int | None]:
        """Of a moment or a tick. Its first number orders those of all graphs."""
        self._turn += 1
        return self._turn, self.moment_count, graph.version, time

    def _publish(self, graph: GraphState, record: int, event: AnyEvent, batch: Batch[Any]) -> None:
        batch.publish("results", event)
        graph.note_reported(event)
        batch.happenings.append(Happening(record, event.graph, event))


def _event(graph: GraphState, alarm: AnyAlarm, version: int, time: int | None) -> AnyEvent:
    context = {} if alarm.cause is None else cause_fields(alarm.cause)
    if alarm.time is not None:
        time = round(alarm.time * 1e6)
    if time is not None:
        context["time"] = write_time(time)
    if alarm.since is not None:
        context["since"] = write_time(round(alarm.since * 1e6))
    watch = graph.watches.standing[cast(WatchId, alarm.id)]
    return watch.event(alarm, graph.name, version, flaps=alarm.flaps, **context)
