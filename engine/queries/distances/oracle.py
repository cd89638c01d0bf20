"""The distance oracle: the trees' bounds, tightened by a search where the question demands it."""

import math
from typing import NamedTuple

import numpy as np

from engine.errors import LimitError
from engine.graph.adjacency import NO_NODE
from engine.graph.graph import Graph
from engine.graph.named import NamedGraph
from engine.graph.two_sided_labels import path_through
from engine.ground.arguments import UNLIMITED
from engine.ground.compiled import Nodes, Record, Records
from engine.queries.distances.bidirectional_search import NO_LANDMARKS, Goal, tighten
from engine.trees.followed_trees import Trees
from engine.trees.frt.repaired_trees import FrtEmbedding

_NEAR_WORK = 256
"""Trees that cannot walk stretch near pairs most; a search of this many arcs settles many of them."""


class Found(NamedTuple):
    """A loop-free path, `None` between unconnected nodes, whose length is `bounds["upper"]`.

    `work` is the number of arcs that a search scanned for it, if there was one.
    """

    bounds: Record
    path: Nodes | None
    work: int


class Oracle:
    """Answers for pairs of existing nodes, by the numbers that `edges` gives them.

    The trees may be of a spanner. Only FRT trees of the graph itself know true distances, so only they give
    lower bounds and landmarks.
    """

    def __init__(self, trees: Trees) -> None:
        self.trees = trees
        self._u, self._v = np.zeros((2, 1), np.int32)

    @property
    def edges(self) -> NamedGraph:
        return self.trees.edges()

    @property
    def graph(self) -> Graph:
        return self.trees.edges().graph

    def bounds(
        self, us: Nodes, vs: Nodes, max_stretch: float | None = None, max_work: int = UNLIMITED
    ) -> Records:
        """`BOUNDS` for each pair; `max_work` limits the search for each."""
        answers = self.tree_bounds(us, vs, walk=True)
        if max_stretch is not None:
            self._tighten(us, vs, Goal(max_stretch, math.nan, max_work), answers)
        elif not isinstance(self.trees.embedding(), FrtEmbedding):
            graph, near = self.graph, Goal(1.0, math.nan, _NEAR_WORK)
            tighten(graph.adjacency, NO_LANDMARKS, graph.search(), us, vs, near, answers)
        return answers

    def pair_bounds(
        self, u: int, v: int, max_stretch: float | None, max_work: int
    ) -> tuple[float, float, float]:
        """`bounds` for one pair, as (lower, upper, tree)."""
        self._u[0], self._v[0] = u, v
        bounds: tuple[float, float, float] = self.bounds(self._u, self._v, max_stretch, max_work).item(0)
        return bounds

    def tree_bounds(self, us: Nodes, vs: Nodes, *, walk: bool = False) -> Records:
        """`BOUNDS` without any search."""
        embedding = self.trees.embedding()
        answers = embedding.bounds(us, vs, walk)
        if not isinstance(embedding, FrtEmbedding):
            answers["lower"][answers["upper"] < np.inf] = 0.0
        return answers

    def path(
        self,
        u: int,
        v: int,
        max_stretch: float | None = None,
        max_work: int = UNLIMITED,
    ) -> Found:
        """A path, within `max_stretch` if that is given."""
        us, vs = np.array([[u], [v]], np.int32)
        answers = self.tree_bounds(us, vs)
        bounds = answers[0]
        if u == v or bounds["upper"] == np.inf:
            return Found(bounds, us if u == v else None, 0)
        walk = self.trees.embedding().route(u, v)
        if walk is None:
            bounds["upper"], goal = np.inf, Goal(1.0, math.nan, max_work)
        else:
            path = without_loops(walk)
            bounds["upper"], goal = self.length(path), Goal(max_stretch or 1.0, math.nan, max_work)
        work = 0
        if walk is None or max_stretch is not None:
            work, middle = self._tighten(us, vs, goal, answers)
            if middle != NO_NODE:
                path = without_loops(path_through(self.graph.labels(), middle))
                bounds["upper"] = self.length(path)
        bounds["lower"] = min(bounds["lower"], bounds["upper"])
        return Found(bounds, path, work)

    def length(self, path: Nodes) -> float:
        """Infinite if an edge of the path is missing."""
        return math.fsum(self.graph.weights(path[:-1], path[1:]).tolist())

    def _tighten(self, us: Nodes, vs: Nodes, goal: Goal, answers: Records) -> tuple[int, int]:
        embedding, graph = self.trees.embedding(), self.graph
        landmarks = embedding.landmarks if isinstance(embedding, FrtEmbedding) else NO_LANDMARKS
        work, middle = tighten(graph.adjacency, landmarks, graph.search(), us, vs, goal, answers)
        if work > goal.max_work:
            raise LimitError(f"the search needs more work than the limit of {goal.max_work} scanned links")
        return work, middle


def without_loops(walk: Nodes) -> Nodes:
    """The walk, leaving each node by the edge by which it was last left."""
    nodes = walk.tolist()
    last_visit = {node: index for index, node in enumerate(nodes)}
    if len(last_visit) == len(nodes):
        return walk
    kept = [last_visit[nodes[0]]]
    while kept[-1] + 1 < len(nodes):
        kept.append(last_visit[nodes[kept[-1] + 1]])
    return walk[kept]
