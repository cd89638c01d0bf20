"""A record is one moment: when it happened, and what its alarms name as their cause."""

from collections.abc import Sequence
from typing import NamedTuple

from schemas import Delete, DeleteNode, Expire, Insert, Update, encode
from schemas.times import time_of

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


def _plain(update: Update) -> Update:
    """Without its other fields, and with names as strings, as in all output."""
    if isinstance(update, Insert):
        return Insert(str(update.u), str(update.v), update.w, _text(update.link), update.one_way)
    if isinstance(update, Delete):
        return Delete(_text(update.u), _text(update.v), _text(update.link), update.one_way)
    if isinstance(update, DeleteNode):
        return DeleteNode(str(update.node))
    return Expire(str(update.origin), update.before)


def _text(name: str | int | None) -> str | None:
    return None if name is None else str(name)
