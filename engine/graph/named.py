"""A graph whose nodes have names, and whose updates wait in Python until a kernel can take them all.

The life of a node's number:

1. A name gets a free number with its first update, and is a *newcomer* until the flush gives it a key.
2. A node that a flush leaves without an edge is *idle*. It does not exist, but it keeps its number and key,
   because changes that the trees and watches have yet to follow mention them.
3. `release_idle` frees the number once no such change is left. So one batch of changes never uses a number
   for two names, and whoever keeps a number across batches sees the node's last edge go first.

`renumbered` makes a new graph, for which all that was built on the old numbers must be built again.
"""

from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple, Protocol, Self

import numpy as np

from engine.errors import LimitError
from engine.graph.adjacency import NO_NODE
from engine.graph.changes import ABSENT, CHANGE, differences, ends_of, new_changes
from engine.graph.graph import Graph
from engine.graph.timeline import UNENDED, Step
from engine.primitives.arguments import UNLIMITED, Name
from engine.primitives.compiled import Nodes, Records
from engine.primitives.structures.hashing import key_of

_HISTORY = 4096
"""Changes are kept for the trees until they outnumber the edges by this many; a rebuild is then cheaper."""

_MOST_WAITING = 200_000
_ARRAY_OVERHEAD = 8  # in changes


class Observer(Protocol):
    """Applies the updates in the graph's stead, so as to see it after each moment."""

    def follow(self, edges: "NamedGraph") -> Records:
        """Apply and empty `edges.steps`, and return the net change. After an exception it is called again."""

    def forget_numbers(self) -> None: ...


class NamedEdges(NamedTuple):
    """All that a `NamedGraph` stands for. The ends of `edges` are positions in `names`."""

    names: list[Name]
    edges: Records
    max_nodes: int
    departed: dict[int, Name] | None


