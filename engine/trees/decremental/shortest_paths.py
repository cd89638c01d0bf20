"""Exact shortest paths up to a radius, repaired after deletions in the manner of Ramalingam and Reps."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency
from engine.graph.changes import CHANGE
from engine.graph.dijkstra import (
    Frontier,
    PathTree,
    arc_length,
    new_frontier,
    new_path_tree,
    relax,
    settle,
    start_at,
)
from engine.graph.numbered import Edge, NumberedGraph
from engine.primitives.arguments import as_number
from engine.primitives.compiled import Floats, Records, inline, kernel, step
from engine.primitives.scale import NEGLIGIBLE, extend
from engine.primitives.structures.heap import is_empty, pop, push
from engine.primitives.structures.index_set import IndexSet, add, clear, drain, members, new_index_set
from engine.primitives.structures.rows import slots
from engine.trees.lone_algorithm import LoneAlgorithm


class _Search(NamedTuple):
    paths: PathTree
    frontier: Frontier
    lost: IndexSet


class DecrementalShortestPaths(LoneAlgorithm[_Search]):
    """Distances from `source`, exact up to `radius` and infinite beyond, while edges are deleted.

    A deletion costs O(log n) for each edge at a node whose distance or next hop changes. With whole
    weights that is O(m * radius * log n) in all, as for an Even-Shiloach tree.

    >>> paths = DecrementalShortestPaths([(0, 1, 1), (1, 2, 1), (0, 2, 5)], source=0, radius=4)
    >>> paths.delete(1, 2), paths.distances.tolist()
    ([2], [0.0, 1.0, inf])
    """

    def __init__(self, edges: Iterable[Edge], source: int, radius: float = math.inf) -> None:
        graph = NumberedGraph(edges)
        self._source = graph.checked_node(source)
        if not as_number(radius, "radius") >= 0:
            raise ValueError(f"radius must be a number from 0, got {radius!r}")
        self._radius = max(as_number(radius, "radius"), NEGLIGIBLE / 2)
        super().__init__(graph)

    @property
    def distances(self) -> Floats:
        with self._reading() as search:
            return np.where(search.paths.distance < NEGLIGIBLE, 0.0, search.paths.distance)

    def delete(self, u: int, v: int) -> list[int]:
        """Delete an edge, and return the nodes that are now farther away."""
        deletion = self._graph.checked_deletions([(u, v)])
        with self._changing() as search:
            _repair(self._graph.adjacency, *search, self._graph.set_weights(deletion), self._radius)
            return sorted(drain(search.lost).tolist())

    def _build(self) -> _Search:
        graph = self._graph
        search = _Search(new_path_tree(graph.size), new_frontier(graph), new_index_set(graph.size))
        start_at(search.paths, search.frontier, self._source, 0.0)
        _repair(graph.adjacency, *search, np.empty(0, CHANGE), self._radius)
        return search


@kernel
def _repair(
    graph: Adjacency, paths: PathTree, frontier: Frontier, lost: IndexSet, deleted: Records, radius: float
) -> None:
    for edge in deleted:
        doubt_edge(paths, frontier, edge["u"], edge["v"])
        drop_unsupported(graph, graph, paths, frontier, lost)
    start_at_rim(graph, graph, paths, frontier, lost, radius)
    settle(graph, graph, paths, frontier, radius)
    clear(frontier.settled)


@inline
def doubt(paths: PathTree, frontier: Frontier, node: int) -> None:
    """Take away a node's next hop and queue it, unless it has none."""
    if paths.via[node] != NO_NODE:
        paths.via[node] = NO_NODE
        push(frontier.waiting, paths.distance[node], node)


@inline
def doubt_edge(paths: PathTree, frontier: Frontier, u: int, v: int) -> None:
    """Queue the end, if any, whose path used an edge that is gone."""
    _doubt_if_via(paths, frontier, u, v)
    _doubt_if_via(paths, frontier, v, u)


@step
def drop_unsupported(
    graph: Adjacency, metric: Any, paths: PathTree, frontier: Frontier, lost: IndexSet
) -> None:
    """Nearest first, give each doubted node a tied next hop, or drop it and doubt its dependants."""
    while not is_empty(frontier.waiting):
        distance, node = pop(frontier.waiting)
        for slot in slots(graph.arcs, node):
            arc = graph.arcs.pool[slot]
            if extend(paths.distance[arc["head"]], arc_length(metric, node, slot, arc)) == distance:
                paths.via[node] = arc["head"]
                break
        else:
            paths.distance[node] = np.inf
            add(lost, node)
            for slot in slots(graph.arcs, node):
                _doubt_if_via(paths, frontier, graph.arcs.pool[slot]["head"], node)


@step
def start_at_rim(
    graph: Adjacency, metric: Any, paths: PathTree, frontier: Frontier, lost: IndexSet, radius: float
) -> None:
    """Offer each lost node its paths through neighbours that kept theirs, for a search to go on from."""
    for node in members(lost):
        for slot in slots(graph.arcs, node):
            arc = graph.arcs.pool[slot]
            distance = extend(paths.distance[arc["head"]], arc_length(metric, node, slot, arc))
            if distance <= radius and distance < np.inf and not lost.holds[arc["head"]]:
                relax(graph, paths, frontier, node, distance, arc["head"])


@inline
def _doubt_if_via(paths: PathTree, frontier: Frontier, node: int, via: int) -> None:
    if paths.via[node] == via:
        doubt(paths, frontier, node)
