"""Local search that makes a set of routes cheaper, within a budget of work."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from engine.graph.dijkstra import new_frontier, new_path_tree
from engine.graph.graph import Graph
from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats, Nodes
from engine.queries.plans.marginal_routes import carry, cheapest_route, new_loads, set_closed
from engine.queries.plans.prices import Price

CALL_WORK, HOP_WORK = 500, 20
"""What a search costs before it scans an arc, and what Python spends on one hop of a route, in arcs."""

_Link = tuple[int, int]


def improved(graph: Graph, routes: list[Nodes], amounts: Floats, price: Price, effort: Budget) -> list[Nodes]:
    """Routes that are no dearer at the sampled price. Amounts are positive, and the largest come first."""
    search = _LocalSearch(graph, routes, amounts, price, effort)
    while effort.left > 0 and (search.reroute_demands() or search.close_links()):
        pass
    return search.routes


class _LocalSearch:
    def __init__(
        self, graph: Graph, routes: list[Nodes], amounts: Floats, price: Price, effort: Budget
    ) -> None:
        self.routes = list(routes)
        self._effort = effort
        self._graph = graph.adjacency
        self._amounts: list[float] = amounts.tolist()
        self._loads = new_loads(graph, price, amounts)
        self._scratch = new_path_tree(graph.size), new_frontier(graph)
        self._route = np.empty(graph.size, np.int32)
        self._noise = 1e-9 * sum(self._carry(route, demand, 1) for demand, route in enumerate(routes))

    def reroute_demands(self) -> bool:
        """Move each demand to its cheapest route at marginal prices; say whether any moved."""
        return sum(self._try_moving([demand]) for demand in range(len(self.routes))) > 0

    def close_links(self) -> bool:
        """Move all demands off one link after another, least loaded first; say whether any link closed."""
        users: dict[_Link, set[int]] = defaultdict(set)
        for demand, route in enumerate(self.routes):
            for link in self._links_of(route):
                users[link].add(demand)
        closed_any = False
        for link in sorted(
            users, key=lambda link: math.fsum(self._amounts[demand] for demand in users[link])
        ):
            if self._effort.left <= 0:
                break
            if len(users[link]) < 2:  # rerouting has tried that
                continue
            before = {demand: self.routes[demand] for demand in sorted(users[link])}
            set_closed(self._graph, self._loads, *link, True)
            if self._try_moving(list(before)):
                closed_any = True
                for demand, route in before.items():
                    for old in self._links_of(route):
                        users[old].remove(demand)
                    for new in self._links_of(self.routes[demand]):
                        users[new].add(demand)
            set_closed(self._graph, self._loads, *link, False)
        return closed_any

    def _try_moving(self, demands: list[int]) -> bool:
        """Take the demands off, route them again one by one, and keep the result if it is cheaper."""
        if self._effort.left <= 0:
            return False
        saving = -sum(self._carry(self.routes[demand], demand, -1) for demand in demands)
        moved: dict[int, Nodes] = {}
        for demand in demands:
            route = self._cheapest(demand, saving - self._noise)
            if route is None:
                break
            saving -= self._carry(route, demand, 1)
            moved[demand] = route
        is_cheaper = len(moved) == len(demands) and saving > self._noise
        for demand in demands:
            if is_cheaper:
                self.routes[demand] = moved[demand]
                continue
            if demand in moved:
                self._carry(moved[demand], demand, -1)
            self._carry(self.routes[demand], demand, 1)
        return is_cheaper

    def _cheapest(self, demand: int, at_most: float) -> Nodes | None:
        if self._effort.left <= 0:
            return None
        ends, amount = self.routes[demand][[0, -1]].astype(np.int64), self._amounts[demand]
        count, work = cheapest_route(
            self._graph, self._loads, *self._scratch, ends, amount, at_most, self._route
        )
        self._effort.spend(work)
        return self._route[:count].copy() if count else None

    def _carry(self, route: Nodes, demand: int, sign: int) -> float:
        self._effort.spend(CALL_WORK // 3 + len(route))
        return carry(self._graph, self._loads, route, sign * self._amounts[demand])

    def _links_of(self, route: Nodes) -> list[_Link]:
        self._effort.spend(HOP_WORK * len(route))
        return [(u, v) if u < v else (v, u) for u, v in pairwise(route.tolist())]
