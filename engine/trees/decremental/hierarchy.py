"""The decremental tree embedding (Algorithm 2): decompositions at halving radii, each refining the last."""

import math
from collections.abc import Iterable

import numpy as np

from engine.graph.adjacency import ABSENT, Graph, ends_of
from engine.graph.numbered import Edge, NumberedGraph
from engine.ground.compiled import Floats, Ints, Nodes, Records
from engine.ground.scale import NEGLIGIBLE, draw_beta
from engine.ground.structures.hashing import key_of
from engine.ground.structures.index_set import drain
from engine.trees.decremental.decomposition import BALL_RATIO, new_clustering, start_cuts
from engine.trees.decremental.level_tree import (
    ANCHOR,
    LevelTree,
    bound_by_levels,
    find_anchors,
    fit_ceilings,
    write_path_edges,
    write_root_paths,
)
from engine.trees.decremental.pruning import Clustering, new_workspace, update_clusters
from engine.trees.embedding import BOUNDS
from engine.trees.forest import EDGE, RootPaths


class DecrementalTree:
    """A random tree that never underestimates a graph's distances while its edges are deleted.

    Expected stretch is O(log n log nW) if the deletions do not depend on the tree, and a node's path changes
    O(log n log nW) times in all (Theorem 3.11). A deletion repairs only the clusters that it stretches.

    >>> tree = DecrementalTree([(0, 1, 1), (1, 2, 1), (2, 0, 1)])
    >>> _ = tree.delete([(0, 1)])
    >>> bool(2 <= tree.distances([0], [1])[0] < math.inf)
    True
    """

    def __init__(self, edges: Iterable[Edge], seed: int = 0) -> None:
        self._graph = NumberedGraph(edges)
        self._hierarchy = Hierarchy(self._graph, str(seed))

    @property
    def radii(self) -> Floats:
        """The radius of each level below the components, from the finest."""
        return self._hierarchy.tree.radii[: len(self._hierarchy.levels)].copy()

    @property
    def labels(self) -> Nodes:
        """Each node's cluster: a row for each of `radii`, and a last one for the components."""
        return np.asarray(self._hierarchy.tree.labels[[*range(len(self._hierarchy.levels)), -1]])

    def delete(self, edges: Iterable[tuple[int, int]]) -> list[int]:
        """Delete edges, and return the nodes whose path to the root may have changed."""
        return sorted(set(self._hierarchy.repair(self._graph.delete_edges(edges)).tolist()))

    def distances(self, us: Iterable[int], vs: Iterable[int]) -> Floats:
        """The distance in the tree for each pair."""
        return np.asarray(self._hierarchy.bounds(*self._graph.checked_pairs(us, vs))["tree"])


