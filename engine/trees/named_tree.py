"""A tree and its changes as callers see them: in names and ids."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from engine.graph.adjacency import NO_NODE
from engine.graph.named import NamedGraph
from engine.primitives.arguments import Name
from engine.primitives.compiled import Floats, Ints, Nodes, Records
from engine.primitives.structures.hashing import NO_KEY
from engine.trees.forest import NO_EDGES, ForestChange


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
    `edges` holds two leaves that are linked in the graph, and `weights` has the weight that counts for them.
    """

    names: list[Name]
    ids: NDArray[np.uint64]
    parent_ids: NDArray[np.uint64]
    lengths: Floats
    edges: Nodes
    weights: Floats = field(default_factory=lambda: np.empty(0))


def in_names(
    change: ForestChange, names_of: Callable[[Records], list[Name]], departed: Mapping[int, Name]
) -> TreeChange:
    """Entries are ordered by key, so that equal trees read the same. `departed` names the removed leaves."""
    removed, added = change
    if len(removed):
        removed = removed[~np.isin(removed["key"], added["key"], assume_unique=True)]
    (leaves, clusters), (gone_leaves, gone_clusters) = _by_kind(added), _by_kind(removed)
    return TreeChange(
        list(zip(names_of(leaves["node"]), _parents(leaves), leaves["length"].tolist(), strict=True)),
        list(zip(_ids(clusters["key"]), _parents(clusters), clusters["length"].tolist(), strict=True)),
        list(map(departed.__getitem__, gone_leaves["key"].tolist())),
        _ids(gone_clusters["key"]),
    )


def in_arrays(edges: Records, named: NamedGraph) -> TreeArrays:
    graph = named.graph
    edges = edges.take(np.argsort(edges["node"] == NO_NODE, kind="stable"))
    nodes, links = edges["node"][: graph.node_count], graph.edges()
    vertex_of = np.empty(graph.size, np.int32)
    vertex_of[nodes] = np.arange(len(nodes))
    ids, parent_ids = edges["key"].astype(np.uint64), edges["parent"].astype(np.uint64)
    ends = vertex_of[np.column_stack([links["u"], links["v"]])]
    return TreeArrays(
        named.names_of(nodes), ids, parent_ids, edges["length"].copy(), ends, links["after"].copy()
    )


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
