"""A rooted forest as a set of edges, and changes to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.ground.compiled import Floats, Ints, Nodes, Record, Records, inline, kernel, record_type
from engine.ground.structures.growth import grown
from engine.ground.structures.hashing import NO_KEY, mixed

EDGE = record_type(key=np.int64, parent=np.int64, length=np.float64, node=np.int64)
"""A vertex and the edge above it. A root's `parent` is `NO_KEY`, and a cluster's `node` is `NO_NODE`."""

NO_EDGES = np.empty(0, EDGE)


class ForestChange(NamedTuple):
    """Edges to take out, then edges to put in. A vertex that moves is in both."""

    removed: Records
    added: Records


class RootPaths(NamedTuple):
    """For each of some nodes a row: the vertices from its leaf to its root, and the edge above each.

    A vertex has the same column in every row. `NO_KEY` fills the columns that a path skips.
    """

    keys: Ints
    lengths: Floats


class PublishedForest:
    """The edges last reported, each in its vertex's slot."""

    def __init__(self) -> None:
        self._edges = NO_EDGES
        self._withdrawn = NO_EDGES

    def edges(self) -> Records:
        return self._edges.compress(self._edges["key"] != NO_KEY)

    def withdraw(self) -> None:
        """Slots are about to be dealt anew: the next change removes every edge."""
        self._withdrawn = np.concatenate([self._withdrawn, self.edges()])
        self._edges = NO_EDGES

    def by_slot(self, slot_count: int) -> Records:
        """The edges, with room for this many slots."""
        self._edges = grown(self._edges, slot_count)
        return self._edges

    def update(self, slots: Nodes, edges: Records) -> ForestChange:
        """Record what some slots hold now, `NO_KEY` if nothing. The array `edges` is used up."""
        removed = np.empty(len(slots), EDGE)
        removed_count, added_count = _exchange(self._edges, slots, edges, removed)
        removed = removed[:removed_count]
        if len(self._withdrawn):
            removed, self._withdrawn = np.concatenate([self._withdrawn, removed]), NO_EDGES
        return ForestChange(removed, edges[:added_count])


def fingerprints(edges: Records) -> Ints:
    return mixed(mixed(edges["key"], edges["parent"]), edges["length"].view(np.int64))


def net_change(changes: Sequence[ForestChange]) -> ForestChange:
    """Successive changes as one, without the edges that came and went, or went and came back."""
    removed = np.concatenate([NO_EDGES, *(change.removed for change in changes)])
    added = np.concatenate([NO_EDGES, *(change.added for change in changes)])
    if len(removed) == 0 or len(added) == 0:
        return ForestChange(removed, added)
    edges = np.concatenate([removed, added])
    _, first, group = np.unique(fingerprints(edges), return_index=True, return_inverse=True)
    balance = np.bincount(group, np.repeat([-1, 1], [len(removed), len(added)]))
    return ForestChange(edges[first[balance < 0]], edges[first[balance > 0]])


@inline
def write_edge(edge: Record, key: int, parent: int, length: float, node: int) -> None:
    edge["key"], edge["parent"], edge["length"], edge["node"] = key, parent, length, node


@kernel
def _exchange(published: Records, slots: Nodes, edges: Records, removed: Records) -> tuple[int, int]:
    removed_count = added_count = 0
    for index in range(len(slots)):
        old, new = published[slots[index]], edges[index]
        differs = old["key"] != new["key"] or old["parent"] != new["parent"] or old["length"] != new["length"]
        if differs and old["key"] != NO_KEY:
            removed[removed_count] = old
            removed_count += 1
        published[slots[index]] = new
        if differs and new["key"] != NO_KEY:
            edges[added_count] = new
            added_count += 1
    return removed_count, added_count
