"""A graph's links, with their properties. Times are microseconds since 1970."""

import math
import sys
from collections.abc import Iterator
from typing import assert_never, cast, get_args

from engine import Link
from engine.graph.links import UNSTATED_WEIGHT
from engine.graph.properties import NO_PROPERTIES
from schemas import Delete, DeleteNode, Demand, Expire, Insert, Node
from schemas.fields import read_area, read_capacity, read_names
from schemas.inputs import ABSENT_WEIGHT
from schemas.times import read_time, time_of
from stream_app.processor.state.kind import Entry, StateKind

FOR_REPLACEMENTS = 1.25
"""A link's first property or a new group takes memory too, and so can a new weight at depth 2 and up."""


class InsertEntry(Entry, tag="insert"):
    may_add = True

    u: str
    v: str
    w: float
    link: str | None = None
    one_way: bool = False


class InsertFromEntry(Entry, tag="insert_from"):
    """An insert that has properties."""

    may_add = True

    origin: str | None
    time: int | None
    u: str
    v: str
    w: float | None
    link: str | None
    one_way: bool
    ospf_area: str | None = None
    capacity: float | None = None
    risk_groups: list[str] | None = None


class DeleteEntry(Entry, tag="delete"):
    u: str
    v: str
    one_way: bool = False


class DeleteLinkEntry(Entry, tag="delete_link"):
    link: str


class DeleteNodeEntry(Entry, tag="delete_node"):
    node: str


class ExpireEntry(Entry, tag="expire"):
    origin: str
    before: int


class BackdateEntry(Entry, tag="backdate"):
    is_counted = False

    origin: str
    time: int


_LinkEntry = (
    InsertEntry
    | InsertFromEntry
    | DeleteEntry
    | DeleteLinkEntry
    | DeleteNodeEntry
    | ExpireEntry
    | BackdateEntry
)


def latest_time(op: Insert | Node | Demand, timestamp: int | None) -> int | None:
    """The latest time at which the update can have been made, since Kafka cuts its timestamp to milliseconds.

    So `expire` removes only what is surely older than its `before`.
    """
    if (own := time_of([op], None)) is not None:
        return own
    stamped = time_of([], timestamp)
    return None if stamped is None else stamped + 999


class LinksKind(StateKind):
    operations, entry_types = (Insert, Delete, DeleteNode, Expire), get_args(_LinkEntry)

    def entry_for(self, op: Insert | Delete | DeleteNode | Expire, timestamp: int | None) -> _LinkEntry:
        if isinstance(op, Insert):
            u, v, link = str(op.u), str(op.v), None if op.link is None else str(op.link)
            if op.origin is op.ospf_area is op.capacity is op.risk_groups is None:
                return InsertEntry(u, v, op.w, link, op.one_way)
            origin, groups = self._origin(op.origin), read_names(op.risk_groups, self._limits.name_length)
            properties = read_area(op.ospf_area), read_capacity(op.capacity), groups
            if origin is None and properties == (None, None, None):
                return InsertEntry(u, v, op.w, link, op.one_way)
            time = None if origin is None else latest_time(op, timestamp)
            w = None if op.w is ABSENT_WEIGHT else op.w
            return InsertFromEntry(origin, time, u, v, w, link, op.one_way, *properties)
        if isinstance(op, Delete):
            if op.link is None:
                return DeleteEntry(str(op.u), str(op.v), op.one_way)
            return DeleteLinkEntry(str(op.link))
        if isinstance(op, DeleteNode):
            return DeleteNodeEntry(str(op.node))
        entry_type = BackdateEntry if op.backdate is True else ExpireEntry
        return entry_type(str(op.origin), cast(int, read_time(op.before)))

    def apply(self, entry: _LinkEntry) -> None:
        if isinstance(entry, InsertEntry):
            self._network.insert(entry.u, entry.v, entry.w, entry.link, entry.one_way)
        elif isinstance(entry, DeleteEntry):
            self._network.delete(entry.u, entry.v, entry.one_way)
        elif isinstance(entry, InsertFromEntry):
            link = (
                entry.u,
                entry.v,
                UNSTATED_WEIGHT if entry.w is None else entry.w,
                entry.link,
                entry.one_way,
            )
            origin = entry.origin and sys.intern(entry.origin)
            self._network.insert(
                *link,
                origin=origin,
                time=entry.time,
                ospf_area=entry.ospf_area,
                capacity=entry.capacity,
                risk_groups=entry.risk_groups,
            )
        elif isinstance(entry, DeleteLinkEntry):
            self._network.delete_link(entry.link)
        elif isinstance(entry, DeleteNodeEntry):
            self._network.delete_node(entry.node)
        elif isinstance(entry, ExpireEntry):
            self._network.expire(entry.origin, entry.before)
        elif isinstance(entry, BackdateEntry):
            self._network.backdate(sys.intern(entry.origin), entry.time)
        else:
            assert_never(entry)

    def entries(self) -> Iterator[Entry]:
        for link in self._network.links():
            fields = str(link.u), str(link.v), link.w, link.link, link.one_way
            it = self._network.properties_of(link)
            if it is NO_PROPERTIES:
                yield InsertEntry(*fields)
            else:
                time = None if it.time is None else int(it.time)
                yield InsertFromEntry(
                    cast(str | None, it.origin),
                    time,
                    *fields,
                    it.ospf_area,
                    it.capacity,
                    list(it.risk_groups) or None,
                )

    def leeway(self, entry: InsertEntry | InsertFromEntry) -> float:
        """A renewal is never refused, or its poller's next `expire` would delete a healthy link."""
        network, link = self._network, Link(entry.u, entry.v, 0, entry.link, entry.one_way)
        if not network.has_link(link.u, link.v, link.link, link.one_way):
            return 1.0
        held = network.properties_of(link)
        grows = isinstance(entry, InsertFromEntry) and (
            held is NO_PROPERTIES or not {*(entry.risk_groups or ())} <= {*held.risk_groups}
        )
        return FOR_REPLACEMENTS if grows or network.settings.depth > 1 else math.inf

    def entry_count(self) -> int:
        return self._network.link_count

    def _origin(self, given: object) -> str | None:
        """An origin that is not a valid name counts as absent."""
        is_name = type(given) in (str, int) and len(str(given)) <= self._limits.name_length
        return (str(given) or None) if is_name else None
