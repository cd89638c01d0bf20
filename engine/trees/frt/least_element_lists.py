"""Least-element lists (Cohen): each node's list holds every centre nearer than all those of lower rank.

A list has about ln n entries, by rising rank and so by falling distance. It starts with the component's
lowest rank and ends with the node itself. A node's centre at radius r is its first entry within r.
"""

from typing import NamedTuple

import numpy as np

from engine.primitives.compiled import Floats, Ints, Records, inline, record_type, step
from engine.primitives.scale import level_of
from engine.primitives.structures.rows import GAP_LISTS, SPAN, Rows, row, splice

APART = 1 << 20
"""The meeting level of nodes in different components."""

ENTRY = record_type(distance=np.float64, centre=np.int32, via=np.int32)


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
    free: Ints
    ranks: Ints
    landmarks: Floats
    betas: Floats


def new_stack(betas: Floats, capacity: int) -> ListStack:
    """With no room for entries yet: how much they take is known only once they have been found."""
    trees = len(betas)
    return ListStack(
        np.zeros((trees, capacity), SPAN),
        np.empty((trees, 0), ENTRY),
        np.zeros((trees, GAP_LISTS), np.int64),
        np.zeros((trees, capacity), np.int64),
        np.zeros((trees, capacity)),
        betas,
    )


def with_pools(stack: ListStack, size: int) -> ListStack:
    """The same lists, in pools of a larger size."""
    pools = np.empty((len(stack.betas), size), ENTRY)
    for tree, used in enumerate(stack.free[:, 0]):
        pools[tree, :used] = stack.pools[tree, :used]
    return stack._replace(pools=pools)


@inline
def lists_of(stack: ListStack, tree: int) -> Lists:
    entries = Rows(stack.spans[tree], stack.pools[tree], stack.free[tree])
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
