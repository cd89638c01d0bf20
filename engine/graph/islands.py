"""A proof that nodes are not connected, which stays true while edges only go or change their weight.

Every node has a label, and no edge joins two labels. So nodes with different labels are apart, while those
with the same label may be too. Relabelling floods from both sides in turn and stops at the smaller, as Even
and Shiloach do, so it costs the size of that side alone.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, arcs_of, degree
from engine.graph.graph import Graph
from engine.primitives.compiled import Ints, Nodes, step
from engine.primitives.structures.growth import grown
from engine.primitives.structures.index_set import IndexSet, add, clear, members, new_index_set


class Islands(NamedTuple):
    labels: Ints
    last_label: Ints
    floods: tuple[IndexSet, IndexSet]


def new_islands() -> Islands:
    return Islands(np.zeros(0, np.int64), np.zeros(1, np.int64), (new_index_set(0), new_index_set(0)))


def covering(islands: Islands, graph: Graph) -> Islands:
    """The same islands, with room for all of the graph's nodes."""
    if len(islands.labels) >= graph.size:
        return islands
    floods = new_index_set(graph.capacity), new_index_set(graph.capacity)
    return Islands(grown(islands.labels, graph.capacity), islands.last_label, floods)


@step
def separate(graph: Adjacency, islands: Islands, u: int, v: int) -> None:
    """Give different labels to two nodes that are known to be apart."""
    if islands.labels[u] == islands.labels[v]:
        islands.last_label[0] += 1
        for node in members(_smaller_side(graph, islands, u, v)):
            islands.labels[node] = islands.last_label[0]


@step
def join(graph: Adjacency, islands: Islands, u: int, v: int) -> Nodes:
    """Give one label to the ends of a new edge, which have two. Returns the nodes that changed theirs."""
    side = _smaller_side(graph, islands, u, v)
    label = islands.labels[v] if side.holds[u] else islands.labels[u]
    for node in members(side):
        islands.labels[node] = label
    return members(side)


@step
def label_components(graph: Adjacency, islands: Islands) -> None:
    """Give each component a label of its own."""
    flood, stale = islands.floods[0], islands.last_label[0]
    for start in range(len(islands.labels)):
        if islands.labels[start] <= stale and degree(graph, start) > 0:
            islands.last_label[0] += 1
            clear(flood)
            add(flood, start)
            done = 0
            while done < flood.size[0]:
                islands.labels[flood.order[done]] = islands.last_label[0]
                for arc in arcs_of(graph, flood.order[done]):
                    add(flood, arc["head"])
                done += 1


@step
def _smaller_side(graph: Adjacency, islands: Islands, u: int, v: int) -> IndexSet:
    """All that one of the nodes reaches within its label."""
    ours, theirs = islands.floods
    clear(ours)
    clear(theirs)
    add(ours, u)
    add(theirs, v)
    done, their_done, lead = 0, 0, degree(graph, u) - degree(graph, v)
    while done < ours.size[0]:
        if lead > 0:  # Arcs count as soon as they are queued, so a hub is scanned as late as can be.
            ours, theirs, done, their_done, lead = theirs, ours, their_done, done, -lead
        node = ours.order[done]
        done += 1
        for arc in arcs_of(graph, node):
            if not ours.holds[arc["head"]] and islands.labels[arc["head"]] == islands.labels[node]:
                add(ours, arc["head"])
                lead += degree(graph, arc["head"])
    return ours
