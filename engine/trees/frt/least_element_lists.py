"""Least-element lists (Cohen): each node's list holds every centre nearer than all those of lower rank.

A list has about ln n entries, by rising rank and so by falling distance. It starts with the component's
lowest rank and ends with the node itself. A node's centre at radius r is its first entry within r.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency
from engine.graph.dijkstra import Frontier, PathTree, settle, start_at
from engine.ground.compiled import Floats, Ints, Nodes, Records, inline, kernel, record_type, step
from engine.ground.scale import level_of
from engine.ground.structures.index_set import clear, members
from engine.ground.structures.rows import SPAN, Rows, has_room, relocate, row, row_size, splice

APART = 1 << 20
"""The meeting level of nodes in different components."""

ABANDONED = -1
"""Returned for the work done when a list or a queue ran out of room, or a repair out of budget."""

_ENTRY = record_type(distance=np.float64, centre=np.int32, via=np.int32)


class Lists(NamedTuple):
    """The lists of one tree. `landmark` repeats each list's first distance, packed close for searches."""

    entries: Rows
    ranks: Ints
    landmark: Floats
    beta: float


class ListStack(NamedTuple):
    """The lists of all trees, one above the other, so that a kernel can take any number of them."""

    spans: Records
    pools: Records
    used: Ints
    ranks: Ints
    landmarks: Floats
    betas: Floats


@inline
def usual_length(node_count: int) -> int:
    """Room for nine lists in ten: the mean length and the variance are both about ln n."""
    return int(math.log(node_count + 1) + 1.3 * math.sqrt(math.log(node_count + 1))) + 1


def new_stack(betas: Floats, capacity: int, slack: int) -> ListStack:
    """Pools have `slack` times the usual room; pages that are never written cost no memory."""
    trees = len(betas)
    return ListStack(
        np.zeros((trees, capacity), SPAN),
        np.empty((trees, slack * capacity * usual_length(capacity)), _ENTRY),
        np.zeros((trees, 16), np.int64),  # a cache line apart, for the threads
        np.zeros((trees, capacity), np.int64),
        np.zeros((trees, capacity)),
        betas,
    )


@inline
def lists_of(stack: ListStack, tree: int) -> Lists:
    entries = Rows(stack.spans[tree], stack.pools[tree], stack.used[tree])
    return Lists(entries, stack.ranks[tree], stack.landmarks[tree], stack.betas[tree])


@inline
def list_of(lists: Lists, node: int) -> Records:
    return row(lists.entries, node)


@inline
def index_of(entries: Records, centre: int) -> int:
    """Where a centre is in a list, or -1."""
    for index in range(len(entries)):
        if entries[index]["centre"] == centre:
            return index
    return -1


@inline
def write_entry(
    lists: Lists, node: int, start: int, stop: int, centre: int, distance: float, via: int
) -> None:
    """Put one entry in the place of those from `start` to `stop`."""
    splice(lists.entries, node, start, stop, 1)
    entry = list_of(lists, node)[start]
    entry["distance"], entry["centre"], entry["via"] = distance, centre, via
    if start == 0:
        lists.landmark[node] = distance


@inline
def drop_entry(lists: Lists, node: int, index: int) -> None:
    """Remove an entry other than the node's own."""
    splice(lists.entries, node, index, index + 1, 0)
    if index == 0:
        lists.landmark[node] = list_of(lists, node)[0]["distance"]


@inline
def index_within(entries: Records, start: int, level: int, beta: float) -> int:
    """The first entry from `start` on that lies within the level's radius."""
    while level_of(entries[start]["distance"], beta) > level:
        start += 1
    return start


@step
def meeting_level(lists: Lists, u: int, v: int) -> int:
    """The level of the lowest cluster that holds two distinct nodes: they share all centres down to it."""
    ours, theirs = list_of(lists, u), list_of(lists, v)
    level, i, j = APART, 0, 0
    while ours[i]["centre"] == theirs[j]["centre"]:
        level = level_of(ours[i]["distance"], lists.beta)
        their_level = level_of(theirs[j]["distance"], lists.beta)
        if level != their_level:
            return max(level, their_level)
        i, j = index_within(ours, i, level - 1, lists.beta), index_within(theirs, j, level - 1, lists.beta)
    return level


@kernel
def build_lists(graph: Adjacency, lists: Lists, by_rank: Nodes, nearest: PathTree, frontier: Frontier) -> int:
    """Fill the lists in expected O(m log² n), and return the work done.

    Each centre's search is pruned by the distances to the centres before it.
    """
    lists.entries.used[0], room = 0, usual_length(len(by_rank))
    for node in range(len(lists.ranks)):
        span = lists.entries.spans[node]
        span["size"] = span["capacity"] = 0
        if row_size(graph.arcs, node) > 0:
            relocate(lists.entries, node, room)
    work = 0
    for centre in by_rank:
        start_at(nearest, frontier, centre, 0.0)
        work += settle(graph, graph, nearest, frontier, np.inf, NO_NODE)
        for node in members(frontier.settled):
            if not has_room(lists.entries, node):
                return ABANDONED
            end = row_size(lists.entries, node)
            write_entry(lists, node, end, end, centre, nearest.distance[node], nearest.via[node])
        clear(frontier.settled)
    return work
