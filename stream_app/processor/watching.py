"""The watched graphs of a processor: a moment for each record, and their alarms in the records' order."""

from collections.abc import Sequence
from typing import Any

from engine import Alarm, ReachAlarm
from schemas import Drop, ReachEvent, Unwatch, Update, WatchEvent
from stream_app.processor.batch import Batch, Happening
from stream_app.processor.graph import GraphState
from stream_app.processor.moments import Moment, cause_of, event_of, time_of


class Watching:
    """The engine judges many moments in one call, so alarms are fetched only before other results are due."""

    def __init__(self, keep_moments: bool) -> None:
        self.updates: dict[GraphState, list[Update]] = {}
        """Those of the current record."""
        self.keeps_moments = keep_moments
        self.moment_count = 0
        self._unasked: dict[GraphState, None] = {}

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
        batch.happenings.append(Happening(self.moment_count, graph.name, end))

    def publish_first(
        self, graph: GraphState, alarm: Alarm | ReachAlarm, time: int | None, batch: Batch[Any]
    ) -> None:
        self._publish(graph, self.moment_count, event_of(alarm, graph.name, graph.version, time, None), batch)

    def publish_alarms(self, batch: Batch[Any]) -> None:
        """Those of all records that have ended."""
        if not self._unasked:
            return
        alarms = [(graph, alarm) for graph in self._unasked for alarm in graph.network.alarms()]
        if len(self._unasked) > 1:
            alarms.sort(key=lambda raised: raised[1].moment[0])
        self._unasked = {}
        for graph, alarm in alarms:
            record, name, version, updates, timestamp = alarm.moment
            self._publish(
                graph,
                record,
                event_of(alarm, name, version, time_of(updates, timestamp), cause_of(updates)),
                batch,
            )

    def _publish(
        self, graph: GraphState, record: int, event: WatchEvent | ReachEvent, batch: Batch[Any]
    ) -> None:
        batch.publish("results", event)
        if isinstance(event, WatchEvent):
            graph.note_reported(event.id, event.state)
        batch.happenings.append(Happening(record, event.graph, event))