class Hierarchy:
    """The levels over `graph`, which it owns.

    The top level is the exact components. Radii that cover every component get no level of their own until
    deletions stretch a component that far.
    """

    def __init__(self, graph: Graph, seed: str) -> None:
        self.graph, self._seed = graph, seed
        self._ladder = _useful_radii(graph.edges()["after"], draw_beta(key_of(f"{seed}/scale")))
        shape, radii = (len(self._ladder), graph.size), np.where(self._ladder < NEGLIGIBLE, 0.0, self._ladder)
        floor, ceiling = np.zeros((2, graph.size), np.int32)
        self.tree = LevelTree(
            np.empty(shape, np.int32), np.empty(shape), radii, floor, ceiling, key_of(f"{seed}/ids")
        )
        self._work = new_workspace(graph)
        self._top = self._new_level(None, len(self._ladder) - 1, math.inf, math.inf)
        self.levels: list[Clustering] = []  # finest first
        self.levels += self._missing_levels(graph.nodes())
        for level in self.levels:
            floor += (level.clusters["size"][: level.level[0]["count"]] == 1)[level.regions.label]
        drain(self._work.moved)

    def delete(self, us: Nodes, vs: Nodes) -> Nodes:
        return self.repair(self.graph.apply(us, vs, ABSENT))

    def repair(self, deleted: Records) -> Nodes:
        """Pass deleted edges down the levels, with those that each cuts; return the nodes that moved."""
        adjacency, work, ends = self.graph.adjacency, self._work, ends_of(deleted)
        start_cuts(work, deleted)
        update_clusters(adjacency, self._top, work, False)
        new_levels = self._missing_levels(ends)
        if new_levels and self.levels:
            regions = self.levels[-1].regions._replace(outer=new_levels[0].regions.label)
            self.levels[-1] = self.levels[-1]._replace(regions=regions)
        for level in reversed(self.levels):
            if work.cut_count[0] == 0:
                break
            update_clusters(adjacency, level, work, False)
        self.levels += new_levels
        return np.concatenate([drain(work.moved), ends[self.graph.degrees[ends] == 0]])

    def bounds(self, us: Nodes, vs: Nodes) -> Records:
        answers = np.empty(len(us), BOUNDS)
        bound_by_levels(self.tree, us, vs, answers)
        return answers

    def path_edges(self, nodes: Nodes, *, once: bool) -> Records:
        """The edges on the nodes' paths. With `once`, a cluster's edge comes only with its centre."""
        edges = np.empty(len(nodes) * (len(self.levels) + 1), EDGE)
        return edges[: write_path_edges(self.graph.adjacency, self.tree, nodes, once, edges)]

    def root_paths(self, nodes: Nodes, leaf_keys: Ints) -> RootPaths:
        shape = len(nodes), 1 + len(self._ladder)
        paths = RootPaths(np.zeros(shape, np.int64), np.zeros(shape))
        paths.keys[:, 0] = leaf_keys[nodes]
        write_root_paths(self.graph.adjacency, self.tree, nodes, paths)
        return paths

    def anchors(self, nodes: Nodes, leaf_keys: Ints, table: Records) -> Records:
        """The first vertex on each node's path that is in a key table, its column, and the way up to it."""
        anchors = np.empty(len(nodes), ANCHOR)
        find_anchors(self.graph.adjacency, self.tree, leaf_keys, table, nodes, anchors)
        return anchors

    def _missing_levels(self, changed: Nodes) -> list[Clustering]:
        """Build the levels, finest first, that the components of these nodes have come to need."""
        levels, outer = [], self._top
        for row in reversed(
            range(len(self.levels), fit_ceilings(self.tree, self._top, changed, self._work.moved))
        ):
            # Below a gap in the radii a cut would cost far too much, so there balls take all that they can.
            radius, is_below_gap = self._ladder[row], self._ladder[row + 1] != 2 * self._ladder[row]
            outer = self._new_level(outer, row, radius, math.inf if is_below_gap else BALL_RATIO * radius)
            levels.append(outer)
        return levels[::-1]

    def _new_level(self, outer: Clustering | None, row: int, radius: float, mean_ball: float) -> Clustering:
        label, distance, key = self.tree.labels[row], self.tree.distances[row], key_of(f"{self._seed}/{row}")
        level = new_clustering(outer, label, distance, radius, mean_ball, key)
        update_clusters(self.graph.adjacency, level, self._work, True)
        return level


def _useful_radii(weights: Floats, beta: float) -> Floats:
    """The radii of the scale that matter: each one whose half could not hold all the edges within it."""
    weights = np.sort(weights)
    positive = weights[weights >= NEGLIGIBLE]
    for_zeros = [NEGLIGIBLE / 2] if len(positive) < len(weights) or len(weights) == 0 else []
    if len(positive) == 0:
        return np.array(for_zeros)
    totals = np.cumulative_sum(positive, include_initial=True) * (1 + 1e-6)  # paths may sum a little higher
    radii = np.ldexp(beta, np.arange(math.frexp(positive[0])[1] - 1, math.frexp(totals[-1])[1] + 1))
    return np.concatenate([for_zeros, radii[totals[np.searchsorted(positive, radii, "right")] > radii / 2]])
