"""Dijkstra's algorithm, bounded by a radius, under any metric on the arcs."""

from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency
from engine.graph.graph import Graph
from engine.primitives.compiled import Floats, Nodes, Record, inline, inline_by_type, step
from engine.primitives.scale import extend
from engine.primitives.structures.hashing import precedes
from engine.primitives.structures.heap import Heap, is_empty, new_heap, pop, push
from engine.primitives.structures.index_set import IndexSet, add, clear, members, new_index_set
from engine.primitives.structures.rows import prefetch_row, row_size, slots


class PathTree(NamedTuple):
    """Each node's distance from its source, and its next hop toward it."""

    distance: Floats
    via: Nodes


class Frontier(NamedTuple):
    """A search's scratch: what waits, and what was settled, nearest first."""

    waiting: Heap
    settled: IndexSet


def new_path_tree(size: int) -> PathTree:
    return PathTree(np.full(size, np.inf), np.full(size, NO_NODE, np.int32))


def new_frontier(graph: Graph) -> Frontier:
    """The heap has room for each node as a source, and for one improvement through each edge."""
    return Frontier(new_heap(graph.size + graph.edge_count), new_index_set(graph.size))


@inline_by_type
@singledispatch
def arc_length(metric: Any, tail: int, slot: int, arc: Record) -> float:
    """An arc's length, infinite if it may not be used. A graph is its own metric; other types register."""
    return float(arc["weight"])


@inline_by_type
@singledispatch
def ends_search(metric: Any, node: int) -> bool:
    """Whether this is a node that the search is looking for."""
    return False


@inline
def start_at(paths: PathTree, frontier: Frontier, node: int, distance: float) -> None:
    paths.distance[node], paths.via[node] = distance, NO_NODE
    push(frontier.waiting, distance, node)


@inline
def relax(
    graph: Adjacency, paths: PathTree, frontier: Frontier, node: int, distance: float, via: int
) -> None:
    """Take the path through `via` if it is shorter. Of tied next hops the one with the lowest key stays."""
    if distance < paths.distance[node]:
        paths.distance[node], paths.via[node] = distance, via
        push(frontier.waiting, distance, node)
        prefetch_row(graph.arcs, node)
    elif distance == paths.distance[node]:
        rival = paths.via[node]
        if rival != NO_NODE and precedes(graph.keys, via, rival):
            paths.via[node] = via


@step
def settle(graph: Adjacency, metric: Any, paths: PathTree, frontier: Frontier, radius: float) -> int:
    """Spread the waiting distances up to `radius`, or to a node that `ends_search`; return the arcs scanned.

    Distances already in `paths` prune the search, so it visits only the nodes that it improves.
    """
    scanned = 0
    while not is_empty(frontier.waiting):
        distance, node = pop(frontier.waiting)
        if distance > paths.distance[node]:
            continue
        add(frontier.settled, node)
        if ends_search(metric, node):
            break
        scanned += row_size(graph.arcs, node)
        for slot in slots(graph.arcs, node):
            arc = graph.arcs.pool[slot]
            onward = extend(distance, arc_length(metric, node, slot, arc))
            if onward <= radius and onward < np.inf:
                relax(graph, paths, frontier, arc["head"], onward, node)
    return scanned


@step
def unlabel(paths: PathTree, frontier: Frontier) -> None:
    """Undo a search, in time proportional to what it reached."""
    for node in members(frontier.settled):
        paths.distance[node] = np.inf
    for item in frontier.waiting.items[: frontier.waiting.size[0]]:
        paths.distance[item["value"]] = np.inf
    frontier.waiting.size[0] = 0
    clear(frontier.settled)
