"""Buy-at-bulk network design (Awerbuch and Azar): the paper's estimate, and a plan that can be built.

On a tree each demand has one path, so the cost there is a sum. For a plan each cluster stands at its
heaviest terminal, and tree edges become real routes between those.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.graph.graph import Graph
from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats, Ints, Nodes
from engine.primitives.structures.hashing import NO_KEY
from engine.queries.distances.oracle import Oracle, Terms, without_loops
from engine.queries.plans.prices import Price, prices_of
from engine.queries.plans.rerouting import CALL_WORK, HOP_WORK, improved
from engine.trees.forest import RootPaths


class Capacities(NamedTuple):
    """The edges that carry load, and what they cost together."""

    us: Nodes
    vs: Nodes
    loads: Floats
    cost: float


class _Candidate(NamedTuple):
    routes: list[Nodes]
    bought: Capacities


class Instance:
    """Demands between connected nodes. Those of one pair are merged, and the largest come first."""

    def __init__(self, oracle: Oracle, demands: list[tuple[int, int, float]], price: Price) -> None:
        self._oracle, self._demands, self._price = oracle, demands, price
        merged: dict[tuple[int, int], float] = {}
        weight_at: dict[int, float] = {}
        for u, v, amount in demands:
            if u != v and amount > 0:
                pair = (v, u) if (v, u) in merged else (u, v)
                merged[pair] = merged.get(pair, 0.0) + amount
                weight_at[u], weight_at[v] = weight_at.get(u, 0.0) + amount, weight_at.get(v, 0.0) + amount
        self._pairs = sorted(merged, key=merged.__getitem__, reverse=True)
        self._amounts = np.array([merged[pair] for pair in self._pairs], np.float64)
        self._terminals = np.array(sorted(weight_at, key=weight_at.__getitem__, reverse=True), np.int32)
        row_of = {node: row for row, node in enumerate(self._terminals.tolist())}
        self._rows = np.array([(row_of[u], row_of[v]) for u, v in self._pairs], np.int64).reshape(-1, 2)
        self._trees = oracle.trees.embedding().root_paths(self._terminals) if merged else []

    def tree_cost(self) -> float:
        """The least cost over the trees, in O(pairs * height) for each."""
        return min((self._cost_on(tree) for tree in self._trees), default=0.0)

    def plan(self, effort: int, max_work: int) -> tuple[list[Nodes], Capacities]:
        """A route for each demand. The first routes may take `max_work`, and improving them `effort`."""
        budget = self._oracle.links.budget
        router = _Router(self._oracle, budget.share(max_work, "the plan"))
        winner = self._best_candidate(router, budget.share(min(effort, max_work)))
        best = dict(zip(self._pairs, winner.routes, strict=True))
        routes = [
            best[u, v] if (u, v) in best else best[v, u][::-1] if (v, u) in best else router.route(u, v)
            for u, v, _ in self._demands
        ]
        router.budget.spend(HOP_WORK * sum(map(len, routes)))
        return routes, winner.bought

    def _cost_on(self, tree: RootPaths) -> float:
        keys, lengths = tree.keys[self._rows], tree.lengths[self._rows]
        used = (keys[:, :1] != keys[:, 1:]) & (keys != NO_KEY)
        _, first, edge = np.unique(keys[used], return_index=True, return_inverse=True)
        loads = np.bincount(edge, self._amounts[np.nonzero(used)[0]]).astype(np.float64)
        return math.fsum(lengths[used][first] * prices_of(self._price, loads))

    def _best_candidate(self, router: "_Router", effort: Budget) -> _Candidate:
        """Improve the shortest paths and the best tree's routes; if that was quick, the other trees' too."""
        if not self._pairs:
            return self._priced([])
        on_trees = sorted((self._priced(self._routes_on(tree, router)) for tree in self._trees), key=_cost_of)
        direct = [
            _route(self._oracle, u, v, 1, effort) if effort.left > 0 else router.route(u, v)
            for u, v in self._pairs
        ]
        candidates, left = [on_trees[0], self._priced(direct)], effort.left
        for number, start in enumerate([direct, *(on_tree.routes for on_tree in on_trees)]):
            if left <= 0 or (number > 1 and left - effort.left > left // 10):
                break
            routes = improved(self._oracle.graph, start, self._amounts, self._price, effort.share(left // 2))
            candidates.append(self._priced(routes))
        return min(candidates, key=_cost_of)

    def _routes_on(self, tree: RootPaths, router: "_Router") -> list[Nodes]:
        _, first, vertex = np.unique(tree.keys, return_index=True, return_inverse=True)
        stands_at = self._terminals[first // tree.keys.shape[1]][vertex].reshape(tree.keys.shape)
        routes = []
        for ours, theirs in self._rows.tolist():
            meet = _meeting_column(tree.keys[ours], tree.keys[theirs])
            up = stands_at[ours, : meet + 1][tree.keys[ours, : meet + 1] != NO_KEY]
            down = stands_at[theirs, :meet][tree.keys[theirs, :meet] != NO_KEY][::-1]
            stops = without_loops(np.concatenate([up, down])).tolist()
            legs = [router.route(here, there) for here, there in pairwise(stops)]
            router.budget.spend(HOP_WORK * sum(map(len, legs)))
            routes.append(without_loops(np.concatenate(legs)))
        return routes

    def _priced(self, routes: list[Nodes]) -> _Candidate:
        return _Candidate(routes, _capacities(self._oracle.graph, routes, self._amounts, self._price))


class _Router:
    """Finds routes between terminals from the trees alone, and remembers them."""

    def __init__(self, oracle: Oracle, budget: Budget) -> None:
        self._oracle, self.budget = oracle, budget
        self._known: dict[tuple[int, int], Nodes] = {}

    def route(self, u: int, v: int) -> Nodes:
        if (v, u) in self._known:
            return self._known[v, u][::-1].copy()
        if (u, v) not in self._known:
            self._known[u, v] = _route(self._oracle, u, v, None, self.budget)
        return self._known[u, v]


def _route(oracle: Oracle, u: int, v: int, max_stretch: float | None, budget: Budget) -> Nodes:
    _, path = oracle.path(u, v, Terms(0, max_stretch), budget)
    assert path is not None
    budget.spend(HOP_WORK * len(path) + CALL_WORK)
    return path


def _cost_of(candidate: _Candidate) -> float:
    return candidate.bought.cost


def _meeting_column(ours: Ints, theirs: Ints) -> int:
    return int(np.argmax((ours == theirs) & (ours != NO_KEY)))


def _capacities(graph: Graph, routes: list[Nodes], amounts: Floats, price: Price) -> Capacities:
    nothing = np.empty(0, np.int64)
    tails = np.concatenate([nothing, *(route[:-1] for route in routes)])
    heads = np.concatenate([nothing, *(route[1:] for route in routes)])
    pairs, edge = np.unique(np.minimum(tails, heads) << 32 | np.maximum(tails, heads), return_inverse=True)
    loads = np.bincount(edge, np.repeat(amounts, [len(route) - 1 for route in routes] or 0)).astype(
        np.float64
    )
    us, vs = (pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32)
    return Capacities(us, vs, loads, math.fsum(graph.weights(us, vs) * prices_of(price, loads)))
