"""Scratch for looking for a path from both of its ends: by a walk, or by a search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.graph.adjacency import NO_NODE
from engine.primitives.compiled import Nodes, Records, hot_kernel, inline, record_type, step
from engine.primitives.structures.heap import Heap, new_heap
from engine.primitives.structures.index_set import IndexSet, add, members, new_index_set

_LABEL = record_type(distance=np.float64, via=np.int32, settled=np.bool_)
_WALKER = record_type(
    remaining=np.float64,
    leash=np.float64,
    node=np.int32,
    onward=np.int32,
    centre=np.int32,
    tree=np.int32,
    side=np.int32,
    is_exact=np.bool_,
)
_WALKERS = 32


class Labels(NamedTuple):
    """For each node and side (0 is u's, 1 is v's), the best path known from that side's end."""

    at: Records
    reached: IndexSet


class Search(NamedTuple):
    """The labels, and what waits on each side. A side queues its end, and then one node an edge at most."""

    labels: Labels
    waiting: tuple[Heap, Heap]
    sides: NDArray[np.uint8]
    """For a search by hops: 1 plus the side that has reached each node. Between searches it is all zeros."""
    walkers: Records
    """The walks that are under way together."""


def new_search() -> Search:
    """For a graph without nodes."""
    waiting = new_heap(0), new_heap(0)
    return Search(new_labels(0), waiting, np.zeros(0, np.uint8), np.zeros(_WALKERS, _WALKER))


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
    return path[: _trace_now(labels, int(node), path)].copy()


@inline
def is_settled(labels: Labels, node: int) -> bool:
    return bool(labels.at[node, 0]["settled"] or labels.at[node, 1]["settled"])


@step
def trace(labels: Labels, middle: int, path: Nodes) -> int:
    """Write the nodes of `path_through`, and return their number."""
    count, node = 0, middle
    while node != NO_NODE:
        count, node = count + 1, labels.at[node, 0]["via"]
    node = middle
    for index in range(count - 1, -1, -1):
        path[index], node = node, labels.at[node, 0]["via"]
    node = labels.at[middle, 1]["via"]
    while node != NO_NODE:
        path[count] = node
        count, node = count + 1, labels.at[node, 1]["via"]
    return count


@hot_kernel
def _trace_now(labels: Labels, middle: int, path: Nodes) -> int:
    return trace(labels, middle, path)
