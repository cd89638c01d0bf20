"""The distance oracle: the trees' bounds, tightened by a search where that is cheap or is demanded."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.graph import Graph
from engine.graph.named import NamedGraph
from engine.graph.two_sided_labels import path_through
from engine.primitives.arguments import UNLIMITED
from engine.primitives.budget import Budget
from engine.primitives.compiled import Nodes, Record, Records
from engine.queries.distances.bidirectional_search import Goal, tighten
from engine.routing.maintained_topology import Routing
from engine.trees.embedding import BY_CENTRES, WITH_ADVICE, WITH_WALK
from engine.trees.maintained_trees import Trees

SMALL_GRAPH = 10_000
"""Up to this many edges, every pair is searched by default."""

DEFAULT_EFFORT = 50_000
"""What a pair may take by default in a larger graph, if a search seems likely to finish."""

_Pairs = tuple[Nodes, Nodes, Records]
"""Their two ends, and their bounds so far."""


class Terms(NamedTuple):
    """`effort` is spent to make the answer exact, and `max_stretch` is guaranteed, up to `max_work`."""

    effort: int | None = None
    max_stretch: float | None = None
    max_work: int = UNLIMITED


class Oracle:
    """Answers for pairs of existing nodes, by the numbers that `edges` gives them."""

    def __init__(self, routing: Routing, trees: Trees) -> None:
        self.links, self.routing, self.trees = routing.links, routing, trees
        self._u, self._v = np.zeros((2, 1), np.int32)

    @property
    def edges(self) -> NamedGraph:
        return self.links.settled()

    @property
    def graph(self) -> Graph:
        return self.links.settled().graph

    def bounds(self, us: Nodes, vs: Nodes, terms: Terms) -> Records:
        """`BOUNDS` for each pair. The terms hold for each."""
        answers, goal = self._start(us, vs, terms)
        if goal is not None:
            self._tighten((us, vs, answers), goal, self.links.budget)
        if terms.max_stretch is not None:
            self._guarantee((us, vs, answers), terms, self.links.budget)
        return answers

    def pair_bounds(self, u: int, v: int, terms: Terms) -> tuple[float, float, float]:
        """`bounds` for one pair, as (lower, upper, tree). It skips the calls that this pair does not need."""
        us, vs = self._u, self._v
        us[0], vs[0] = u, v
        answers, goal = self._start(us, vs, terms)
        lower, upper, tree, is_worth_search = answers.item(0)
        if goal is not None and is_worth_search and lower < upper:
            self._tighten((us, vs, answers), goal, self.links.budget)
            lower, upper, _, _ = answers.item(0)
        if terms.max_stretch is not None and upper > terms.max_stretch * lower:
            self._guarantee((us, vs, answers), terms, self.links.budget)
            lower, upper, _, _ = answers.item(0)
        return lower, upper, tree

    def path(self, u: int, v: int, terms: Terms, budget: Budget) -> tuple[Record, Nodes | None]:
        """The bounds, and a loop-free path whose length is the upper one, if the nodes are connected."""
        us, vs = np.array([[u], [v]], np.int32)
        answers, goal = self._start(us, vs, terms, walk=False)
        pair, bounds, path = (us, vs, answers), answers[0], None
        if u == v or bounds["upper"] == np.inf:
            return bounds, us if u == v else None
        walk = self.trees.embedding().route(u, v, bool(terms.effort or not bounds["is_worth_search"]))
        if walk is None:
            bounds["upper"], goal, terms = np.inf, None, terms._replace(max_stretch=1.0)
        else:
            path = self._take(walk, bounds)
        if goal is not None and (middle := self._tighten(pair, goal, budget, True)) != NO_NODE:
            path = self._take(path_through(self.graph.labels(), middle), bounds)
        if (
            terms.max_stretch is not None
            and (middle := self._guarantee(pair, terms, budget, True)) != NO_NODE
        ):
            path = self._take(path_through(self.graph.labels(), middle), bounds)
        return bounds, path

    def _start(self, us: Nodes, vs: Nodes, terms: Terms, walk: bool = True) -> tuple[Records, Goal | None]:
        """The trees' bounds, and the goal on which to spend the effort."""
        embedding, effort = self.trees.embedding(), 0 if terms.max_stretch == 1 else terms.effort
        edge_count = self.links.edges.graph.edge_count
        if edge_count > SMALL_GRAPH and effort != 0:
            answers = embedding.bounds(us, vs, WITH_ADVICE)
            if effort is None:
                return answers, _goal(DEFAULT_EFFORT, terms.max_work, embedding.horizon)
            answers["is_worth_search"] = True
        else:
            # Before a search that goes on to the end, a walk costs more than it saves.
            is_searched = terms.max_work >= 2 * edge_count and (terms.max_stretch == 1 or effort is None)
            answers = embedding.bounds(us, vs, WITH_WALK if walk and not is_searched else BY_CENTRES)
        return answers, None if effort == 0 else _goal(effort or UNLIMITED, terms.max_work)

    def _take(self, walk: Nodes, bounds: Record) -> Nodes:
        """Make a walk the answer. Its exact length may differ from a search's sum in the last digit."""
        path, was_exact = without_loops(walk), bounds["lower"] == bounds["upper"]
        bounds["upper"] = self.links.edges.graph.length(path)
        bounds["lower"] = bounds["upper"] if was_exact else min(bounds["lower"], bounds["upper"])
        return path

    def _guarantee(self, pairs: _Pairs, terms: Terms, budget: Budget, traces: bool = False) -> int:
        pairs[2]["is_worth_search"] = True
        goal = Goal(float(terms.max_stretch or 1), math.nan, terms.max_work, math.inf)
        return self._tighten(pairs, goal, budget, traces, "the search")

    def _tighten(
        self, pairs: _Pairs, goal: Goal, budget: Budget, traces: bool = False, task: str | None = None
    ) -> int:
        graph, landmarks, (us, vs, bounds) = self.links.edges.graph, self.trees.embedding().landmarks, pairs
        work, most, middle = tighten(graph.adjacency, landmarks, graph.search(), us, vs, goal, bounds, traces)
        if most > goal.max_work:  # The limit holds for each pair, so only the dearest is held against it.
            budget.spend(work - most)
            budget, work = budget.share(goal.max_work, task), most
        budget.spend(work)
        return middle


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
