"""A record is one moment: when it happened, and what it really changed."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from engine import Cause, LinkChange
from schemas import Delete, DeleteNode, Demand, Insert, Node, Update, encode

_CAUSE_BYTES = 300_000  # so that long names leave an event room for the rest


class Moment(NamedTuple):
    """`operations` are the record's accepted updates of one graph. `time` is in microseconds."""

    record: int
    graph: str
    version: int
    operations: Sequence[Update]
    time: int | None
    changed: Sequence[LinkChange]


def cause_fields(cause: Cause) -> dict[str, Any]:
    """As an event has them."""
    updates = list(map(as_update, cause.changes))
    while len(updates) > 1 and len(encode(updates)) > _CAUSE_BYTES:
        updates.pop()
    was = [change.before for change in cause.changes[: len(updates)]]
    return {"cause": updates, "was": was, "bearing": min(cause.bearing, len(updates)), "changes": cause.total}


def as_update(change: LinkChange) -> Update:
    u, v, link, one_way, _, after, fields = change
    if change.is_of_demand:
        return Demand(u, cast(str, v), after or 0.0)
    if v is None:
        return Node(u, **dict(fields)) if fields else DeleteNode(u)
    return (
        Delete(u, v, link, one_way) if after is None else Insert(u, v, after, link, one_way, **dict(fields))
    )
