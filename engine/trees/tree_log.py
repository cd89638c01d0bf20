"""The first tree's changes, gathered until somebody takes them, in names and ids."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.graph.adjacency import NO_NODE, Graph
from engine.graph.named import Name
from engine.ground.compiled import Floats, Ints, Nodes, Records
from engine.ground.structures.hashing import NO_KEY
from engine.trees.forest import NO_EDGES, ForestChange, fingerprints, net_change

_UNNETTED_EDGES = 20_000


@dataclass(frozen=True, slots=True)
class TreeChange:
    """Vertices to add or move, each as (vertex, parent, length of their edge), and those to remove.

    Leaves are the graph's nodes. Clusters have ids of 16 hexadecimal digits, and a root's parent is `None`.
    """

    leaves: list[tuple[Name, str | None, float]]
    clusters: list[tuple[str, str | None, float]]
    removed_leaves: list[Name]
    removed_clusters: list[str]

    def __len__(self) -> int:
        return len(self.leaves) + len(self.clusters) + len(self.removed_leaves) + len(self.removed_clusters)


@dataclass(frozen=True, slots=True)
class TreeArrays:
    """A copy of the tree and the graph, for numpy. The vertices are the leaves `names`, then the clusters.

    `ids` are the numbers that cluster ids spell in hexadecimal, and a root's `parent_ids` is 0. Each row of
    `edges` holds two leaves that are linked in the graph.
    """

    names: list[Name]
    ids: NDArray[np.uint64]
    parent_ids: NDArray[np.uint64]
    lengths: Floats
    edges: Nodes


class TreeLog:
    """Sums up the changes of a published forest, and keeps them while it is `followed`."""

    def __init__(self) -> None:
        self.followed = False
        self.checksum = 0
        self.root_count = 0
        self._changes: list[ForestChange] = []
        self._room = _UNNETTED_EDGES

    def record(self, change: ForestChange) -> None:
        for sign, edges in zip((-1, 1), change, strict=True):
            if len(edges):
                self.checksum = (self.checksum + sign * int(fingerprints(edges).sum())) % 2**64
                self.root_count += sign * int(np.count_nonzero(edges["parent"] == NO_KEY))
        if self.followed and (size := len(change.removed) + len(change.added)):
            self._changes.append(change)
            self._room -= size
            if self._room < 0 and len(self._changes) > 1:  # so that memory follows the tree, not its history
                self._changes = [net := self.take()]
                self._room += 2 * (len(net.removed) + len(net.added))

    def take(self) -> ForestChange:
        changes, self._changes, self._room = self._changes, [], _UNNETTED_EDGES
        return net_change(changes)

    def follow(self) -> None:
        self.followed, self._changes, self._room = True, [], _UNNETTED_EDGES


def in_names(added: Records, removed: Records, names_of: Callable[[Records], list[Name]]) -> TreeChange:
    """Entries are ordered by key, so that equal trees read the same."""
    if len(removed):
        removed = removed[~np.isin(removed["key"], added["key"])]
    (leaves, clusters), (gone_leaves, gone_clusters) = _by_kind(added), _by_kind(removed)
    return TreeChange(
        list(zip(names_of(leaves["node"]), _parents(leaves), leaves["length"].tolist(), strict=True)),
        list(zip(_ids(clusters["key"]), _parents(clusters), clusters["length"].tolist(), strict=True)),
        names_of(gone_leaves["node"]),
        _ids(gone_clusters["key"]),
    )


def in_arrays(edges: Records, graph: Graph, names_of: Callable[[Records], list[Name]]) -> TreeArrays:
    edges = edges.take(np.argsort(edges["node"] == NO_NODE, kind="stable"))
    nodes, links = edges["node"][: graph.node_count], graph.edges()
    vertex_of = np.empty(graph.size, np.int32)
    vertex_of[nodes] = np.arange(len(nodes))
    ids, parent_ids = edges["key"].astype(np.uint64), edges["parent"].astype(np.uint64)
    ends = vertex_of[np.column_stack([links["u"], links["v"]])]
    return TreeArrays(names_of(nodes), ids, parent_ids, edges["length"].copy(), ends)


def _by_kind(edges: Records) -> tuple[Records, Records]:
    if len(edges) == 0:
        return NO_EDGES, NO_EDGES
    edges = edges.take(np.argsort(edges["key"]))
    is_cluster = edges["node"] == NO_NODE
    return edges.compress(~is_cluster), edges.compress(is_cluster)


def _ids(keys: Ints) -> list[str]:
    return keys.astype(">i8").tobytes().hex(" ", 8).split()


def _parents(edges: Records) -> list[str | None]:
    parents: list[str | None] = list(_ids(edges["parent"]))
    for root in np.flatnonzero(edges["parent"] == NO_KEY).tolist():
        parents[root] = None
    return parents
