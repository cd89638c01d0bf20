"""The decremental tree embedding (Algorithm 2): decompositions at halving radii, each refining the last."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from engine.graph.changes import ABSENT, ends_of
from engine.graph.dijkstra import PathTree
from engine.graph.graph import Graph
from engine.graph.numbered import Edge, NumberedGraph
from engine.primitives.compiled import Floats, Ints, Nodes, Records
from engine.primitives.scale import NEGLIGIBLE, draw_beta
from engine.primitives.structures.hashing import key_of
from engine.primitives.structures.index_set import drain
from engine.primitives.structures.key_table import KeyTable
from engine.trees.decremental.ball_growing import Regions
from engine.trees.decremental.clustering import Clustering, new_clustering, new_workspace, start_cuts
from engine.trees.decremental.decomposition import BALL_RATIO
from engine.trees.decremental.detours import DEBT_SHARE
from engine.trees.decremental.level_tree import (
    ANCHOR,
    LevelTree,
    bound_by_levels,
    find_anchors,
    fit_ceilings,
    write_path_edges,
    write_root_paths,
)
from engine.trees.decremental.pruning import update_clusters
from engine.trees.embedding import BOUNDS
from engine.trees.forest import EDGE, RootPaths
from engine.trees.lone_algorithm import LoneAlgorithm


class DecrementalTree(LoneAlgorithm["Hierarchy"]):
    """A random tree that never underestimates a graph's distances while its edges are deleted.

    Expected stretch is O(log n log nW) if the deletions do not depend on the tree, and a node's path changes
    O(log n log nW) times in all (Theorem 3.11). A deletion repairs only the clusters that it stretches.

    >>> tree = DecrementalTree([(0, 1, 1), (1, 2, 1), (2, 0, 1)])
    >>> _ = tree.delete([(0, 1)])
    >>> bool(2 <= tree.distances([0], [1])[0] < math.inf)
    True
    """

    def __init__(self, edges: Iterable[Edge], seed: int = 0) -> None:
        self._seed = str(seed)
        super().__init__(NumberedGraph(edges))

    @property
    def radii(self) -> Floats:
        """The radius of each level below the components, from the finest."""
        with self._reading() as hierarchy:
            return hierarchy.tree.radii[: len(hierarchy.levels)].copy()

    @property
    def labels(self) -> Nodes:
        """Each node's cluster: a row for each of `radii`, and a last one for the components."""
        with self._reading() as hierarchy:
            return np.asarray(hierarchy.tree.labels[[*range(len(hierarchy.levels)), -1]])

    def delete(self, edges: Iterable[tuple[int, int]]) -> list[int]:
        """Delete edges, and return the nodes whose path to the root may have changed."""
        deletions = self._graph.checked_deletions(edges)
        with self._changing() as hierarchy:
            return sorted(set(hierarchy.repair(self._graph.set_weights(deletions)).tolist()))

    def distances(self, us: Iterable[int], vs: Iterable[int]) -> Floats:
        """The distance in the tree for each pair."""
        pairs = self._graph.checked_pairs(us, vs)
        with self._reading() as hierarchy:
            return np.asarray(hierarchy.bounds(*pairs)["tree"])

    def _build(self) -> "Hierarchy":
        return Hierarchy(self._graph, self._seed)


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
            np.empty(shape, np.int32),
            np.empty(shape),
            np.zeros(shape),
            radii,
            floor,
            ceiling,
            key_of(f"{seed}/ids"),
        )
        self._work = new_workspace(graph)
        self._top = self._new_level(None, len(self._ladder) - 1, math.inf, math.inf)
        self.levels: list[Clustering] = []  # finest first
        self.levels += self._missing_levels(graph.nodes())
        for level in self.levels:
            floor += (level.clusters["size"][: level.level[0]["count"]] == 1)[level.regions.label]
        drain(self._work.moved)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy's levels must again keep their arrays in the rows of its tree."""
        vars(self).update(state)
        self._top = outer = self._in_rows(self._top, len(self._ladder) - 1, None)
        for row in reversed(range(len(self.levels))):
            self.levels[row] = outer = self._in_rows(self.levels[row], row, outer)

    @property
    def visits(self) -> int:
        """How often the searches of all levels have visited a node."""
        return sum(int(level.level[0]["visits"]) for level in (self._top, *self.levels))

    def delete(self, us: Nodes, vs: Nodes) -> Nodes:
        return self.repair(self.graph.apply(us, vs, ABSENT))

    def repair(self, deleted: Records) -> Nodes:
        """Pass deleted edges down the levels, with those that each cuts; return the nodes that moved."""
        adjacency, work, ends = self.graph.adjacency, self._work, ends_of(deleted)
        start_cuts(work, deleted)
        self._top = update_clusters(adjacency, self._top, work, False)
        new_levels = self._missing_levels(ends)
        if new_levels and self.levels:
            self.levels[-1] = self._in_rows(self.levels[-1], len(self.levels) - 1, new_levels[0])
        for row in reversed(range(len(self.levels))):
            if work.cut_count[0] == 0:
                break
            self.levels[row] = update_clusters(adjacency, self.levels[row], work, False)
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

    def anchors(self, nodes: Nodes, leaf_keys: Ints, table: KeyTable) -> Records:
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
        rows = self.tree.labels[row], self.tree.distances[row], self.tree.debts[row]
        level = new_clustering(
            outer, rows, radius / (1 + DEBT_SHARE), mean_ball, key_of(f"{self._seed}/{row}")
        )
        return update_clusters(self.graph.adjacency, level, self._work, True)

    def _in_rows(self, level: Clustering, row: int, outer: Clustering | None) -> Clustering:
        label = self.tree.labels[row]
        return level._replace(
            regions=Regions(label, label if outer is None else outer.regions.label),
            paths=PathTree(self.tree.distances[row], level.paths.via),
            debts=self.tree.debts[row],
        )


def _useful_radii(weights: Floats, beta: float) -> Floats:
    """The radii that need a level: those for which the edges that fit add up to more than half of it."""
    weights = np.sort(weights)
    positive = weights[weights >= NEGLIGIBLE]
    for_zeros = [NEGLIGIBLE / 2] if len(positive) < len(weights) or len(weights) == 0 else []
    if len(positive) == 0:
        return np.array(for_zeros)
    # Paths may sum a little higher, and a radius leaves room for debt.
    totals = np.cumulative_sum(positive, include_initial=True) * (1 + 1e-6 + DEBT_SHARE)
    radii = np.ldexp(beta, np.arange(math.frexp(positive[0])[1] - 1, math.frexp(totals[-1])[1] + 1))
    return np.concatenate([for_zeros, radii[totals[np.searchsorted(positive, radii, "right")] > radii / 2]])
