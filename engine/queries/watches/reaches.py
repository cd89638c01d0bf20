"""Which nodes a watched node reaches, kept as a tree of hops from it.

A deleted edge matters only if it is in the tree, and a new one only if it leads to a node outside.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.graph.adjacency import NO_NODE, Adjacency, degree, is_present
from engine.graph.changes import ABSENT
from engine.graph.dijkstra import Frontier, PathTree, arc_length, relax, settle, start_at
from engine.graph.graph import Graph
from engine.primitives.compiled import Floats, Ints, Nodes, Record, Records, record_type, step
from engine.primitives.memory import give_back
from engine.primitives.structures.heap import new_heap, spare_items
from engine.primitives.structures.index_set import IndexSet, clear, members, new_index_set
from engine.queries.watches.findings import GAINED, LOST, Findings, spare_nodes, write_finding
from engine.trees.decremental.shortest_paths import doubt_edge, drop_unsupported, start_at_rim

WATCHED = record_type(key=np.int64, node=np.int32, root=np.int32)
"""`root` is where the tree starts: at the watched node while that has an edge, and else nowhere."""


class Reaches(NamedTuple):
    """The first `row_count` rows are in use, one for each watch. A node does not reach itself."""

    watched: Records
    hops: Floats
    vias: Nodes
    is_reached: NDArray[np.bool_]
    row_count: Ints
    frontier: Frontier
    lost: IndexSet


class _Hops(NamedTuple):
    length: float


@arc_length.register(_Hops)
def _hop_length(metric: _Hops, tail: int, slot: int, arc: Record) -> float:
    return metric.length


def new_reaches(rows: int, capacity: int) -> Reaches:
    """A row takes memory only once it is written."""
    shape = rows, capacity
    return Reaches(
        np.zeros(rows, WATCHED),
        np.empty(shape),
        np.empty(shape, np.int32),
        np.empty(shape, np.bool_),
        np.zeros(1, np.int64),
        Frontier(new_heap(0), new_index_set(capacity)),
        new_index_set(capacity),
    )


def fitted(reaches: Reaches, rows: int, graph: Graph, new_edges: int) -> Reaches:
    """With room for this many watches, and for that many more edges. `reaches` are used up."""
    (row_room, capacity), count = reaches.hops.shape, int(reaches.row_count[0])
    if rows > row_room or (rows and graph.capacity > capacity):
        old, reaches = reaches, new_reaches(rows + rows // 2, graph.capacity)
        reaches.watched[:count], reaches.row_count[0] = old.watched[:count], count
        for row in range(count):
            blank_row(reaches, row)
            for array, copied in zip(_by_node(reaches), _by_node(old), strict=True):
                array[row, :capacity] = copied[row]
                give_back(copied[row])  # or both would be in memory at once
    # An edge can queue a node as a change, from the rim of what was lost, and in the search.
    queued = graph.capacity + 2 * (graph.edge_count + new_edges)
    if rows and spare_items(reaches.frontier.waiting) < queued:
        reaches = reaches._replace(
            frontier=Frontier(new_heap(queued + queued // 4), reaches.frontier.settled)
        )
    return reaches


def remove_row(reaches: Reaches, row: int) -> None:
    """The last row takes its place."""
    last = reaches.row_count[0] = reaches.row_count[0] - 1
    for array in (reaches.watched, *_by_node(reaches)):
        array[row] = array[last]


def blank_row(reaches: Reaches, row: int) -> None:
    reaches.hops[row], reaches.vias[row], reaches.is_reached[row] = np.inf, NO_NODE, False


def _by_node(reaches: Reaches) -> list[Records]:
    return [reaches.hops, reaches.vias, reaches.is_reached]


@step
def follow_reach(
    graph: Adjacency, reaches: Reaches, row: int, changes: Records, findings: Findings, number: int
) -> None:
    watched, frontier, lost, metric = reaches.watched[row], reaches.frontier, reaches.lost, _Hops(1.0)
    tree = PathTree(reaches.hops[row], reaches.vias[row])
    for change in changes:
        if change["after"] == ABSENT:
            doubt_edge(tree, frontier, change["u"], change["v"])
    drop_unsupported(graph, metric, tree, frontier, lost)
    start_at_rim(graph, metric, tree, frontier, lost, np.inf)
    if watched["root"] != NO_NODE and degree(graph, watched["root"]) == 0:
        tree.distance[watched["root"]], watched["root"] = np.inf, NO_NODE
    if watched["root"] == NO_NODE and is_present(graph, watched["node"], watched["key"]):
        watched["root"] = watched["node"]
        start_at(tree, frontier, watched["root"], 0.0)
    for change in changes:
        for node, other in ((change["u"], change["v"]), (change["v"], change["u"])):
            if change["after"] != ABSENT and tree.distance[node] == np.inf and tree.distance[other] < np.inf:
                relax(graph, tree, frontier, node, tree.distance[other] + 1, other)
    settle(graph, metric, tree, frontier, np.inf)
    _write_crossings(reaches, row, lost, LOST, findings, number)
    _write_crossings(reaches, row, frontier.settled, GAINED, findings, number)


@step
def _write_crossings(
    reaches: Reaches, row: int, nodes: IndexSet, kind: int, findings: Findings, number: int
) -> None:
    """Note those of the nodes that have come to be reached or not, and empty the set."""
    crossed, count = spare_nodes(findings), 0
    for node in members(nodes):
        is_reached = 0 < reaches.hops[row, node] < np.inf
        if is_reached == (kind == GAINED) and is_reached != reaches.is_reached[row, node]:
            reaches.is_reached[row, node], crossed[count] = is_reached, node
            count += 1
    if count > 0:
        write_finding(findings, number, row, kind, 0.0, 0.0, count)
    clear(nodes)
