"""The distance oracle: the trees' bounds, tightened by a search where that is cheap or is demanded."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.graph import Graph
from engine.graph.links import Links
from engine.graph.named import NamedGraph
from engine.graph.two_sided_labels import path_through
from engine.primitives.arguments import UNLIMITED
from engine.primitives.compiled import Floats, Nodes, Record, Records
from engine.primitives.work import too_much_work
from engine.queries.distances.bidirectional_search import NO_LANDMARKS, Goal, tighten
from engine.trees.followed_trees import Trees
from engine.trees.frt.pair_bounds import NEAR_HOPS, WITH_ADVICE
from engine.trees.frt.repaired_trees import FrtEmbedding

SMALL_GRAPH = 10_000
"""Up to this many edges, every pair is searched by default."""

DEFAULT_EFFORT = 50_000
"""What a pair may take by default in a larger graph, if a search seems likely to finish."""

_HOP_WORK = 50


class Terms(NamedTuple):
    """`effort` is spent to make the answer exact, and `max_stretch` is guaranteed, up to `max_work`."""

    effort: int | None = None
    max_stretch: float | None = None
    max_work: int = UNLIMITED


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

    def __init__(self, links: Links, trees: Trees) -> None:
        self.links, self.trees = links, trees
        self._u, self._v = np.zeros((2, 1), np.int32)

    @property
    def edges(self) -> NamedGraph:
        return self.trees.edges()

    @property
    def graph(self) -> Graph:
        return self.trees.edges().graph

    @property
    def landmarks(self) -> Floats:
        embedding = self.trees.embedding()
        return embedding.landmarks if isinstance(embedding, FrtEmbedding) else NO_LANDMARKS

    def bounds(self, us: Nodes, vs: Nodes, terms: Terms) -> Records:
        """`BOUNDS` for each pair. The terms hold for each."""
        answers, goal = self._start(us, vs, terms)
        if goal is not None:
            self._tighten(us, vs, goal, answers)
        if terms.max_stretch is not None:
            self._guarantee(us, vs, terms.max_stretch, terms.max_work, answers)
        return answers

    def pair_bounds(self, u: int, v: int, terms: Terms) -> tuple[float, float, float]:
        """`bounds` for one pair, as (lower, upper, tree), with no call that it can do without."""
        us, vs = self._u, self._v
        us[0], vs[0] = u, v
        answers, goal = self._start(us, vs, terms)
        lower, upper, tree, is_worth_search = answers.item(0)
        if goal is not None and is_worth_search and lower < upper:
            self._tighten(us, vs, goal, answers)
            lower, upper, _, _ = answers.item(0)
        if terms.max_stretch is not None and upper > terms.max_stretch * lower:
            self._guarantee(us, vs, terms.max_stretch, terms.max_work, answers)
            lower, upper, _, _ = answers.item(0)
        return lower, upper, tree

    def path(self, u: int, v: int, terms: Terms) -> Found:
        us, vs = np.array([[u], [v]], np.int32)
        answers, goal = self._start(us, vs, terms, walk=False)
        bounds, embedding = answers[0], self.trees.embedding()
        if u == v or bounds["upper"] == np.inf:
            return Found(bounds, us if u == v else None, 0)
        if isinstance(embedding, FrtEmbedding) and (terms.effort or not bounds["is_worth_search"]):
            walk: Nodes | None = embedding.route(u, v, by_relays=True)
        else:
            walk = embedding.route(u, v)
        path, work, max_stretch = None, 0, terms.max_stretch
        if walk is None:
            bounds["upper"], goal, max_stretch = np.inf, None, 1.0
        else:
            path = self._take(walk, bounds)
        if goal is not None:
            work, middle = self._tighten(us, vs, goal, answers, traces=True)
            path = (
                path if middle == NO_NODE else self._take(path_through(self.graph.labels(), middle), bounds)
            )
        if max_stretch is not None:
            work, middle = self._guarantee(us, vs, max_stretch, terms.max_work, answers, traces=True)
            path = (
                path if middle == NO_NODE else self._take(path_through(self.graph.labels(), middle), bounds)
            )
        return Found(bounds, path, work)

    def _start(self, us: Nodes, vs: Nodes, terms: Terms, walk: bool = True) -> tuple[Records, Goal | None]:
        """The trees' bounds, and the goal on which to spend the effort."""
        embedding, effort = self.trees.embedding(), 0 if terms.max_stretch == 1 else terms.effort
        if isinstance(embedding, FrtEmbedding):
            is_large = embedding.graph.edge_count > SMALL_GRAPH
            if effort is None and is_large:
                return embedding.bounds_with(us, vs, WITH_ADVICE), _goal(DEFAULT_EFFORT, terms.max_work)
            if effort and is_large:
                answers = embedding.bounds_with(us, vs, WITH_ADVICE)
                answers["is_worth_search"] = True
            else:
                # Before a search that goes on to the end, a walk costs more than it saves.
                is_unlimited = terms.max_work >= 2 * embedding.graph.edge_count
                is_searched = is_unlimited and (terms.max_stretch == 1 or effort is None)
                answers = embedding.bounds(us, vs, walk and not is_searched)
        else:
            answers = embedding.bounds(us, vs, walk)
            answers["lower"][answers["upper"] < np.inf], answers["is_worth_search"] = 0.0, True
            if effort is None and self.graph.edge_count > SMALL_GRAPH:
                return answers, _goal(DEFAULT_EFFORT, terms.max_work, NEAR_HOPS)
        return answers, None if effort == 0 else _goal(effort or UNLIMITED, terms.max_work)

    def _take(self, walk: Nodes, bounds: Record) -> Nodes:
        """Make a walk the answer. Its exact length may differ from a search's sum in the last digit."""
        path, was_exact = without_loops(walk), bounds["lower"] == bounds["upper"]
        bounds["upper"] = self.graph.length(path)
        self.links.meter.total += _HOP_WORK * len(walk)
        bounds["lower"] = bounds["upper"] if was_exact else min(bounds["lower"], bounds["upper"])
        return path

    def _guarantee(
        self, us: Nodes, vs: Nodes, max_stretch: float, max_work: int, answers: Records, traces: bool = False
    ) -> tuple[int, int]:
        answers["is_worth_search"] = True
        work, middle = self._tighten(
            us, vs, Goal(float(max_stretch), math.nan, max_work, math.inf), answers, traces
        )
        if work > max_work:
            raise too_much_work("the search", max_work)
        return work, middle

    def _tighten(
        self, us: Nodes, vs: Nodes, goal: Goal, answers: Records, traces: bool = False
    ) -> tuple[int, int]:
        graph = self.links.edges.graph  # up to date since `_start`
        work, middle = tighten(graph.adjacency, self.landmarks, graph.search(), us, vs, goal, answers, traces)
        self.links.meter.total += work
        return work, middle


@lru_cache(maxsize=64)
def _goal(effort: int, max_work: int, horizon: float = math.inf) -> Goal:
    return Goal(1.0, math.nan, min(effort, max_work), float(horizon))


def without_loops(walk: Nodes) -> Nodes:
    """The walk, leaving each node by the edge by which it was last left."""
    in_order = np.sort(walk)
    if (in_order[1:] != in_order[:-1]).all():
        return walk
    nodes = walk.tolist()
    last_visit = {node: index for index, node in enumerate(nodes)}
    kept = [last_visit[nodes[0]]]
    while kept[-1] + 1 < len(nodes):
        kept.append(last_visit[nodes[kept[-1] + 1]])
    return walk[kept]
