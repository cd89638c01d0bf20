"""The one route that a watch reports, among all that are shortest.

It is the route that Dijkstra's algorithm finds from u: lengths are summed from u on, and of tied hops into a
node the one from the lowest key is taken. A tree from u holds it as it is. Otherwise that algorithm runs in
the *corridor* alone, which has every node whose distances from u and to v add up to the shortest length, give
or take rounding. No other node can be on the route or tie with it, so the result is the same to the last bit.
The distances to v come from a tree to v, or else from a search from both ends.
"""

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, arcs_of, degree
from engine.graph.two_sided_labels import Labels, Search, label, restart, trace
from engine.graph.view import View, lightest_in, weight_in
from engine.primitives.compiled import Nodes, inline, step
from engine.primitives.scale import NEGLIGIBLE, extend
from engine.primitives.structures.hashing import precedes
from engine.primitives.structures.heap import is_empty, least, pop, push
from engine.primitives.structures.rows import prefetch_row
from engine.queries.watches.shared_trees import NO_TREE, SharedTrees


@inline
def most_route_work(graph: Adjacency) -> int:
    """Each side of a search scans each arc at most once."""
    return int(4 * graph.summary[0]["edges"])


@inline
def beyond_rounding(graph: Adjacency, length: float) -> float:
    """More than a path of this length can come to, in whichever order its weights are summed."""
    return float(length * (1 + graph.summary[0]["nodes"] * 2.0**-49) + NEGLIGIBLE)


@step
def climb(trees: SharedTrees, tree: int, node: int, nodes: Nodes, is_reversed: bool) -> int:
    """Write the path from a node to the tree's root, and return its size, which is 0 if there is none."""
    if trees.distances[tree, node] == np.inf:
        return 0
    size = 0
    while node != NO_NODE:
        nodes[size] = node
        size, node = size + 1, trees.vias[tree, node]
    for index in range(size // 2 if is_reversed else 0):
        nodes[index], nodes[size - 1 - index] = nodes[size - 1 - index], nodes[index]
    return size


@step
def search_route(
    graph: Adjacency, view: View, trees: SharedTrees, to_v: int, search: Search, u: int, v: int, nodes: Nodes
) -> tuple[int, int]:
    """Write the route, with the help of the tree `to_v` if there is one. Returns its size and the work."""
    labels, waiting = search.labels, search.waiting
    restart(labels, u, v)
    waiting[0].size[0] = waiting[1].size[0] = 0
    push(waiting[0], 0.0, u)
    push(waiting[1], 0.0, v)
    if to_v == NO_TREE:
        shortest, work = _meet(graph, view, search, degree(graph, u) - degree(graph, v))
    else:
        shortest, work = trees.distances[to_v, u], 0
    if shortest == np.inf:
        return 0, work
    longest = beyond_rounding(graph, shortest)
    while not is_empty(waiting[0]):
        distance, node = pop(waiting[0])
        if node == v:
            break
        if labels.at[node, 0]["settled"] or distance + _rest(trees, to_v, labels, node) > longest:
            continue
        labels.at[node, 0]["settled"] = True
        work += degree(graph, node)
        for arc in arcs_of(graph, node):
            head, rest = arc["head"], _rest(trees, to_v, labels, arc["head"])
            if distance + rest <= longest:
                onward = extend(distance, weight_in(graph, view, node, head, arc["weight"]))
                if onward + rest <= longest:
                    _offer(graph, search, 0, head, onward, node)
    return trace(labels, v, nodes), work


@inline
def _meet(graph: Adjacency, view: View, search: Search, imbalance: int) -> tuple[float, int]:
    """Search from both ends until no unseen path can even tie. Returns the shortest length and the work.

    Every node of the corridor is then settled on u's side, or has its distance to v.
    """
    labels, waiting, lightest = search.labels, search.waiting, lightest_in(graph, view)
    shortest, longest, work = np.inf, np.inf, 0
    while least(waiting[0]) + lightest + least(waiting[1]) < longest:
        side = int(imbalance > 0)  # the one with fewer arcs waiting, so that hubs are scanned last
        sign, (distance, node) = 1 - 2 * side, pop(waiting[side])
        imbalance -= sign * degree(graph, node)
        if labels.at[node, side]["settled"]:
            continue
        labels.at[node, side]["settled"] = True
        work += degree(graph, node)
        # A node that the other side has not reached is at least this far from that side's end.
        rest = lightest + least(waiting[1 - side])
        is_last_hop = distance + lightest + rest > longest
        for arc in arcs_of(graph, node):
            head = arc["head"]
            if is_last_hop and not labels.reached.holds[head]:
                continue
            start, end = (head, node) if side else (node, head)
            onward = extend(distance, weight_in(graph, view, start, end, arc["weight"]))
            across = onward + _label_of(labels, 1 - side, head)
            if across < shortest:
                shortest, longest = across, beyond_rounding(graph, across)
            if min(across, onward + rest) < longest and _offer(graph, search, side, head, onward, node):
                imbalance += sign * degree(graph, head)
    return shortest, work


@inline
def _offer(graph: Adjacency, search: Search, side: int, node: int, distance: float, via: int) -> bool:
    """Dijkstra's `relax` on one side's labels, with its rule for ties. Returns whether this is shorter."""
    at = search.labels.at[node, side]
    if distance < at["distance"]:
        label(search.labels, side, node, distance, via)
        push(search.waiting[side], distance, node)
        prefetch_row(graph.arcs, node)
        return True
    if distance == at["distance"] and precedes(graph.keys, via, at["via"]):
        at["via"] = via
    return False


@inline
def _rest(trees: SharedTrees, to_v: int, labels: Labels, node: int) -> float:
    return _label_of(labels, 1, node) if to_v == NO_TREE else float(trees.distances[to_v, node])


@inline
def _label_of(labels: Labels, side: int, node: int) -> float:
    """On most arcs of a hub, this reads only a byte."""
    return float(labels.at[node, side]["distance"]) if labels.reached.holds[node] else np.inf
