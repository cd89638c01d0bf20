"""For each hop of a shortest route, the distance if the link that it uses failed.

A short route takes one search a hop. Once those cost too much, one sweep answers for all hops, as Malik,
Mittal and Gupta showed: without a hop, the tree of shortest paths from the start falls in two, and the best
detour crosses that cut by a single edge. It holds only where every edge weighs the same both ways.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, arcs_of, lightest_weight
from engine.graph.dijkstra import Frontier, PathTree, new_frontier, new_path_tree, settle, start_at
from engine.graph.outage import Outage
from engine.graph.view import Seen, View, hop_weight, weight_in
from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats, Nodes, inline, kernel, step
from engine.primitives.structures.index_set import clear, members
from engine.queries.distances.in_view import shortest_way

_CALL_WORK = 300
"""What a search costs before its first arc, in arcs."""


class _Sweep(NamedTuple):
    """`branch` is the position on the route at which a node's path from the start leaves it.

    `best` is a segment tree over the hops, so that an edge can be offered to a run of them in O(log hops).
    """

    from_start: PathTree
    from_end: PathTree
    frontier: Frontier
    branch: Nodes
    best: Floats


def detour_distances(
    outage: Outage, is_directed: bool, landmarks: Floats, route: Nodes, budget: Budget
) -> list[float]:
    graph, nodes = outage.edges.graph, route.tolist()
    may_sweep, sweep_work = not is_directed or outage.is_even, 6 * graph.edge_count
    distances: list[float] = []
    most_spent = budget.spent + sweep_work / 3 - _CALL_WORK * (len(nodes) - 1)  # before a sweep is cheaper
    for tail, head in pairwise(nodes):
        if may_sweep and budget.spent > most_spent and sweep_work <= budget.left:
            budget.spend(sweep_work)
            return _swept(outage, is_directed, route)
        view = outage.and_hop(tail, head, is_directed).view(is_directed)
        distances.append(shortest_way(graph, view, landmarks, nodes[0], nodes[-1], budget)[0])
    return distances


def _swept(outage: Outage, is_directed: bool, route: Nodes) -> list[float]:
    graph, hops = outage.edges.graph, len(route) - 1
    trees = new_path_tree(graph.size), new_path_tree(graph.size)
    sweep = _Sweep(*trees, new_frontier(graph), np.full(graph.size, -1, np.int32), np.full(2 * hops, np.inf))
    _sweep(graph.adjacency, outage.view(is_directed), route, sweep)
    spares = [outage.spare_weight(*hop, is_directed) for hop in pairwise(route.tolist())]
    by_spare = sweep.from_start.distance[route[:-1]] + spares + sweep.from_end.distance[route[1:]]
    return list(np.minimum(sweep.best[hops:], by_spare).tolist())


@kernel
def _sweep(graph: Adjacency, view: View, route: Nodes, sweep: _Sweep) -> None:
    from_start, from_end, frontier, branch, best = sweep
    hops = len(route) - 1
    _spread(graph, view, from_end, frontier, route[hops])
    _spread(graph, view, from_start, frontier, route[0])
    for position in range(hops + 1):
        branch[route[position]] = position
    for node in members(frontier.settled):
        if branch[node] < 0:
            branch[node] = branch[from_start.via[node]]
    for node in members(frontier.settled):
        for arc in arcs_of(graph, node):
            first, stop = branch[node], branch[arc["head"]]
            is_hop = stop == first + 1 and route[first] == node and route[stop] == arc["head"]
            if first < stop and not is_hop:
                weight = weight_in(graph, view, node, arc["head"], arc["weight"])
                distance = from_start.distance[node] + weight + from_end.distance[arc["head"]]
                _offer(best, hops + first, hops + stop, distance)
    for index in range(2, 2 * hops):
        best[index] = min(best[index], best[index >> 1])


@step
def _spread(graph: Adjacency, view: View, paths: PathTree, frontier: Frontier, source: int) -> None:
    clear(frontier.settled)
    start_at(paths, frontier, source, 0.0)
    settle(graph, Seen(graph, view), paths, frontier, np.inf)
    if lightest_weight(graph) == 0:  # the search has added a little for each such edge
        for node in members(frontier.settled):
            via = paths.via[node]
            if via != NO_NODE:
                paths.distance[node] = paths.distance[via] + hop_weight(graph, view, via, node)


@inline
def _offer(best: Floats, low: int, high: int, distance: float) -> None:
    while low < high:
        if low & 1:
            best[low] = min(best[low], distance)
        if high & 1:
            best[high - 1] = min(best[high - 1], distance)
        low, high = (low + 1) >> 1, high >> 1
