"""What some files say that an origin should hold, and the records that make it so."""

import time
from collections.abc import Iterable, Iterator
from typing import Any

from msgspec import UNSET
from msgspec.structs import replace

from engine import Network
from engine.graph.descriptions import as_fields
from schemas import (
    Delete,
    DeleteNode,
    Expire,
    Input,
    InputDecoder,
    Insert,
    Invalid,
    Limits,
    Node,
    Tick,
    graph_of,
)
from schemas.ignored_weights import IgnoredWeights
from schemas.inputs import NODE_FIELDS
from schemas.routing import in_fewest_records
from schemas.times import write_time
from stream_app.processor.inventory import Inventory, Item, inventory_of, links_of
from stream_app.processor.state.links import LinksKind
from stream_app.processor.state.nodes import NodeEntry, NodesKind
from stream_app.readers import InputFile, ReadError

_KEPT_FIELDS = "label", "position"
"""A node that does not mention its other fields has them reset, so that a drained router can return."""


class Replacement:
    """Reads everything before it sends anything.

    So no link passes through a weight that it does not end with, and a file with a bad line deletes nothing.
    """

    def __init__(self, graph: str) -> None:
        self._graph, self._network, self._decode = graph, Network(), InputDecoder().decode
        self._links, self._nodes = LinksKind(self._network, Limits()), NodesKind(self._network, Limits())
        self._described: dict[str, dict[str, Any]] = {}  # A network would not tell null from absent.

    def read(self, source: InputFile) -> None:
        ignored = IgnoredWeights()
        for record in source:
            ignored.note_all(items := self._decode(record))
            for item in items:
                if problem := self._apply(item):
                    raise ReadError(problem, "nothing was sent", file=source.name, line=source.line)
        source.summary.note_ignored(ignored)

    def inventory(self) -> Inventory:
        """Nodes come first, so that a LAN is known as one before it has links."""
        nodes = [_node(name, fields) for name, fields in self._described.items()]
        return inventory_of([*nodes, *links_of(self._network, None)])

    def _apply(self, item: Input | Invalid) -> str | None:
        if isinstance(item, Invalid):
            return item.reason
        if graph_of(item, self._graph) != self._graph:
            return f"the origin is in graph {self._graph}, but this names graph {item.graph}"
        if isinstance(item, Insert | Delete | DeleteNode):
            own = replace(item, origin=None) if isinstance(item, Insert) else item
            self._links.apply(self._links.entry_for(own, None))
        elif not isinstance(item, Node):
            return f"an origin holds links and nodes alone, but this is a {item.__struct_config__.tag}"
        elif isinstance(entry := self._nodes.entry_for(item, None), NodeEntry):
            self._described.setdefault(entry.node, {}).update(entry.fields)
        else:
            self._described.pop(entry.node, None)
        return None


def _node(name: str, fields: dict[str, Any]) -> Node:
    """With its fields as the graph will hold them."""
    held = as_fields({it: None for it in NODE_FIELDS if it not in _KEPT_FIELDS} | fields)
    return Node(name, **held)


def applied(item: Item, held: Item | None) -> Item:
    """What the graph has once it gets `item`. A link keeps its area, and a node its label and position."""
    if isinstance(item, Node):
        kept = {it: getattr(held, it, None) for it in _KEPT_FIELDS if getattr(item, it) is UNSET}
        return replace(item, **kept)
    if held is None or held.ospf_area is None or item.ospf_area is not None:
        return item
    return replace(item, ospf_area=held.ospf_area)


def present_time() -> str:
    return write_time(max(time.time_ns() // 1000, 1))


def whole_records(origin: str, wanted: Inventory) -> list[bytes]:
    """All that is wanted, and then the expiry of what that has not renewed.

    The origin is first dated at time 0, so it does not matter what any clock said of it.
    """
    now = present_time()
    begin, end = Expire(origin, 0, backdate=True, time=now), Expire(origin, now, time=now)
    return list(in_fewest_records([begin, *_dated(wanted.values(), origin, now), end]))


def change_records(
    origin: str, changed: Iterable[Item], gone: Iterable[Item], renew: bool
) -> Iterator[bytes]:
    """Only what differs. With `renew`, the rest of the origin gets the present time too.

    What is gone is dated at time 0, and expires at the end. A `delete` would take its pair's other links
    with it, and many would be several moments.
    """
    now, leaving = present_time(), _dated(gone, origin, 0)
    renewal = [Expire(origin, now, backdate=True, time=now)] if renew or leaving else []
    expiry = [Expire(origin, write_time(1), time=now)] if leaving else []
    updates = [*renewal, *_dated(changed, origin, now), *leaving, *expiry]
    return in_fewest_records(updates, lead=Tick(time=now))


def _dated(items: Iterable[Item], origin: str, time: str | int) -> list[Input]:
    return [replace(item, origin=origin, time=time) for item in items]
