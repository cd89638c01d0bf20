"""The ball-growing process (Section 3.1): balls of random radius, carved one after another from a graph."""

import math
import random
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency
from engine.graph.dijkstra import (
    Frontier,
    PathTree,
    arc_length,
    new_frontier,
    new_path_tree,
    settle,
    start_at,
    unlabel,
)
from engine.graph.numbered import Edge, NumberedGraph
from engine.primitives.arguments import as_number
from engine.primitives.compiled import Nodes, Record, inline, kernel, step
from engine.primitives.structures.index_set import members
from engine.trees.lone_algorithm import LoneAlgorithm


class Regions(NamedTuple):
    """The metric of the paper's G[C]: an edge counts while its ends share a label here and one level up."""

    label: Nodes
    outer: Nodes


class BallGrowing(LoneAlgorithm[tuple[PathTree, Frontier]]):
    """Carves balls whose radii are exponential with rate `p`, around centres that the caller picks.

    An edge of weight w is cut with probability at most p * w, however the centres are picked, as long as
    deletions do not depend on the balls (Lemma 3.2). A ball of volume B costs O(B log B).

    >>> process = BallGrowing([(0, 1, 1), (1, 2, 1e9)], p=0.001, seed=1)
    >>> process.grow(0), process.grow(2)
    ([0, 1], [2])
    """

    def __init__(self, edges: Iterable[Edge], p: float, seed: int = 0) -> None:
        self._p = as_number(p, "p")
        if not 0 < self._p < math.inf:
            raise ValueError(f"p must be a finite number above 0, got {p!r}")
        self._random = random.Random(int(seed) if isinstance(seed, np.integer) else seed)
        super().__init__(NumberedGraph(edges))
        self._balls = np.full(self._graph.size, NO_NODE, np.int32)

    @property
    def centres(self) -> Nodes:
        """For each node the centre of its ball, or -1 while it is in none."""
        with self._reading():
            return self._balls.copy()

    def grow(self, centre: int) -> list[int]:
        """Carve a ball from what is left of the graph, and return its nodes, nearest first."""
        centre = self._graph.checked_node(centre)
        with self._reading() as (ball, frontier):  # one kernel call does all, and leaves the scratch clean
            if self._balls[centre] != NO_NODE:
                raise ValueError(f"node {centre} is already in a ball")
            regions, radius = Regions(self._balls, self._balls), self._random.expovariate(self._p)
            size = _carve(self._graph.adjacency, regions, ball, frontier, centre, radius)
            return list(frontier.settled.order[:size].tolist())

    def delete(self, u: int, v: int) -> None:
        deletion = self._graph.checked_deletions([(u, v)])
        with self._changing():
            self._graph.set_weights(deletion)

    def _build(self) -> tuple[PathTree, Frontier]:
        return new_path_tree(self._graph.size), new_frontier(self._graph)


@inline
def is_inside(regions: Regions, u: int, v: int) -> bool:
    return bool(regions.label[u] == regions.label[v] and regions.outer[u] == regions.outer[v])


@arc_length.register(Regions)
def _length_inside(regions: Regions, tail: int, slot: int, arc: Record) -> float:
    return float(arc["weight"]) if is_inside(regions, tail, arc["head"]) else np.inf


@step
def grow_ball(
    graph: Adjacency, regions: Regions, paths: PathTree, frontier: Frontier, centre: int, radius: float
) -> None:
    """Settle the nodes of the centre's region that lie within `radius`."""
    start_at(paths, frontier, centre, 0.0)
    settle(graph, regions, paths, frontier, radius)


@kernel
def _carve(
    graph: Adjacency, regions: Regions, ball: PathTree, frontier: Frontier, centre: int, radius: float
) -> int:
    grow_ball(graph, regions, ball, frontier, centre, radius)
    size: int = frontier.settled.size[0]
    for node in members(frontier.settled):
        regions.label[node] = centre
    unlabel(ball, frontier)
    return size
