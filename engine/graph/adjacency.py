"""An undirected weighted graph on nodes 0, 1, 2, ... that changes in batches."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.ground.compiled import Ints, Nodes, Record, Records, inline, kernel, record_type, step
from engine.ground.compiled.intrinsics import prefetch
from engine.ground.scale import NEGLIGIBLE, level_of
from engine.ground.structures.growth import grown
from engine.ground.structures.hashing import precedes
from engine.ground.structures.rows import Rows, new_rows, repacked, row, row_size, splice

ABSENT = np.inf
"""The weight of an edge that does not exist."""

NO_NODE = -1
MAX_WEIGHT = 1e15
_HUB = 10_000
"""A node that gets this many arcs in one batch."""

CHANGE = record_type(u=np.int32, v=np.int32, before=np.float64, after=np.float64)
# The last two fill padding: the top of the head's key, which spares a lookup, and the spanner's flag.
_ARC = record_type(weight=np.float64, head=np.int32, key_top=np.int16, chosen=np.bool_)
_SUMMARY = record_type(
    nodes=np.int64,
    edges=np.int64,
    lightest=np.float64,
    lightest_edges=np.int64,
    positive_edges=np.int64,
    level_sum=np.int64,
    rounding_edges=np.int64,
)

# Multiples of 1/1024 add without rounding while the sum is below 2^43.
_EXACT_UNITS, _EXACT_BELOW = 1024.0, 2.0**43


class Adjacency(NamedTuple):
    """Each node's arcs, ordered by the keys of their heads: the order of arrival leaves no trace."""

    arcs: Rows
    keys: Ints
    summary: Records


class Graph:
    """Edges between numbered nodes, each with a 64-bit key. A node exists while it has an edge.

    Finding an edge takes O(log degree), and changing one moves O(degree) bytes.
    """

    def __init__(self) -> None:
        summary = np.zeros(1, _SUMMARY)
        summary["lightest"] = ABSENT
        self.adjacency = Adjacency(new_rows(0, 0, _ARC), np.zeros(0, np.int64), summary)
        self.size = 0
        """One more than the highest node number so far."""

    @property
    def capacity(self) -> int:
        """How many nodes there is room for. It grows geometrically."""
        return len(self.adjacency.keys)

    @property
    def node_count(self) -> int:
        return int(self.adjacency.summary[0]["nodes"])

    @property
    def edge_count(self) -> int:
        return int(self.adjacency.summary[0]["edges"])

    @property
    def degrees(self) -> Records:
        return self.adjacency.arcs.spans["size"]

    def nodes(self) -> Nodes:
        return np.flatnonzero(self.degrees).astype(np.int32)

    def arcs(self, node: int) -> Records:
        return row(self.adjacency.arcs, node)

    def weights(self, us: ArrayLike, vs: ArrayLike) -> Records:
        """The weight of each edge, infinite where there is none."""
        changes = new_changes(us, vs, ABSENT)
        _read_weights(self.adjacency, changes)
        return changes["before"]

    def edges(self) -> Records:
        """The changes that make this graph from the empty one."""
        changes = np.empty(self.edge_count, CHANGE)
        _list_edges(self.adjacency, changes)
        return changes

    def set_keys(self, nodes: Records, keys: Ints) -> None:
        """Introduce nodes before their first edge. A node that has edges must keep its key."""
        self.size = needed = max(self.size, int(nodes.max(initial=-1)) + 1)
        if needed > self.capacity:
            capacity = needed + needed // 2 if self.capacity else needed + needed // 8
            arcs, old_keys, summary = self.adjacency
            arcs = arcs._replace(spans=grown(arcs.spans, capacity))
            self.adjacency = Adjacency(arcs, grown(old_keys, capacity), summary)
        self.adjacency.keys[nodes] = keys

    def apply(self, us: ArrayLike, vs: ArrayLike, weights: ArrayLike) -> Records:
        """Set weights, `ABSENT` to delete, and return the changes that made a difference."""
        changes = new_changes(us, vs, weights)
        if len(changes) > _HUB:
            changes = self._in_order_of_hubs(changes)
        done, kept = _apply(self.adjacency, changes, 0, 0)
        while done < len(changes):
            arcs = repacked(self.adjacency.arcs, self.capacity, spare=8 * (len(changes) - done))
            self.adjacency = self.adjacency._replace(arcs=arcs)
            done, kept = _apply(self.adjacency, changes, done, kept)
        return changes[:kept]

    def _in_order_of_hubs(self, changes: Records) -> Records:
        """Give a hub its new arcs in its own order, so that each is appended and moves no others."""
        counts = np.bincount(ends_of(changes))
        if counts.max() < _HUB:
            return changes
        low, high = np.minimum(changes["u"], changes["v"]), np.maximum(changes["u"], changes["v"])
        spokes = np.where(counts[low] < counts[high], low, high)
        return changes.take(np.argsort(self.adjacency.keys[spokes], kind="stable"))

    def copy(self) -> "Graph":
        arcs, keys, summary = self.adjacency
        twin = Graph()
        twin.size = self.size
        twin.adjacency = Adjacency(repacked(arcs, self.capacity, spare=0), keys.copy(), summary.copy())
        return twin


def new_changes(us: ArrayLike, vs: ArrayLike, weights: ArrayLike) -> Records:
    changes = np.empty(np.size(us), CHANGE)
    changes["u"], changes["v"], changes["after"] = us, vs, weights
    return changes


def ends_of(changes: Records) -> Nodes:
    return np.concatenate([changes["u"], changes["v"]])


