"""Scratch for looking for a path from both of its ends: by a walk, or by a search."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.ground.compiled import Nodes, Records, inline, kernel, record_type
from engine.ground.structures.heap import Heap
from engine.ground.structures.index_set import IndexSet, add, members, new_index_set

_LABEL = record_type(distance=np.float64, via=np.int32, settled=np.bool_)


class Labels(NamedTuple):
    """For each node and side (0 is u's, 1 is v's), the best path known from that side's end."""

    at: Records
    reached: IndexSet


class Search(NamedTuple):
    """The labels, and what waits on each side. A side queues its end, and then one node an edge at most."""

    labels: Labels
    waiting: tuple[Heap, Heap]


def new_labels(capacity: int) -> Labels:
    at = np.zeros((capacity, 2), _LABEL)
    at["distance"] = np.inf
    return Labels(at, new_index_set(capacity))


@inline
def restart(labels: Labels, u: int, v: int) -> None:
    """Forget the last query, in time proportional to what it reached."""
    for node in members(labels.reached):
        for at in (labels.at[node, 0], labels.at[node, 1]):
            at["distance"], at["settled"] = np.inf, False
        labels.reached.holds[node] = False
    labels.reached.size[0] = 0
    label(labels, 0, u, 0.0, NO_NODE)
    label(labels, 1, v, 0.0, NO_NODE)


@inline
def label(labels: Labels, side: int, node: int, distance: float, via: int) -> None:
    labels.at[node, side]["distance"], labels.at[node, side]["via"] = distance, via
    add(labels.reached, node)


@inline
def length_through(labels: Labels, node: int) -> float:
    return float(labels.at[node, 0]["distance"] + labels.at[node, 1]["distance"])


def path_through(labels: Labels, node: int) -> Nodes:
    """The nodes from u to v by way of one that both sides have reached."""
    path = np.empty(2 * labels.reached.size[0], np.int32)
    first, stop = _trace(labels, node, path)
    return path[first:stop].copy()


@kernel
def _trace(labels: Labels, middle: int, path: Nodes) -> tuple[int, int]:
    first = last = len(path) // 2
    path[first] = middle
    while labels.at[path[first], 0]["via"] != NO_NODE:
        path[first - 1] = labels.at[path[first], 0]["via"]
        first -= 1
    while labels.at[path[last], 1]["via"] != NO_NODE:
        path[last + 1] = labels.at[path[last], 1]["via"]
        last += 1
    return first, last + 1
