"""Small increases of distance wait until they add up. Theorem 3.7 needs only approximate distances.

When a node with many dependants loses its next hop, a short detour takes it to a node nearer the centre. The
node and its dependants keep their distances, and the nodes on the detour get distances in between. What
these hops weigh beyond the fall in distance along them is added to the cluster's *debt*. No path can hold
more than all such hops, so no distance is too low by more than the debt.

Once the debt passes a share of the cluster's reach, the *debtors*, the nodes of all its detours, are
doubted as if their next hops were gone. That measures their dependants exactly, once for many deletions.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, arcs_of, degree, weight_between
from engine.graph.dijkstra import Frontier, PathTree, arc_length, ends_search, settle, start_at, unlabel
from engine.primitives.compiled import Floats, Record, inline, step
from engine.primitives.structures.index_set import add, clear, members
from engine.trees.decremental.ball_growing import Regions, is_inside
from engine.trees.decremental.clustering import NO_DEBTOR, Clustering, Workspace
from engine.trees.decremental.shortest_paths import doubt

DEBT_SHARE = 1 / 64
"""Clusters are cut this much smaller than their radius to leave room for debt, so stretch grows as much."""

_FEW_ARCS = 256
"""Dependants with no more arcs than this are measured at once."""


class _Excess(NamedTuple):
    """The metric in which an arc is as long as what it adds to the way to the centre."""

    regions: Regions
    distance: Floats
    start_distance: float


@arc_length.register(_Excess)
def _excess_length(metric: _Excess, tail: int, slot: int, arc: Record) -> float:
    if not is_inside(metric.regions, tail, arc["head"]):
        return np.inf
    return float(max(arc["weight"] + metric.distance[arc["head"]] - metric.distance[tail], 0.0))


@ends_search.register(_Excess)
def _is_nearer(metric: _Excess, node: int) -> bool:
    """Such a node cannot depend on the start."""
    return bool(metric.distance[node] < metric.start_distance)


@step
def try_detour(graph: Adjacency, clustering: Clustering, work: Workspace, node: int) -> None:
    """Give a node whose next hop is gone another, if that saves much and the detour is short."""
    if not _has_many_dependants(graph, clustering, work, node):
        return
    cluster = clustering.regions.label[node]
    metric = _Excess(clustering.regions, clustering.paths.distance, clustering.paths.distance[node])
    start_at(work.ball, work.frontier, node, 0.0)
    settle(graph, metric, work.ball, work.frontier, DEBT_SHARE * clustering.clusters[cluster]["reach"])
    settled = members(work.frontier.settled)
    clustering.level[0]["visits"] += len(settled)
    last = settled[len(settled) - 1]
    if ends_search(metric, last):
        debt = _plan_distances(graph, clustering, work.ball, last, node)
        if debt < np.inf:
            clustering.debts[cluster] += debt
            _take_detour(clustering, work.ball, last, cluster)
    unlabel(work.ball, work.frontier)


@step
def call_in_debt(clustering: Clustering, frontier: Frontier, cluster: int) -> None:
    """Doubt the cluster's debtors if its debt is too large."""
    at = clustering.clusters[cluster]
    if clustering.debts[cluster] > DEBT_SHARE * at["reach"]:
        while at["last_debtor"] != NO_DEBTOR:
            debtor = clustering.debtors[at["last_debtor"]]
            doubt(clustering.paths, frontier, debtor["node"])
            at["last_debtor"] = debtor["previous"]
        clustering.debts[cluster] = 0.0


@inline
def keep_room_for_debtors(clustering: Clustering, frontier: Frontier) -> None:
    """Call in all debts of the level once half of its list is used."""
    level = clustering.level[0]
    if 2 * level["debtor_count"] > len(clustering.debtors):
        for cluster in range(level["count"]):
            forget_debt(clustering, cluster)
        for debtor in clustering.debtors[: level["debtor_count"]]:
            doubt(clustering.paths, frontier, debtor["node"])
        level["debtor_count"] = 0


@inline
def forget_debt(clustering: Clustering, cluster: int) -> None:
    clustering.clusters[cluster]["last_debtor"] = NO_DEBTOR
    if clustering.debts[cluster] != 0:  # pages that are only read take no memory
        clustering.debts[cluster] = 0.0


@inline
def _has_many_dependants(graph: Adjacency, clustering: Clustering, work: Workspace, node: int) -> bool:
    below, done, arcs = work.frontier.settled, 0, 0
    add(below, node)
    while done < below.size[0]:
        node = below.order[done]
        done, arcs = done + 1, arcs + degree(graph, node)
        if arcs > _FEW_ARCS:
            break
        for arc in arcs_of(graph, node):
            if clustering.paths.via[arc["head"]] == node:
                add(below, arc["head"])
    clustering.level[0]["visits"] += done
    clear(below)
    return arcs > _FEW_ARCS


@inline
def _plan_distances(
    graph: Adjacency, clustering: Clustering, detour: PathTree, nearer: int, start: int
) -> float:
    """Write rising distances into the detour, and return its debt, which is infinite if they do not fit."""
    length, hops, node = 0.0, 0, nearer
    while node != start:
        length += weight_between(graph, node, detour.via[node])
        hops, node = hops + 1, detour.via[node]
    if clustering.level[0]["debtor_count"] + hops > len(clustering.debtors):
        return np.inf
    distance, end = clustering.paths.distance[nearer], clustering.paths.distance[start]
    least_hop = length * 1e-6 / hops  # so that an edge of weight zero gets a share of the rise too
    scale, debt, node = (end - distance) / (length + hops * least_hop), 0.0, nearer
    while node != start:
        weight, node = weight_between(graph, node, detour.via[node]), detour.via[node]
        onward = end if node == start else distance + scale * (weight + least_hop)
        if not distance < onward <= end:
            return np.inf
        debt += max(weight - (onward - distance), 0.0)
        distance = detour.distance[node] = onward
    return debt


@inline
def _take_detour(clustering: Clustering, detour: PathTree, via: int, cluster: int) -> None:
    at, level = clustering.clusters[cluster], clustering.level[0]
    while detour.via[via] != NO_NODE:
        node = detour.via[via]
        clustering.paths.distance[node], clustering.paths.via[node] = detour.distance[node], via
        debtor = clustering.debtors[level["debtor_count"]]
        debtor["node"], debtor["previous"], at["last_debtor"] = node, at["last_debtor"], level["debtor_count"]
        level["debtor_count"] += 1
        via = node
