"""The decremental probabilistic low-diameter decomposition (Algorithm 1)."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from engine.graph.adjacency import Graph
from engine.graph.dijkstra import PathTree
from engine.graph.numbered import Edge, NumberedGraph
from engine.ground.compiled import Floats, Nodes, Records
from engine.ground.structures.hashing import key_of
from engine.trees.decremental.ball_growing import Regions
from engine.trees.decremental.pruning import (
    CLUSTER,
    LEVEL,
    Clustering,
    Workspace,
    members_of,
    new_workspace,
    update_clusters,
)

BALL_RATIO = 0.25
"""The mean radius of a ball, as a share of the clusters' radius. The paper's is about 1/180."""


class Cluster(NamedTuple):
    """A cluster as it is now. `origin` is the cluster that it split from; that of cluster 0 is itself."""

    id: int
    origin: int
    centre: int
    nodes: list[int]
    centres_drawn: int


class Decomposition:
    """Connected clusters within `radius` of their centres, which only split as edges are deleted.

    An edge of weight w lies between clusters with probability at most `beta * w`, if the deletions do not
    depend on the clusters (Theorem 3.7). A node changes its cluster at most 2 + log m times.

    >>> decomposition = Decomposition([(0, 1, 1), (1, 2, 1), (2, 3, 1)], radius=100)
    >>> [split.nodes for split in decomposition.delete(0, 1)]
    [[0]]
    """

    def __init__(
        self, edges: Iterable[Edge], radius: float, seed: int = 0, ball_ratio: float = BALL_RATIO
    ) -> None:
        if not 0 < radius < math.inf:
            raise ValueError(f"radius must be a finite number above 0, got {radius!r}")
        if not 0 < ball_ratio <= 1:
            raise ValueError(f"ball_ratio must be above 0 and at most 1, got {ball_ratio!r}")
        graph = self._graph = NumberedGraph(edges)
        self.radius = radius
        self.beta = _halvings(graph) / (ball_ratio * radius)
        self._work = new_workspace(graph)
        label, distance = np.empty(graph.size, np.int32), np.empty(graph.size)
        self._clustering = new_clustering(
            None, label, distance, radius, ball_ratio * radius, key_of(str(seed))
        )
        update_clusters(graph.adjacency, self._clustering, self._work, True)

    @classmethod
    def with_paper_constants(cls, edges: Iterable[Edge], beta: float, seed: int = 0, a: float = 1) -> Self:
        """The paper's p, rho and radius 6 rho for this `beta`; its bounds fail with probability n ** -a."""
        if not (0 < beta < 1 and a >= 1):
            raise ValueError(f"beta must lie between 0 and 1, and a be at least 1, got {beta!r} and {a!r}")
        graph = NumberedGraph(edges := list(edges))
        p = beta / _halvings(graph)
        rho = (a + 2) / p * math.log(max(graph.node_count, 2))
        return cls(edges, 6 * rho, seed, ball_ratio=1 / p / (6 * rho))

    @property
    def labels(self) -> Nodes:
        """The id of each node's cluster."""
        return self._clustering.regions.label.copy()

    def clusters(self) -> list[Cluster]:
        return self._clusters_from(0)

    def delete(self, u: int, v: int) -> list[Cluster]:
        """Delete an edge, and return the clusters that split off."""
        count = int(self._clustering.level[0]["count"])
        start_cuts(self._work, self._graph.delete_edges([(u, v)]))
        update_clusters(self._graph.adjacency, self._clustering, self._work, False)
        return self._clusters_from(count)

    def _clusters_from(self, first: int) -> list[Cluster]:
        return [self._cluster(number) for number in range(first, self._clustering.level[0]["count"])]

    def _cluster(self, number: int) -> Cluster:
        at, nodes = self._clustering.clusters[number], sorted(members_of(self._clustering, number).tolist())
        return Cluster(number, int(at["origin"]), int(at["centre"]), nodes, int(at["centres_drawn"]))


def new_clustering(
    outer: Clustering | None, label: Nodes, distance: Floats, radius: float, mean_ball: float, key: int
) -> Clustering:
    """The clusters of `outer`, or one of all nodes, still without centres; kept in the arrays given."""
    size = len(label)
    clusters = np.empty(size, CLUSTER)
    if outer is None:
        count, label[:], order = min(size, 1), 0, np.arange(size, dtype=np.int32)
        clusters[:count], clusters["size"][:count] = 0, size
        regions, position = Regions(label, label), order.copy()
    else:
        count, label[:], order = outer.level[0]["count"], outer.regions.label, outer.order.copy()
        clusters[:count] = outer.clusters[:count]
        regions, position = Regions(label, outer.regions.label), outer.position.copy()
    level = np.array([(radius, mean_ball, key, count)], LEVEL)
    return Clustering(regions, PathTree(distance, np.empty(size, np.int32)), order, position, clusters, level)


def start_cuts(work: Workspace, deleted: Records) -> None:
    count = work.cut_count[0] = len(deleted)
    work.cuts[:count, 0], work.cuts[:count, 1] = deleted["u"], deleted["v"]


def _halvings(graph: Graph) -> float:
    """How many ball-growing processes an edge can take part in."""
    return 2 + math.log2(max(graph.edge_count, 1))
