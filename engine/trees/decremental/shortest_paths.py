"""Exact shortest paths up to a radius, repaired after deletions in the manner of Ramalingam and Reps."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency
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
from engine.ground.compiled import Floats, Records, inline, kernel, step
from engine.ground.scale import NEGLIGIBLE, extend
from engine.ground.structures.heap import is_empty, pop, push
from engine.ground.structures.index_set import IndexSet, add, clear, drain, members, new_index_set
from engine.ground.structures.rows import slots


class DecrementalShortestPaths:
    """Distances from `source`, exact up to `radius` and infinite beyond, while edges are deleted.

    A deletion costs O(log n) for each edge at a node whose distance or next hop changes. With whole
    weights that is O(m * radius * log n) in all, as for an Even-Shiloach tree.

    >>> paths = DecrementalShortestPaths([(0, 1, 1), (1, 2, 1), (0, 2, 5)], source=0, radius=4)
    >>> paths.delete(1, 2), paths.distances.tolist()
    ([2], [0.0, 1.0, inf])
    """

    def __init__(self, edges: Iterable[Edge], source: int, radius: float = math.inf) -> None:
        self._graph = NumberedGraph(edges)
        self._graph.check_node(source)
        if not radius >= 0:
            raise ValueError(f"radius must be a number from 0, got {radius!r}")
        self._radius = max(float(radius), NEGLIGIBLE / 2)
        self._paths, self._frontier = new_path_tree(self._graph.size), new_frontier(self._graph)
        self._lost = new_index_set(self._graph.size)
        start_at(self._paths, self._frontier, source, 0.0)
        self._follow(self._graph.apply([], [], []))

    @property
    def distances(self) -> Floats:
        return np.where(self._paths.distance < NEGLIGIBLE, 0.0, self._paths.distance)

    def delete(self, u: int, v: int) -> list[int]:
        """Delete an edge, and return the nodes that are now farther away."""
        return self._follow(self._graph.delete_edges([(u, v)]))

    def _follow(self, deleted: Records) -> list[int]:
        _repair(self._graph.adjacency, self._paths, self._frontier, self._lost, deleted, self._radius)
        return sorted(drain(self._lost).tolist())


@kernel
def _repair(
    graph: Adjacency, paths: PathTree, frontier: Frontier, lost: IndexSet, deleted: Records, radius: float
) -> None:
    for edge in deleted:
        doubt_edge(paths, frontier, edge["u"], edge["v"])
        drop_unsupported(graph, graph, paths, frontier, lost)
    reattach(graph, graph, paths, frontier, lost, radius)
    clear(frontier.settled)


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
def reattach(
    graph: Adjacency, metric: Any, paths: PathTree, frontier: Frontier, lost: IndexSet, radius: float
) -> None:
    """Search from the rim of the lost region into it. What stays out of reach keeps an infinite distance."""
    for node in members(lost):
        for slot in slots(graph.arcs, node):
            arc = graph.arcs.pool[slot]
            distance = extend(paths.distance[arc["head"]], arc_length(metric, node, slot, arc))
            if distance <= radius and distance < np.inf and not lost.holds[arc["head"]]:
                relax(graph, paths, frontier, node, distance, arc["head"])
    settle(graph, metric, paths, frontier, radius, NO_NODE)


@inline
def _doubt_if_via(paths: PathTree, frontier: Frontier, node: int, via: int) -> None:
    if paths.via[node] == via:
        paths.via[node] = NO_NODE
        push(frontier.waiting, paths.distance[node], node)
