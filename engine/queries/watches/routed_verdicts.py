"""A pair's state, and a directed reach, by the routers' tables."""

import math
from collections.abc import Hashable
from functools import partial
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.bundle import Pair, pair_of
from engine.primitives.arguments import Name
from engine.primitives.budget import Budget
from engine.primitives.compiled import Ints
from engine.queries.distances.as_routed import route_between
from engine.queries.watches.kinds import PairSpec, threshold_of
from engine.queries.watches.results import Alarm, State
from engine.routing.routing_table import RoutingTable
from engine.routing.topology import Route, Topology


class RoutedVerdict(NamedTuple):
    """The first of `routes` is the pair's own. The others show that it is protected."""

    state: State
    routes: list[Route]


class Judge:
    """It keeps the last table, which serves all pairs with that destination if they come in a row."""

    def __init__(self, topology: Topology, budget: Budget) -> None:
        self.topology, self._budget = topology, budget
        self._last: RoutingTable | None = None

    def verdict(self, spec: PairSpec) -> RoutedVerdict:
        table = self._table(spec.nodes[1])
        route = table and self.topology.route(table, self.topology.node_of(spec.nodes[0]))
        if not route:
            return RoutedVerdict("disconnected", [])
        if route.cost > threshold_of(spec):
            return RoutedVerdict("above", [route])
        return self._protection(route) if spec.options.protected else RoutedVerdict("ok", [route])

    def alarm(self, watch_id: Hashable, verdict: RoutedVerdict) -> Alarm:
        if not verdict.routes:
            return Alarm(watch_id, verdict.state, math.inf, math.inf, None, None)
        cost, nodes, _ = verdict.routes[0].without_loops()
        return Alarm(watch_id, verdict.state, cost, cost, self.topology.names(nodes), None)

    def reach(self, name: Name) -> tuple[Ints, int]:
        """The keys of the other nodes with routes to and from this one, and how many of them are no LANs."""
        if (node := self.topology.node_of(name)) == NO_NODE:
            return np.empty(0, np.int64), 0
        nodes = np.flatnonzero(self.topology.in_touch(node, self._budget))
        nodes, layout = nodes[nodes != node], self.topology.layout
        return layout.keys[nodes], int(np.count_nonzero(~layout.is_lan[nodes]))

    def _table(self, name: Name) -> RoutingTable | None:
        if (node := self.topology.node_of(name)) == NO_NODE:
            return None
        if self._last is None or self._last.destination != node:
            self._last = self.topology.table(node, self._budget)
        return self._last

    def _protection(self, route: Route) -> RoutedVerdict:
        """Try one failure at a time. A detour also clears all failures that it does not meet."""
        topology, routes, (start, end) = self.topology, [route], (route.nodes[0], route.nodes[-1])
        needed = _needed(topology, route)
        doubtful = [({pair}, partial(topology.without_link_of, arc)) for arc, pair in needed.items()]
        for lost in topology.groups.values():
            if not lost.keys().isdisjoint(needed.values()):
                doubtful.append((set(lost), partial(topology.losing, lost)))
        while doubtful:
            worse = doubtful.pop()[1]()
            if not (detour := route_between(worse, start, end, self._budget)):
                return RoutedVerdict("unprotected", routes)
            routes.append(detour)
            # Losing its last backbone link opens routes to a router that no other failure would.
            if worse.backbone_arcs(start) or not topology.backbone_arcs(start):
                still_needed = set(_needed(worse, detour).values())
                doubtful = [it for it in doubtful if not still_needed.isdisjoint(it[0])]
        return RoutedVerdict("ok", routes)


def _needed(topology: Topology, route: Route) -> dict[int, Pair]:
    """A route's arcs with their pairs, and one that makes each of its border routers such."""
    firsts = topology.layout.first_vertices
    borders = (node for node in route.nodes if firsts[node + 1] - firsts[node] > 1)
    arcs = (arc for node in borders for arc in topology.backbone_arcs(node)[:1])
    needed = {arc: pair_of(*topology.names(list(topology.ends(arc)))) for arc in arcs}
    return needed | dict(
        zip(route.arcs, starmap(pair_of, pairwise(topology.names(route.nodes))), strict=True)
    )