class NamedGraph:
    """Numbers the nodes of `graph` by name. 7 and "7" are one node, which keeps its first spelling.

    Names must have passed `as_name`. Each method orders its steps so that it may be cut short after any.
    """

    def __init__(self) -> None:
        self.graph = Graph()
        self.max_nodes = UNLIMITED
        self.is_stale = True
        """Whether `take_changes` may have something to give."""
        self.departed: dict[int, Name] | None = None
        """The released names by their keys, if someone is yet to be told of them."""
        self.observer: Observer | None = None
        self.steps: dict[int, Step] = {}
        """The updates that wait for the observer, in order."""
        self._names: list[Name] = []
        self._numbers: dict[Name, int] = {}
        self._has_integers = False
        self._waiting: dict[int, float] = {}
        self._in_steps: dict[int, float] = {}  # the last weight of each pair
        self._may_grow = False  # whether more than deletions wait
        self._newcomers: list[int] = []
        self._applied: list[Records] | None = None  # None if nobody can follow from where they were
        self._applied_size = 0
        self._idle: set[int] = set()
        self._node_count = 0  # when `_idle` was last right
        self._free: list[int] = []

    @classmethod
    def from_state(cls, state: NamedEdges) -> Self:
        named = cls()
        named._names, named._numbers = (
            list(state.names),
            {name: node for node, name in enumerate(state.names)},
        )
        named._has_integers, named._node_count = int in map(type, state.names), len(state.names)
        named.max_nodes = state.max_nodes
        named.departed = None if state.departed is None else dict(state.departed)
        named._set_keys(list(range(len(state.names))))
        named.graph.apply(state.edges["u"], state.edges["v"], state.edges["after"])
        return named

    def state(self) -> NamedEdges:
        self.flush()
        nodes, edges = self.graph.nodes(), self.graph.edges()
        edges["u"], edges["v"] = np.searchsorted(nodes, edges["u"]), np.searchsorted(nodes, edges["v"])
        departed = None if self.departed is None else self.departed | self._idle_names()
        return NamedEdges(self.names_of(nodes), edges, self.max_nodes, departed)

    def renumbered(self) -> Self:
        """The same edges, in no more room than they need."""
        edges = self.from_state(self.state())
        if self.observer is not None:
            self.observer.forget_numbers()
        edges.observer = self.observer
        return edges

    def set_weight(self, u: Name, v: Name, weight: float) -> None:
        """Insert or reweight an edge."""
        numbers = self._numbers
        a, b = numbers.get(u), numbers.get(v)
        if a is None or b is None or len(numbers) > self.max_nodes:
            if str(u) == str(v):
                return
            self.check_room(u, v)
            self.is_stale = self._may_grow = True
            a, b = self._admit(u) if a is None else a, self._admit(v) if b is None else b
        self.is_stale = self._may_grow = True
        self._waiting[a << 32 | b if a < b else b << 32 | a] = weight

    def remove(self, u: Name, v: Name) -> None:
        a, b = self._numbers.get(u), self._numbers.get(v)
        if a is None or b is None:
            a, b = self.find(u), self.find(v)
            if a == NO_NODE or b == NO_NODE:
                return
        self.is_stale = True
        self._waiting[a << 32 | b if a < b else b << 32 | a] = ABSENT
        if len(self._waiting) > _MOST_WAITING and len(self._waiting) > self.graph.edge_count:
            self.flush()  # or a stream that asks nothing would keep every name that it ever used
            self.release_idle()

    def remove_node(self, name: Name) -> None:
        if self._may_grow:  # deletions can go on waiting, so that a hub loses many neighbours in one batch
            self.flush()
        if len(self._idle) > _MOST_WAITING:
            self.release_idle()
        if (a := self.find(name)) != NO_NODE:
            self.is_stale = True
            for b in self.graph.arcs(a)["head"].tolist():
                self._waiting[a << 32 | b if a < b else b << 32 | a] = ABSENT

    def end_moment(self, label: object) -> None:
        self.is_stale = True
        self._in_steps.update(self._waiting)
        self.steps[len(self.steps)], self._waiting = (self._waiting, label), {}

    def newcomers(self) -> list[tuple[Name, int]]:
        return [(self._names[node], node) for node in self._newcomers if self.find(self._names[node]) == node]

    def weight(self, u: Name, v: Name) -> float:
        a, b = sorted((self.find(u), self.find(v)))
        if a == NO_NODE:
            return ABSENT
        waiting = self._waiting.get(a << 32 | b, self._in_steps.get(a << 32 | b))
        return self.graph.weight(a, b) if waiting is None else waiting

    def neighbours(self, name: Name) -> dict[Name, float]:
        if (node := self.number_of(name)) == NO_NODE:
            return {}
        arcs = self.graph.arcs(node)
        return dict(zip(self.names_of(arcs["head"]), arcs["weight"].tolist(), strict=True))

    def edges(self) -> Iterator[tuple[Name, Name, float]]:
        self.flush()
        edges = self.graph.edges()
        return zip(self.names_of(edges["u"]), self.names_of(edges["v"]), edges["after"].tolist(), strict=True)

    def check_room(self, u: Name, v: Name) -> None:
        """Refuse an edge that would bring too many nodes. Waiting updates count: batching plays no part."""
        if len(self._numbers) + 2 > self.max_nodes:
            newcomers = (self.number_of(u) == NO_NODE) + (self.number_of(v) == NO_NODE)
            if newcomers and self.graph.node_count + newcomers > self.max_nodes:
                raise LimitError(f"the graph would have more than the limit of {self.max_nodes} nodes")

    def number_of(self, name: Name) -> int:
        """The number of a node that has an edge, else `NO_NODE`."""
        if self.is_stale:
            self.flush()
        node = self._numbers.get(name)
        if node is None:
            node = self.find(name)
        return NO_NODE if node in self._idle else node

    def numbers_of(self, names: list[Name]) -> Nodes:
        self.flush()
        if not self._idle:
            try:
                return np.fromiter(map(self._numbers.__getitem__, names), np.int32, len(names))
            except KeyError:
                pass
        return np.fromiter(map(self.number_of, names), np.int32, len(names))

    def name_of(self, node: int) -> Name:
        return self._names[node]

    def names_of(self, nodes: Records) -> list[Name]:
        if len(nodes) < 2:
            return [self._names[node] for node in nodes.tolist()]
        # In so tight a loop, the processor loads many names at once.
        return list(itemgetter(*nodes.tolist())(self._names))

    def flush(self) -> None:
        """Bring `graph` up to date. Doing so twice is harmless, so updates wait until all steps are done."""
        if not self._is_waiting:
            return
        applied, self._applied = self._applied, None
        if self._newcomers:
            self._set_keys(self._newcomers)
        if self.observer is not None and self._waiting:
            self.end_moment(UNENDED)
        waiting = self._in_steps | self._waiting if self._in_steps else self._waiting
        if self.observer is not None and self.steps:
            changes = self.observer.follow(self)
        else:
            changes = self.graph.make(_as_changes(waiting))
        if self._newcomers or self._idle or self.graph.node_count != self._node_count:
            self._sort_out_idle(
                np.concatenate([ends_of(_as_changes(waiting)), np.array(self._newcomers, np.int32)])
            )
        self._newcomers, self._waiting, self._in_steps, self._may_grow = [], {}, {}, False
        self._applied_size += len(waiting) + _ARRAY_OVERHEAD
        is_short = self._applied_size <= _HISTORY or self._applied_size <= self.graph.edge_count + _HISTORY
        if applied is not None and is_short:
            applied.append(changes)
            self._applied = applied

    def take_changes(self) -> Records | None:
        """What `graph` did since the last call, one change for each pair; `None` if that is not known."""
        self.flush()
        applied, self._applied, self._applied_size, self.is_stale = self._applied, [], 0, False
        if applied is None or len(applied) == 1:
            return None if applied is None else applied[0]
        return differences(np.concatenate([np.empty(0, CHANGE), *applied]))

    def release_idle(self) -> None:
        """Free the idle numbers, unless changes wait to be taken. Those taken must have been followed."""
        if not self._idle or self._applied or self._is_waiting:
            return
        if self.departed is not None:
            self.departed.update(self._idle_names())
        for node in self._idle:
            if self._numbers.get(self._names[node]) == node:
                del self._numbers[self._names[node]]
        released, self._idle = self._idle, set()
        for node in released:
            self._names[node] = ""
        self._free.extend(released)

    @property
    def _is_waiting(self) -> bool:
        return bool(self._waiting or self._may_grow or self.steps or self._in_steps)

    def _idle_names(self) -> dict[int, Name]:
        nodes = np.fromiter(self._idle, np.int64, len(self._idle))
        return dict(zip(self.graph.adjacency.keys[nodes].tolist(), self.names_of(nodes), strict=True))

    def _set_keys(self, nodes: list[int]) -> None:
        keys = np.array([key_of(str(self._names[node])) for node in nodes], np.int64)
        self.graph.set_keys(np.array(nodes, np.int64), keys)

    def _sort_out_idle(self, nodes: Nodes) -> None:
        is_idle = self.graph.degrees[nodes] == 0
        if self._idle:
            self._idle.difference_update(nodes[~is_idle].tolist())
        self._idle.update(nodes[is_idle].tolist())
        self._node_count = self.graph.node_count

    def find(self, name: Name) -> int:
        """The number that a name has, whether or not its node exists, else `NO_NODE`."""
        node = self._numbers.get(name)
        if node is None and (self._has_integers or not isinstance(name, str)):
            node = self._numbers.get(_other_spelling(name))
        return NO_NODE if node is None else node

    def _admit(self, name: Name) -> int:
        if (node := self.find(name)) != NO_NODE:
            return node
        if self.departed:  # whoever holds the tree knows it by its old spelling
            name = self.departed.get(key_of(str(name)), name)
        self._has_integers = self._has_integers or isinstance(name, int)
        if self._free:
            self._names[node := self._free.pop()] = name
        else:
            node = len(self._names)
            self._names.append(name)
        self._newcomers.append(node)
        self._numbers[name] = node
        return node


def _as_changes(waiting: dict[int, float]) -> Records:
    if len(waiting) < _ARRAY_OVERHEAD:
        changes = np.empty(len(waiting), CHANGE)
        for index, pair in enumerate(waiting):
            changes[index] = pair >> 32, pair & 0xFFFFFFFF, 0.0, waiting[pair]
        return changes
    pairs = np.fromiter(waiting, np.int64, len(waiting))
    return new_changes(pairs >> 32, pairs & 0xFFFFFFFF, np.fromiter(waiting.values(), np.float64, len(pairs)))


def _other_spelling(name: Name) -> Name:
    if not isinstance(name, str):
        return str(name)
    try:
        return int(name) if name.removeprefix("-").isdecimal() and str(int(name)) == name else name
    except ValueError:  # Python spells no integer with that many digits
        return name
