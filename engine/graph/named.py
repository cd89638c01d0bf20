"""A graph whose nodes have names, and whose updates wait in Python until a kernel can take them all."""

import operator
import sys

import numpy as np

from engine.errors import LimitError
from engine.graph.adjacency import ABSENT, CHANGE, NO_NODE, Graph, ends_of, net_changes
from engine.ground.compiled import Nodes, Records
from engine.ground.structures.hashing import key_of

Name = str | int


class NamedGraph:
    """Numbers the nodes of `graph` by name. 7 and "7" are one node, which keeps its first spelling."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.names: list[Name] = []
        self.max_nodes = sys.maxsize
        self.is_stale = False
        """Whether `take_changes` may have something to give."""
        self._numbers: dict[Name, int] = {}
        self._has_integers = False
        self._waiting: dict[int, float] = {}
        self._newcomers: list[int] = []
        self._applied: list[Records] = []
        self._idle: set[int] = set()
        self._free: list[int] = []

    def set_weight(self, u: Name, v: Name, weight: float) -> None:
        """Insert or reweight an edge."""
        numbers = self._numbers
        a, b = numbers.get(u), numbers.get(v)
        if a is None or b is None or len(numbers) > self.max_nodes:
            if spelled(u) == spelled(v):
                return
            self.check_room(u, v)
            a, b = self._admit(u) if a is None else a, self._admit(v) if b is None else b
        self._waiting[a << 32 | b if a < b else b << 32 | a] = weight
        self.is_stale = True

    def remove(self, u: Name, v: Name) -> None:
        a, b = self._numbers.get(u), self._numbers.get(v)
        if a is None or b is None:
            a, b = self._find(u), self._find(v)
            if a == NO_NODE or b == NO_NODE:
                return
        self._waiting[a << 32 | b if a < b else b << 32 | a] = ABSENT
        self.is_stale = True

    def weight(self, u: Name, v: Name) -> float:
        a, b = sorted((self._find(u), self._find(v)))
        if a == NO_NODE:
            return ABSENT
        waiting = self._waiting.get(a << 32 | b)
        return float(self.graph.weights([a], [b])[0]) if waiting is None else waiting

    def neighbours(self, name: Name) -> dict[Name, float]:
        if (node := self.number_of(name)) == NO_NODE:
            return {}
        arcs = self.graph.arcs(node)
        return dict(zip(self.names_of(arcs["head"]), arcs["weight"].tolist(), strict=True))

    def check_room(self, u: Name, v: Name) -> None:
        """Refuse an edge that would bring too many nodes. Waiting updates count: batching plays no part."""
        if len(self._numbers) + 2 > self.max_nodes:
            newcomers = (self.number_of(u) == NO_NODE) + (self.number_of(v) == NO_NODE)
            if newcomers and self.graph.node_count + newcomers > self.max_nodes:
                raise LimitError(f"the graph would have more than the limit of {self.max_nodes} nodes")

    def number_of(self, name: Name) -> int:
        """The number of a node that has an edge, else `NO_NODE`."""
        if self._waiting:
            self.flush()
        node = self._numbers.get(name)
        if node is None:
            node = self._find(name)
        return NO_NODE if node in self._idle else node

    def numbers_of(self, names: list[Name]) -> Nodes:
        self.flush()
        if not self._idle:
            try:
                return np.fromiter(map(self._numbers.__getitem__, names), np.int32, len(names))
            except KeyError:
                pass
        return np.fromiter(map(self.number_of, names), np.int32, len(names))

    def names_of(self, nodes: Records) -> list[Name]:
        return list(map(self.names.__getitem__, nodes.tolist()))

    def flush(self) -> None:
        """Bring `graph` up to date."""
        if not self._waiting:
            return
        if self._newcomers:
            keys = np.array([key_of(str(self.names[node])) for node in self._newcomers])
            self.graph.set_keys(np.array(self._newcomers), keys)
        pairs = np.fromiter(self._waiting, np.int64, len(self._waiting))
        weights = np.fromiter(self._waiting.values(), np.float64, len(pairs))
        nodes_before = self.graph.node_count
        changes = self.graph.apply(pairs >> 32, pairs & 0xFFFFFFFF, weights)
        if self._newcomers or self._idle or self.graph.node_count != nodes_before:
            self._sort_out_idle(np.concatenate([ends_of(changes), np.array(self._newcomers, np.int32)]))
        self._waiting, self._newcomers = {}, []
        self._applied.append(changes)

    def take_changes(self) -> Records:
        """What `graph` did since the last call, one change for each pair."""
        self.flush()
        applied, self._applied, self.is_stale = self._applied, [], False
        if len(applied) == 1:
            return applied[0]
        changes = net_changes(np.concatenate([np.empty(0, CHANGE), *applied]))
        return changes.compress(changes["before"] != changes["after"])

    def release_idle(self) -> None:
        """Reuse the numbers of nodes that lost their last edge. Call it once nothing refers to them."""
        for node in self._idle:
            del self._numbers[self.names[node]]
            self.names[node] = ""
        self._free.extend(self._idle)
        self._idle.clear()

    def _sort_out_idle(self, nodes: Nodes) -> None:
        is_idle = self.graph.degrees[nodes] == 0
        if self._idle:
            self._idle.difference_update(nodes[~is_idle].tolist())
        self._idle.update(nodes[is_idle].tolist())

    def _find(self, name: Name) -> int:
        node = self._numbers.get(name)
        if node is None and (self._has_integers or not isinstance(name, str)):
            node = self._numbers.get(_other_spelling(name))
        return NO_NODE if node is None else node

    def _admit(self, name: Name) -> int:
        if (node := self._find(name)) != NO_NODE:
            return node
        name = str(name) if isinstance(name, str) else operator.index(name)
        self._has_integers = self._has_integers or isinstance(name, int)
        if self._free:
            self.names[node := self._free.pop()] = name
        else:
            node = len(self.names)
            self.names.append(name)
        self._numbers[name] = node
        self._newcomers.append(node)
        return node


def spelled(name: Name) -> str:
    """The one spelling that tells nodes apart."""
    if isinstance(name, str):
        return name
    if isinstance(name, bool) or not hasattr(name, "__index__"):
        raise TypeError(f"a node's name must be a string or an integer, got {name!r}")
    return str(operator.index(name))


def _other_spelling(name: Name) -> Name:
    if not isinstance(name, str):
        return spelled(name)
    is_number = len(name) < 4000 and name.removeprefix("-").isdecimal() and str(int(name)) == name
    return int(name) if is_number else name
