"""A record is one moment: when it happened, what caused it, and its alarms as wire messages."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from engine import Alarm, ReachAlarm
from schemas import Delete, DeleteNode, Expire, Input, Insert, ReachEvent, Update, WatchEvent, encode
from schemas.times import read_time, write_time
from stream_app.processor.answers import finite

_CAUSES = 10
_CAUSE_BYTES = 300_000  # so that long names leave an event room for the rest


class Moment(NamedTuple):
    """`operations` are the record's accepted updates of one graph. `timestamp` is Kafka's, in ms."""

    record: int
    graph: str
    version: int
    operations: Sequence[Update]
    timestamp: int | None

    @property
    def time(self) -> int | None:
        return time_of(self.operations, self.timestamp)


def cause_of(updates: Sequence[Update]) -> list[Update]:
    cause = list(map(_plain, updates[:_CAUSES]))
    while len(cause) > 1 and len(encode(cause)) > _CAUSE_BYTES:
        cause.pop()
    return cause


def time_of(operations: Iterable[Input], timestamp: int | None) -> int | None:
    """In microseconds: the first time that they give, or else the record's."""
    for operation in operations:
        if operation.time is not None and (time := read_time(operation.time)) is not None:
            return time
    return None if timestamp is None or timestamp < 0 else read_time(timestamp / 1000)


def event_of(
    alarm: Alarm | ReachAlarm, graph: str, version: int, time: int | None, cause: list[Update] | None
) -> WatchEvent | ReachEvent:
    told: Any = alarm  # the engine gives ids and names back as they were given, and names are strings here
    written = None if time is None else write_time(time)
    if isinstance(alarm, ReachAlarm):
        return ReachEvent(graph, told.id, version, alarm.reachable, told.lost, told.gained, written, cause)
    distance, lower = finite(alarm.distance), finite(alarm.lower)
    return WatchEvent(graph, told.id, version, alarm.state, distance, lower, written, told.route, cause)


def _plain(update: Update) -> Update:
    """What it did, with names spelled as in all output."""
    if isinstance(update, Insert):
        return Insert(str(update.u), str(update.v), update.w, _text(update.link), update.one_way)
    if isinstance(update, Delete):
        return Delete(_text(update.u), _text(update.v), _text(update.link), update.one_way)
    if isinstance(update, DeleteNode):
        return DeleteNode(str(update.node))
    return Expire(str(update.origin), update.before)


def _text(name: str | int | None) -> str | None:
    return None if name is None else str(name)
