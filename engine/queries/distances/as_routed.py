"""Costs, detours and equal routes from the routers' tables."""

from collections import defaultdict
from collections.abc import Hashable
from typing import cast

import numpy as np

from engine.primitives.arguments import Name
from engine.primitives.budget import Budget
from engine.routing.equal_routes import carry, forwarding_of
from engine.routing.topology import Route, Topology

Share = tuple[Name, Name, str | None, float]
"""A link's ends in the direction of the traffic, its name, and the part of the traffic that it carries."""

_LINK_WORK = 1000
"""What naming a link costs in Python, in arcs scanned."""


def route_between(topology: Topology, u: int, v: int, budget: Budget) -> Route | None:
    return topology.route(topology.table(v, budget), u)


def detour_costs(topology: Topology, route: Route, budget: Budget) -> list[float]:
    """With areas, one can be below the route's cost: a path within an area wins over a shorter one."""
    u, v = route.nodes[0], route.nodes[-1]
    detours = (route_between(topology.without_link_of(arc), u, v, budget) for arc in route.arcs)
    return [np.inf if detour is None else detour.cost for detour in detours]


def shares(topology: Topology, u: int, v: int, budget: Budget) -> list[Share]:
    """Each link comes after all that lead to it."""
    layout = topology.layout
    forwarding = forwarding_of(layout, topology.table(v, budget))
    traffic, loads = np.zeros(len(layout.keys)), np.zeros(len(layout.weights))
    traffic[u] = 1.0
    carry(layout, forwarding, traffic, loads)
    used, turns = np.flatnonzero(loads).tolist(), np.argsort(forwarding.ordered.order)
    budget.spend(_LINK_WORK * len(used))

    ends = {arc: topology.ends(arc) for arc in used}
    depths: defaultdict[int, int] = defaultdict(int)
    for tail, head in sorted(ends.values(), key=lambda hop: -turns[hop[0]]):
        depths[head] = max(depths[head], depths[tail] + 1)
    found: list[tuple[int, Name, Name, Hashable, float]] = []
    for arc, (tail, head) in ends.items():
        start, end = topology.names([tail, head])
        found.append((depths[tail], start, end, topology.described(arc).slot[0], min(float(loads[arc]), 1.0)))
    found.sort(key=lambda it: (it[0], str(it[1]), str(it[2])))
    return [cast(Share, it[1:]) for it in found]
