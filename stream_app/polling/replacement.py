"""What some files say that an origin should hold, and the records that make it so."""

import time
from collections.abc import Iterable, Iterator
from typing import Any

from msgspec import UNSET
from msgspec.structs import replace

from engine import Network
from engine.graph.descriptions import ROUTING_FIELDS, as_fields
from schemas import (
    Delete,
    DeleteNode,
    Demand,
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
from stream_app.processor.inventory import Inventory, Item, demands_of, inventory_of, links_of
from stream_app.processor.state.links import LinksKind
from stream_app.processor.state.nodes import NodeEntry, NodesKind
from stream_app.readers import InputFile, ReadError

_FOR_PEOPLE = "label", "position"
"""These may come from elsewhere, so an output that does not mention them leaves them alone."""

FROM_INVENTORIES = "capacity", "risk_groups"
"""A router's database has neither, so they come from elsewhere."""

_BLANK = as_fields(dict.fromkeys(NODE_FIELDS))


class Replacement:
    """Reads everything before it sends anything.

    So no link passes through a weight that it does not end with, and a file with a bad line deletes nothing.
    """

    def __init__(self, graph: str) -> None:
        self._graph, self._network, self._decode = graph, Network(), InputDecoder().decode
        self._links, self._nodes = LinksKind(self._network, Limits()), NodesKind(self._network, Limits())
        self._described: dict[str, dict[str, Any]] = {}  # A network would not tell null from absent.
        self._grouped: set[object] = set()  # nor an empty list of groups

    def read(self, source: InputFile) -> None:
        ignored = IgnoredWeights()
        for record in source:
            ignored.note_all(items := self._decode(record))
            for item in items:
                if problem := self._apply(item):
                    raise ReadError(problem, "nothing was sent", file=source.name, line=source.line)
        source.summary.note_ignored(ignored)

    def inventory(self) -> Inventory:
        """Nodes come first, so that a LAN is known as one before it has links.

        Whoever gives the links also speaks for the routing: what a node no longer says is reset, so that a
        drained router can return. A list of nodes alone changes only what it mentions.
        """
        links = links_of(self._network, None)
        resets = {it: value for it, value in _BLANK.items() if links and it not in _FOR_PEOPLE}
        nodes = [Node(name, **resets | as_fields(fields)) for name, fields in self._described.items()]
        links = [
            replace(it, risk_groups=[]) if not it.risk_groups and _identity(it) in self._grouped else it
            for it in links
        ]
        return inventory_of([*nodes, *links, *demands_of(self._network, None)])

    def _apply(self, item: Input | Invalid) -> str | None:
        if isinstance(item, Invalid):
            return item.reason
        if graph_of(item, self._graph) != self._graph:
            return f"the origin is in graph {self._graph}, but this names graph {item.graph}"
        if isinstance(item, Insert | Delete | DeleteNode):
            own = replace(item, origin=None) if isinstance(item, Insert) else item
            self._links.apply(self._links.entry_for(own, None))
            if isinstance(item, Insert) and item.risk_groups == []:
                self._grouped.add(_identity(item))
        elif isinstance(item, Demand):
            self._network.demand(str(item.u), str(item.v), item.amount)
        elif not isinstance(item, Node):
            return (
                f"an origin holds links, nodes and demands alone, but this is a {item.__struct_config__.tag}"
            )
        elif isinstance(entry := self._nodes.entry_for(item, None), NodeEntry):
            self._described.setdefault(entry.node, {}).update(entry.fields)
        else:
            self._described.pop(entry.node, None)
        return None


def _identity(link: Insert) -> object:
    ends = str(link.u), str(link.v)
    return str(link.link) if link.link is not None else ends if link.one_way else frozenset(ends)


def applied(item: Item, held: Item | None) -> Item:
    """What the graph has once it gets `item`. Whatever that leaves out is kept."""
    if isinstance(item, Node):
        kept = {it: getattr(held, it, _BLANK[it]) for it in NODE_FIELDS if getattr(item, it) is UNSET}
        return replace(item, **kept)
    if isinstance(item, Demand):
        return item
    link: Insert = completed(item, held, ("ospf_area", *FROM_INVENTORIES))
    return replace(link, risk_groups=None) if link.risk_groups == [] else link


def completed(item: Any, held: Item | None, fields: Iterable[str]) -> Any:
    """The item, with those of these fields that only `held` has."""
    kept = {it: old for it in fields if (old := getattr(held, it, None)) and getattr(item, it) is None}
    return replace(item, **kept) if kept else item


def described_elsewhere(gone: Iterable[Item], wanted: Inventory) -> list[Node]:
    """The nodes with a label or position, although the output gives no node one."""
    nodes = [it for it in gone if isinstance(it, Node)]
    given = [it for it in wanted.values() if isinstance(it, Node)] if nodes else []
    foreign = [field for field in _FOR_PEOPLE if all(getattr(it, field) is UNSET for it in given)]
    return [it for it in nodes if any(getattr(it, field) for field in foreign)]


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
    origin: str, changed: Iterable[Item], gone: Iterable[Item], left: Iterable[Node], renew: bool
) -> Iterator[bytes]:
    """Only what differs. With `renew`, the rest of the origin gets the present time too.

    What is gone is dated at time 0, and expires at the end. A `delete` would take its pair's other links
    with it, and many would be several moments. The nodes that are `left` lose only their origin and routing.
    """
    now, leaving = present_time(), _dated(gone, origin, 0)
    renewal = [Expire(origin, now, backdate=True, time=now)] if renew or leaving else []
    expiry = [Expire(origin, write_time(1), time=now)] if leaving else []
    parted = [Node(it.node, **dict.fromkeys(ROUTING_FIELDS), time=now) for it in left]  # type: ignore[arg-type]
    updates = [*renewal, *_dated(changed, origin, now), *leaving, *parted, *expiry]
    return in_fewest_records(updates, lead=Tick(time=now))


def _dated(items: Iterable[Item], origin: str, time: str | int) -> list[Input]:
    return [replace(item, origin=origin, time=time) for item in items]
