"""A record is one moment: when it happened, and what it really changed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from engine import Cause, LinkChange
from schemas import Delete, DeleteNode, Insert, Update, encode

_CAUSES = 10
_CAUSE_BYTES = 300_000  # so that long names leave an event room for the rest


class Moment(NamedTuple):
    """`operations` are the record's accepted updates of one graph. `time` is in microseconds."""

    record: int
    graph: str
    version: int
    operations: Sequence[Update]
    time: int | None
    changed: Sequence[LinkChange]

    @property
    def cause(self) -> list[Update]:
        return list(map(_as_update, self.changed[:_CAUSES]))

    @property
    def was(self) -> list[float | None]:
        return [change.before for change in self.changed[:_CAUSES]]

    @property
    def changes(self) -> int:
        return len(self.changed)


def cause_fields(cause: Cause) -> dict[str, Any]:
    """As an event has them."""
    updates = list(map(_as_update, cause.changes))
    while len(updates) > 1 and len(encode(updates)) > _CAUSE_BYTES:
        updates.pop()
    was = [change.before for change in cause.changes[: len(updates)]]
    return {"cause": updates, "was": was, "bearing": min(cause.bearing, len(updates)), "changes": cause.total}


def _as_update(change: LinkChange) -> Update:
    u, v, link, one_way, _, after = change
    if v is None:
        return DeleteNode(u)
    return Delete(u, v, link, one_way) if after is None else Insert(u, v, after, link, one_way)
