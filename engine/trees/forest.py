"""A rooted forest as a set of edges, and changes to it."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from engine.primitives.compiled import Floats, Ints, Nodes, Record, Records, inline, kernel, record_type
from engine.primitives.structures.growth import grown
from engine.primitives.structures.hashing import NO_KEY, mix, mixed

EDGE = record_type(key=np.int64, parent=np.int64, length=np.float64, node=np.int64)
"""A vertex and the edge above it. A root's `parent` is `NO_KEY`, and a cluster's `node` is `NO_NODE`."""

NO_EDGES = np.empty(0, EDGE)

_CHECKSUM, _ROOTS = range(2)
_UNNETTED_EDGES, _ARRAYS_OVERHEAD = 4096, 8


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


class _Logged(NamedTuple):
    """A change that is listed before the kernel that fills it in runs, so that no exception can lose it."""

    removed: Records
    added: Records
    counts: Ints

    def change(self) -> ForestChange:
        return ForestChange(self.removed[: self.counts[0]], self.added[: self.counts[1]])


class PublishedForest:
    """The edges last reported, each in its vertex's slot. It outlives the embeddings that write to it.

    The edges, their totals and the log change together, in one kernel call.
    """

    def __init__(self) -> None:
        self.log: list[_Logged] | None = None
        """The changes since the tree was last reported, or `None` if it never was."""
        self._edges = NO_EDGES
        self._totals = np.zeros(2, np.int64)
        self._log_size = 0

    @classmethod
    def as_reported(cls, edges: Records) -> Self:
        forest = cls()
        forest.by_slot(len(edges))
        forest.update(np.arange(len(edges), dtype=np.int32), np.array(edges, EDGE))
        forest.log = []
        return forest

    @property
    def checksum(self) -> int:
        return int(self._totals[_CHECKSUM]) % 2**64

    @property
    def root_count(self) -> int:
        return int(self._totals[_ROOTS])

    def edges(self) -> Records:
        return self._edges.compress(self._edges["key"] != NO_KEY)

    def logged(self) -> list[ForestChange]:
        return [logged.change() for logged in self.log or ()]

    def change(self) -> ForestChange:
        """The log as one change."""
        return net_change(self.logged())

    def told(self) -> Records | None:
        """The edges as they were last reported."""
        removed, added = self.change()
        undone = [ForestChange(NO_EDGES, self.edges()), ForestChange(added, removed)]
        return None if self.log is None else net_change(undone).added

    def withdraw(self) -> None:
        """Remove every edge, because slots are about to be dealt anew."""
        slots = np.flatnonzero(self._edges["key"]).astype(np.int32)
        self.update(slots, np.zeros(len(slots), EDGE))
        self._edges = NO_EDGES

    def by_slot(self, slot_count: int) -> Records:
        """The edges, with room for this many slots."""
        self._edges = grown(self._edges, slot_count)
        return self._edges

    def update(self, slots: Nodes, edges: Records) -> None:
        """Record what some slots hold now, `NO_KEY` if nothing. The array `edges` is used up."""
        if len(slots) == 0:
            return
        logged = _Logged(np.empty(len(slots), EDGE), edges, np.zeros(2, np.int64))
        if self.log is not None:
            self._log_size = len(slots) + _ARRAYS_OVERHEAD + (self._log_size if self.log else 0)
            self.log.append(logged)
        _exchange(self._edges, self._totals, slots, *logged)
        if self.log and self._log_size > 3 * len(self._edges) + _UNNETTED_EDGES:
            removed, added = self.change()  # so that memory follows the tree, not its history
            self.log, self._log_size = [_Logged(removed, added, np.array([len(removed), len(added)]))], 0


def net_change(changes: Sequence[ForestChange]) -> ForestChange:
    """Successive changes as one, without the edges that came and went, or went and came back."""
    removed = np.concatenate([NO_EDGES, *(change.removed for change in changes)])
    added = np.concatenate([NO_EDGES, *(change.added for change in changes)])
    if len(removed) == 0 or len(added) == 0:
        return ForestChange(removed, added)
    # A leaf may have come back under another number. So of equal edges, the one added last is kept.
    edges = np.concatenate([added[::-1], removed])
    prints = mixed(mixed(edges["key"], edges["parent"]), edges["length"].view(np.int64))
    _, first, group = np.unique(prints, return_index=True, return_inverse=True)
    balance = np.bincount(group, np.repeat([1, -1], [len(added), len(removed)]))
    return ForestChange(edges[first[balance < 0]], edges[first[balance > 0]])


@inline
def write_edge(edge: Record, key: int, parent: int, length: float, node: int) -> None:
    edge["key"], edge["parent"], edge["length"], edge["node"] = key, parent, length, node


@kernel
def _exchange(
    published: Records, totals: Ints, slots: Nodes, removed: Records, added: Records, counts: Ints
) -> None:
    """`added` comes with an edge for each slot, and keeps those that are new."""
    for index in range(len(slots)):
        old, new = published[slots[index]], added[index]
        if _is_same(old, new):
            continue
        if old["key"] != NO_KEY:
            _count_edge(totals, old, -1)
            removed[counts[0]] = old
            counts[0] += 1
        published[slots[index]] = new
        if new["key"] != NO_KEY:
            _count_edge(totals, new, 1)
            added[counts[1]] = new
            counts[1] += 1


@inline
def _is_same(old: Record, new: Record) -> bool:
    is_in_place = old["parent"] == new["parent"] and old["length"] == new["length"]
    return bool(is_in_place and old["key"] == new["key"] and old["node"] == new["node"])


@inline
def _count_edge(totals: Ints, edge: Record, sign: int) -> None:
    length_bits = np.float64(edge["length"]).view(np.int64)
    totals[_CHECKSUM] += sign * mix(mix(edge["key"], edge["parent"]), int(length_bits))
    totals[_ROOTS] += sign * (edge["parent"] == NO_KEY)
