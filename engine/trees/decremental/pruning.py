"""The kernels of Algorithm 1: keep every cluster within a radius of its centre.

While some node is too far from its centre, grow a ball around it. A ball of at most half the cluster's
volume becomes a cluster of its own; a larger one shows that the centre was badly placed, so it is redrawn.
A part that has come loose from the centre altogether takes the place of a ball, and cuts no edge.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.graph.adjacency import NO_NODE, Adjacency, arcs_of
from engine.graph.dijkstra import arc_length, settle, unlabel
from engine.primitives.compiled import Nodes, Record, inline, kernel, step
from engine.primitives.structures.growth import grown
from engine.primitives.structures.hashing import exponential, mix, uniform
from engine.primitives.structures.index_set import add, clear, members, take_last
from engine.trees.decremental.ball_growing import Regions, grow_ball, is_inside
from engine.trees.decremental.clustering import Clustering, Workspace, members_of
from engine.trees.decremental.detours import call_in_debt, forget_debt, keep_room_for_debtors, try_detour
from engine.trees.decremental.shortest_paths import doubt_edge, drop_unsupported, start_at_rim

_INITIALIZE, _DELETE, _GO_ON = range(3)


class _Lost(NamedTuple):
    """The metric of a cluster's lost nodes. It keeps a detour's low distances from spreading further."""

    regions: Regions
    is_lost: NDArray[np.bool_]


@arc_length.register(_Lost)
def _length_among_lost(metric: _Lost, tail: int, slot: int, arc: Record) -> float:
    is_open = metric.is_lost[arc["head"]] and is_inside(metric.regions, tail, arc["head"])
    return float(arc["weight"]) if is_open else np.inf


def update_clusters(graph: Adjacency, clustering: Clustering, work: Workspace, is_new: bool) -> Clustering:
    """The paper's Initialize for a new level, else its Delete for all of `work.cuts`; then its Update.

    Returns the clustering, which is another tuple if it needed room for more clusters.
    """
    start = _INITIALIZE if is_new else _DELETE
    while not _update(graph, clustering, work, start):
        room = min(len(clustering.clusters) * 3 // 2 + 64, len(clustering.order) + 1)
        clustering, start = clustering._replace(clusters=grown(clustering.clusters, room)), _GO_ON
    return clustering


@kernel
def _update(graph: Adjacency, clustering: Clustering, work: Workspace, start: int) -> bool:
    """Whether it is done, and did not stop for lack of room."""
    if start == _INITIALIZE:
        for cluster in range(clustering.level[0]["count"]):
            _assign_centre(graph, clustering, work, cluster)
    elif start == _DELETE:
        _keep_cuts_inside(clustering, work)
        _repair_paths(graph, clustering, work, work.cuts[: work.cut_count[0]])
    while work.far.size[0] > 0 and clustering.level[0]["count"] < len(clustering.clusters):
        node = take_last(work.far)
        if clustering.paths.distance[node] == np.inf:
            _prune(graph, clustering, work, node)
    return bool(work.far.size[0] == 0)


@inline
def _prune(graph: Adjacency, clustering: Clustering, work: Workspace, far: int) -> None:
    level, cluster = clustering.level[0], clustering.regions.label[far]
    if work.is_attached[far] or not _gather_if_loose(graph, clustering, work, far):
        radius = level["limit"]
        if level["mean_ball"] < np.inf:
            radius = level["mean_ball"] * exponential(_draw(clustering))
        grow_ball(graph, clustering.regions, work.ball, work.frontier, far, radius)
    ball, at = members(work.frontier.settled), clustering.clusters[cluster]
    level["visits"] += len(ball)
    if len(ball) == at["size"] or 2 * _volume(graph, clustering.regions, ball) > at["volume"]:
        unlabel(work.ball, work.frontier)
        _assign_centre(graph, clustering, work, cluster)
        return
    first_cut = work.cut_count[0]
    new_cluster = _split_off(graph, clustering, work, cluster, ball)
    unlabel(work.ball, work.frontier)
    _assign_centre(graph, clustering, work, new_cluster)
    if clustering.regions.label[at["centre"]] != cluster:
        _assign_centre(graph, clustering, work, cluster)
    else:
        _repair_paths(graph, clustering, work, work.cuts[first_cut : work.cut_count[0]])


@inline
def _gather_if_loose(graph: Adjacency, clustering: Clustering, work: Workspace, far: int) -> bool:
    """Flood the far nodes around one. If no edge leads on to a near node, leave them settled like a ball."""
    part, is_loose, done = work.frontier.settled, True, 0
    add(part, far)
    while done < part.size[0]:
        node = part.order[done]
        done += 1
        for arc in arcs_of(graph, node):
            if is_inside(clustering.regions, node, arc["head"]):
                if clustering.paths.distance[arc["head"]] < np.inf or work.is_attached[arc["head"]]:
                    is_loose = False
                else:
                    add(part, arc["head"])
    if not is_loose:
        for node in members(part):
            work.is_attached[node] = True
        clear(part)
    return is_loose


@inline
def _split_off(graph: Adjacency, clustering: Clustering, work: Workspace, cluster: int, ball: Nodes) -> int:
    """Make the ball a cluster, and list the edges that this cuts."""
    order, position, old = clustering.order, clustering.position, clustering.clusters[cluster]
    for node in ball:
        for arc in arcs_of(graph, node):
            if (
                is_inside(clustering.regions, node, arc["head"])
                and not work.frontier.settled.holds[arc["head"]]
            ):
                _list_cut(work, node, arc["head"])
    number: int = clustering.level[0]["count"]
    clustering.level[0]["count"] += 1
    for node in ball:
        old["size"] -= 1
        last = old["start"] + old["size"]
        order[position[node]], position[order[last]] = order[last], position[node]
        order[last], position[node] = node, last
        clustering.regions.label[node] = number
        add(work.moved, node)
    new = clustering.clusters[number]
    new["start"], new["size"], new["origin"] = old["start"] + old["size"], len(ball), cluster
    new["centres_drawn"] = 0
    return number


@step
def _assign_centre(graph: Adjacency, clustering: Clustering, work: Workspace, cluster: int) -> None:
    """Draw a centre by degree, and measure the cluster from it."""
    at, nodes, paths = clustering.clusters[cluster], members_of(clustering, cluster), clustering.paths
    at["volume"] = _volume(graph, clustering.regions, nodes) if len(nodes) > 1 else 0
    at["centres_drawn"] += 1
    forget_debt(clustering, cluster)
    at["reach"], at["measured_size"] = 0.0, len(nodes)
    at["centre"] = _node_at_volume(
        graph, clustering.regions, nodes, uniform(_draw(clustering)) * at["volume"]
    )
    for node in nodes:
        paths.distance[node], paths.via[node] = np.inf, NO_NODE
    if at["volume"] > 0:
        grow_ball(graph, clustering.regions, paths, work.frontier, at["centre"], clustering.level[0]["limit"])
    paths.distance[at["centre"]] = 0.0
    _finish_search(clustering, work, nodes)


@step
def _repair_paths(graph: Adjacency, clustering: Clustering, work: Workspace, cuts: Nodes) -> None:
    regions, paths = clustering.regions, clustering.paths
    for index in range(len(cuts)):
        for side in range(2):
            if paths.via[cuts[index, side]] == cuts[index, 1 - side]:
                try_detour(graph, clustering, work, cuts[index, side])
    for index in range(len(cuts)):
        doubt_edge(paths, work.frontier, cuts[index, 0], cuts[index, 1])
        for side in range(2):
            call_in_debt(clustering, work.frontier, regions.label[cuts[index, side]])
    keep_room_for_debtors(clustering, work.frontier)
    drop_unsupported(graph, regions, paths, work.frontier, work.lost)
    limit = clustering.level[0]["limit"]
    start_at_rim(graph, regions, paths, work.frontier, work.lost, limit)
    settle(graph, _Lost(regions, work.lost.holds), paths, work.frontier, limit)
    _finish_search(clustering, work, members(work.lost))
    clear(work.lost)


@inline
def _finish_search(clustering: Clustering, work: Workspace, nodes: Nodes) -> None:
    """Queue those of the nodes that the search did not reach."""
    clustering.level[0]["visits"] += len(nodes)
    for node in nodes:
        if clustering.paths.distance[node] == np.inf:
            add(work.far, node)
            work.is_attached[node] = False
        else:
            at = clustering.clusters[clustering.regions.label[node]]
            at["reach"] = max(at["reach"], clustering.paths.distance[node])
    clear(work.frontier.settled)


@inline
def _keep_cuts_inside(clustering: Clustering, work: Workspace) -> None:
    """An edge that already lay between clusters has been gone from the finer levels ever since."""
    count, work.cut_count[0] = work.cut_count[0], 0
    for index in range(count):
        u, v = work.cuts[index, 0], work.cuts[index, 1]
        if clustering.regions.label[u] == clustering.regions.label[v]:
            _list_cut(work, u, v)


@inline
def _list_cut(work: Workspace, u: int, v: int) -> None:
    work.cuts[work.cut_count[0], 0], work.cuts[work.cut_count[0], 1] = u, v
    work.cut_count[0] += 1


@step
def _volume(graph: Adjacency, regions: Regions, nodes: Nodes) -> int:
    volume = 0
    for node in nodes:
        volume += _degree(graph, regions, node)
    return volume


@inline
def _node_at_volume(graph: Adjacency, regions: Regions, nodes: Nodes, volume: float) -> int:
    """The node with which the degrees add up to more than `volume`; the last one if there are no edges."""
    for index in range(len(nodes) - 1):
        volume -= _degree(graph, regions, nodes[index])
        if volume < 0:
            return int(nodes[index])
    return int(nodes[len(nodes) - 1])


@inline
def _degree(graph: Adjacency, regions: Regions, node: int) -> int:
    degree = 0
    for arc in arcs_of(graph, node):
        degree += is_inside(regions, node, arc["head"])
    return degree


@inline
def _draw(clustering: Clustering) -> int:
    key = clustering.level[0]["random"] = mix(clustering.level[0]["random"], 1)
    return key