def net_changes(changes: Records) -> Records:
    """One change for each pair, from its first weight to its last."""
    low, high = np.minimum(changes["u"], changes["v"]), np.maximum(changes["u"], changes["v"])
    pairs = low.astype(np.int64) << 32 | high
    net = changes[np.unique(pairs, return_index=True)[1]]
    net["after"] = changes["after"][::-1][np.unique(pairs[::-1], return_index=True)[1]]
    return net


@inline
def arcs_of(graph: Adjacency, node: int) -> Records:
    return row(graph.arcs, node)


@inline
def degree(graph: Adjacency, node: int) -> int:
    return row_size(graph.arcs, node)


@inline
def position_of(graph: Adjacency, tail: int, head: int) -> int:
    """Where the arc to `head` is, or belongs, among the arcs of `tail`."""
    arcs = arcs_of(graph, tail)
    low, high, top = 0, len(arcs), graph.keys[head] >> 48
    prefetch(arcs, (top + 2**15) * len(arcs) >> 16)  # keys are spread evenly, so it is near here
    while low < high:
        middle = (low + high) >> 1
        arc = arcs[middle]
        if arc["key_top"] < top or (arc["key_top"] == top and precedes(graph.keys, arc["head"], head)):
            low = middle + 1
        else:
            high = middle
    return low


@step
def weight_between(graph: Adjacency, u: int, v: int) -> float:
    tail, head = (u, v) if degree(graph, u) <= degree(graph, v) else (v, u)
    arcs, position = arcs_of(graph, tail), position_of(graph, tail, head)
    return arcs[position]["weight"] if position < len(arcs) and arcs[position]["head"] == head else ABSENT


@inline
def lightest_weight(graph: Adjacency) -> float:
    """Looked for again only when it is asked for, so that a flapping lightest edge costs updates nothing."""
    if graph.summary[0]["lightest_edges"] == 0:
        _find_lightest(graph)
    return float(graph.summary[0]["lightest"])


@inline
def typical_weight(graph: Adjacency) -> float:
    """About the geometric mean of the positive weights. Kept in integers, so it has no history."""
    summary = graph.summary[0]
    return float(2.0 ** (summary["level_sum"] / max(summary["positive_edges"], 1)))


@inline
def rounding_error(graph: Adjacency, distance: float) -> float:
    """How far from the truth a distance can be that was summed along a path."""
    if graph.summary[0]["rounding_edges"] == 0 and distance < _EXACT_BELOW:
        return 0.0
    return float(graph.summary[0]["nodes"] * 2.0**-52 * distance + NEGLIGIBLE)


@kernel
def _apply(graph: Adjacency, changes: Records, start: int, kept: int) -> tuple[int, int]:
    """Apply changes until the pool is full, and gather those that made a difference at the front."""
    for index in range(start, len(changes)):
        change = changes[index]
        u, v, after = change["u"], change["v"], change["after"]
        before = change["before"] = weight_between(graph, u, v)
        if u == v or before == after:
            continue
        if before == ABSENT and not _has_room_for_edge(graph, u, v):
            return index, kept
        _set_arc(graph, u, v, before, after)
        _set_arc(graph, v, u, before, after)
        _count_weight(graph.summary[0], before, -1)
        _count_weight(graph.summary[0], after, 1)
        changes[kept] = change
        kept += 1
    return len(changes), kept


@inline
def _has_room_for_edge(graph: Adjacency, u: int, v: int) -> bool:
    spare = len(graph.arcs.pool) - graph.arcs.used[0]
    return bool(spare >= (degree(graph, u) + degree(graph, v)) * 5 // 4 + 6)


@step
def _set_arc(graph: Adjacency, tail: int, head: int, before: float, after: float) -> None:
    position = position_of(graph, tail, head)
    graph.summary[0]["nodes"] -= degree(graph, tail) > 0
    splice(graph.arcs, tail, position, position + (before != ABSENT), int(after != ABSENT))
    graph.summary[0]["nodes"] += degree(graph, tail) > 0
    if after != ABSENT:
        arc = arcs_of(graph, tail)[position]
        arc["weight"], arc["head"], arc["key_top"], arc["chosen"] = after, head, graph.keys[head] >> 48, False


@step
def _count_weight(summary: Record, weight: float, sign: int) -> None:
    if weight == ABSENT:
        return
    summary["edges"] += sign
    _count_if_lightest(summary, weight, sign)
    if weight >= NEGLIGIBLE:
        summary["positive_edges"] += sign
        summary["level_sum"] += sign * level_of(weight, 1.0)
    if weight == 0 or weight * _EXACT_UNITS != np.floor(weight * _EXACT_UNITS):
        summary["rounding_edges"] += sign


@inline
def _count_if_lightest(summary: Record, weight: float, sign: int) -> None:
    if weight < summary["lightest"]:
        summary["lightest"], summary["lightest_edges"] = weight, 0
    if weight == summary["lightest"]:
        summary["lightest_edges"] += sign


@step
def _find_lightest(graph: Adjacency) -> None:
    graph.summary[0]["lightest"] = ABSENT
    for node in range(len(graph.keys)):
        for arc in arcs_of(graph, node):
            if node < arc["head"]:
                _count_if_lightest(graph.summary[0], arc["weight"], 1)


@kernel
def _read_weights(graph: Adjacency, changes: Records) -> None:
    for change in changes:
        known = min(change["u"], change["v"]) >= 0 and max(change["u"], change["v"]) < len(graph.keys)
        change["before"] = weight_between(graph, change["u"], change["v"]) if known else ABSENT


@kernel
def _list_edges(graph: Adjacency, changes: Records) -> None:
    count = 0
    for node in range(len(graph.keys)):
        for arc in arcs_of(graph, node):
            if node < arc["head"]:
                change = changes[count]
                change["u"], change["v"] = node, arc["head"]
                change["before"], change["after"] = ABSENT, arc["weight"]
                count += 1
