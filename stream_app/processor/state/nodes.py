"""The descriptions of a graph's nodes. They expire with the links of their origin."""

import math
from collections.abc import Iterator
from typing import Any

from msgspec import UNSET

from engine import LimitError
from schemas.inputs import NODE_FIELDS, Node
from stream_app.processor.state.kind import Entry, StateKind
from stream_app.processor.state.links import FOR_REPLACEMENTS, latest_time


class NodeEntry(Entry, tag="node"):
    """`fields` has those that change, with null for one that is cleared."""

    may_add = True

    node: str
    fields: dict[str, Any]
    origin: str | None = None
    time: int | None = None


class ForgetEntry(Entry, tag="forget"):
    node: str


class NodesKind(StateKind):
    operations, entry_types = (Node,), (NodeEntry, ForgetEntry)

    def entry_for(self, op: Node, timestamp: int | None) -> NodeEntry | ForgetEntry:
        node, limit = str(op.node), self._limits.nodes
        if op.forget:
            return ForgetEntry(node)
        if self._network.described_count >= limit and self._network.description_of(node) is None:
            raise LimitError(f"the graph would have more than the limit of {limit} described nodes")
        fields = {name: value for name in NODE_FIELDS if (value := getattr(op, name)) is not UNSET}
        fields |= {name: str(fields[name]) for name in ("label", "kind") if fields.get(name) is not None}
        if op.origin is None:
            return NodeEntry(node, fields)
        return NodeEntry(node, fields, str(op.origin), latest_time(op, timestamp))

    def apply(self, entry: NodeEntry | ForgetEntry) -> None:
        if isinstance(entry, ForgetEntry):
            self._network.forget_node(entry.node)
        else:
            self._network.describe_node(entry.node, origin=entry.origin, time=entry.time, **entry.fields)

    def entries(self) -> Iterator[Entry]:
        for it in self._network.list_nodes():
            origin = None if it.origin is None else str(it.origin)
            yield NodeEntry(
                str(it.node), dict(it.fields()), origin, None if it.time is None else int(it.time)
            )

    def leeway(self, entry: NodeEntry) -> float:
        """As with links, a renewal is never refused. Nor is draining a router that is in the graph."""
        if self._network.description_of(entry.node) is not None:
            return math.inf
        return FOR_REPLACEMENTS if entry.node in self._network else 1.0

    def entry_count(self) -> int:
        return self._network.described_count
