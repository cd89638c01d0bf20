"""The watched graphs of a processor: a moment for each record, and their alarms in the records' order."""

from collections.abc import Sequence
from typing import Any, cast

from engine import Alarm, ReachAlarm
from schemas import Drop, Unwatch, Update
from schemas.times import time_of, write_time
from schemas.watches import AnyEvent
from stream_app.processor.batch import Batch, Happening
from stream_app.processor.moments import Moment, cause_of
from stream_app.processor.state.graph import GraphState
from stream_app.processor.state.watch_kinds import WatchId, reading_of


class Watching:
    """The engine judges many moments in one call, so alarms are fetched only before other results are due."""

    def __init__(self, keep_moments: bool) -> None:
        self.updates: dict[GraphState, list[Update]] = {}
        """The updates of the current record."""
        self.keeps_moments = keep_moments
        self.moment_count = 0
        self._unasked: dict[GraphState, None] = {}  # the graphs whose alarms have yet to be fetched

    def note_update(self, graph: GraphState, update: Update) -> None:
        self.updates.setdefault(graph, []).append(update)

    def end_record(self, timestamp: int | None, batch: Batch[Any]) -> None:
        for graph in sorted(self.updates, key=lambda graph: graph.name):
            self.end_moment(graph, self.updates[graph], timestamp, batch)
        self.updates = {}

    def end_moment(
        self, graph: GraphState, updates: Sequence[Update], timestamp: int | None, batch: Batch[Any]
    ) -> None:
        # The fields of a `Moment`, which is too slow to make for the many that raise no alarm.
        label = self.moment_count, graph.name, graph.version, updates, timestamp
        graph.network.end_moment(label)
        self._unasked[graph] = None
        if self.keeps_moments:
            batch.happenings.append(Happening(self.moment_count, graph.name, Moment(*label)))
        self.moment_count += 1

    def note_end(self, graph: GraphState, end: Unwatch | Drop, batch: Batch[Any]) -> None:
        if isinstance(end, Drop):
            self.updates.pop(graph, None)
        else:
            graph.note(end)
        batch.happenings.append(Happening(self.moment_count, graph.name, end))

    def start(self, graph: GraphState, time: int | None, batch: Batch[Any]) -> None:
        """Start the new watch of a live record."""
        for alarm in graph.watches.start():
            self._publish(graph, self.moment_count, _event(graph, alarm, graph.version, time, None), batch)

    def resume(self, graph: GraphState, batch: Batch[Any]) -> bool:
        """Start the watches of a journal, and say whether one has to correct what it last reported.

        A state follows from the links, so that happens only if its search reaches the limit of work.
        """
        published = len(batch.outgoing)
        for alarm in graph.watches.start():
            reading = reading_of(event := _event(graph, alarm, graph.version, None, None))
            if graph.watches.readings.setdefault(event.id, reading) != reading:
                self._publish(graph, self.moment_count, event, batch)
        return len(batch.outgoing) > published

    def publish_alarms(self, batch: Batch[Any]) -> None:
        """Judge the watches for all records that have ended."""
        if not self._unasked:
            return
        alarms = [(graph, alarm) for graph in self._unasked for alarm in graph.network.alarms()]
        if len(self._unasked) > 1:
            alarms.sort(key=lambda raised: raised[1].moment[0])
        self._unasked = {}
        for graph, alarm in alarms:
            record, _, version, updates, timestamp = alarm.moment
            event = _event(graph, alarm, version, time_of(updates, timestamp), cause_of(updates))
            self._publish(graph, record, event, batch)

    def _publish(self, graph: GraphState, record: int, event: AnyEvent, batch: Batch[Any]) -> None:
        batch.publish("results", event)
        graph.note_reported(event)
        graph.note(event)
        batch.happenings.append(Happening(record, event.graph, event))


def _event(
    graph: GraphState, alarm: Alarm | ReachAlarm, version: int, time: int | None, cause: list[Update] | None
) -> AnyEvent:
    watch, written = (
        graph.watches.standing[cast(WatchId, alarm.id)],
        None if time is None else write_time(time),
    )
    return watch.event(alarm, graph.name, version, time=written, cause=cause)
