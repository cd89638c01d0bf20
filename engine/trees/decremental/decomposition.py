"""The decremental probabilistic low-diameter decomposition (Algorithm 1)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from engine.graph.graph import Graph
from engine.graph.numbered import Edge, NumberedGraph
from engine.primitives.arguments import as_number
from engine.primitives.compiled import Nodes
from engine.primitives.structures.hashing import key_of
from engine.trees.decremental.clustering import (
    Clustering,
    Workspace,
    members_of,
    new_clustering,
    new_workspace,
    start_cuts,
)
from engine.trees.decremental.detours import DEBT_SHARE
from engine.trees.decremental.pruning import update_clusters
from engine.trees.lone_algorithm import LoneAlgorithm

BALL_RATIO = 0.25
"""The mean radius of a ball, as a share of the clusters' radius. The paper's is about 1/180."""


class Cluster(NamedTuple):
    """A cluster as it is now. `origin` is the cluster that it split from; that of cluster 0 is itself."""

    id: int
    origin: int
    centre: int
    nodes: list[int]
    centres_drawn: int


@dataclass
class _Level:
    clustering: Clustering
    work: Workspace


class Decomposition(LoneAlgorithm[_Level]):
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
        radius, ball_ratio = as_number(radius, "radius"), as_number(ball_ratio, "ball_ratio")
        if not 0 < radius < math.inf:
            raise ValueError(f"radius must be a finite number above 0, got {radius!r}")
        if not 0 < ball_ratio <= 1:
            raise ValueError(f"ball_ratio must be above 0 and at most 1, got {ball_ratio!r}")
        graph = NumberedGraph(edges)
        self.radius = radius
        self.beta = _halvings(graph) / (ball_ratio * radius)
        self._constants = radius / (1 + DEBT_SHARE), ball_ratio * radius, key_of(str(seed))
        super().__init__(graph)

    @classmethod
    def with_paper_constants(cls, edges: Iterable[Edge], beta: float, seed: int = 0, a: float = 1) -> Self:
        """The paper's p, rho and radius 6 rho for this `beta`; its bounds fail with probability n ** -a."""
        beta, a = as_number(beta, "beta"), as_number(a, "a")
        if not (0 < beta < 1 and a >= 1):
            raise ValueError(f"beta must lie between 0 and 1, and a be at least 1, got {beta!r} and {a!r}")
        graph = NumberedGraph(edges := list(edges))
        p = beta / _halvings(graph)
        rho = (a + 2) / p * math.log(max(graph.node_count, 2))
        return cls(edges, 6 * rho, seed, ball_ratio=1 / p / (6 * rho))

    @property
    def labels(self) -> Nodes:
        """The id of each node's cluster."""
        with self._reading() as level:
            return level.clustering.regions.label.copy()

    def clusters(self) -> list[Cluster]:
        with self._reading() as level:
            return _clusters_from(level.clustering, 0)

    def delete(self, u: int, v: int) -> list[Cluster]:
        """Delete an edge, and return the clusters that split off."""
        deletion = self._graph.checked_deletions([(u, v)])
        with self._changing() as level:
            count = int(level.clustering.level[0]["count"])
            start_cuts(level.work, self._graph.set_weights(deletion))
            level.clustering = update_clusters(self._graph.adjacency, level.clustering, level.work, False)
            return _clusters_from(level.clustering, count)

    def _build(self) -> _Level:
        size, work = self._graph.size, new_workspace(self._graph)
        rows = np.empty(size, np.int32), np.empty(size), np.zeros(size)
        clustering = new_clustering(None, rows, *self._constants)
        return _Level(update_clusters(self._graph.adjacency, clustering, work, True), work)


def _clusters_from(clustering: Clustering, first: int) -> list[Cluster]:
    return [_cluster(clustering, number) for number in range(first, clustering.level[0]["count"])]


def _cluster(clustering: Clustering, number: int) -> Cluster:
    at, nodes = clustering.clusters[number], sorted(members_of(clustering, number).tolist())
    return Cluster(number, int(at["origin"]), int(at["centre"]), nodes, int(at["centres_drawn"]))


def _halvings(graph: Graph) -> float:
    """How many ball-growing processes an edge can take part in."""
    return 2 + math.log2(max(graph.edge_count, 1))
