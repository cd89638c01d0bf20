"""Tunnels for the demands of a network, by the nodes' names."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.errors import LimitError
from engine.graph.demands import Demands
from engine.graph.outage import Outage, Without, as_without
from engine.primitives.arguments import Name, as_integer, as_limit
from engine.primitives.compiled import Floats, Ints
from engine.queries.examples import example
from engine.queries.tunnels.pooled import Pooled, pooled
from engine.queries.tunnels.routes import Routes, choose_routes, least_work
from engine.queries.tunnels.shares import best_shares
from engine.routing.maintained_topology import Routing
from engine.routing.topology import Topology

MOST_TUNNELS, MOST_LINKED_PAIRS = 500_000, 50_000
"""These bound the memory: of the answer, for demands times `paths`, and of the rounds' trees."""

_TUNNEL_WORK, _LISTED_HOP_WORK = 200, 20
"""What listing them costs in Python, in arcs."""


class Tunnel(NamedTuple):
    """`share` is the part of the demand from `u` to `v` that takes this route."""

    u: Name
    v: Name
    route: list[Name]
    share: float


@dataclass(slots=True)
class Tunnels:
    """`utilisation` is the highest that the shares give, or `None` if no link has a capacity.

    `tunnels` is in the order of their ends' names. The order of one pair's does not depend on the demands.
    """

    utilisation: float | None
    unrouted: float
    tunnels: list[Tunnel]
    unsized_count: int = 0


def _example(network: Any) -> None:
    """One path needs no solver."""
    network.demand(0, 6, 1)
    network.tunnels(1)


@example(_example)
def tunnels(
    routing: Routing, seed: int, paths: int, without: Without | None, max_work: int | None
) -> Tunnels:
    if (paths := as_integer(paths, "paths")) < 1:
        raise ValueError(f"paths must be at least 1, got {paths}")
    gone, demands = as_without(without), routing.links.demands()
    budget = routing.links.budget.share(as_limit(max_work, "max_work"), "finding the tunnels")
    _check_size(paths * len(demands.values), "demands times paths", MOST_TUNNELS)
    _check_size(routing.links.settled().graph.edge_count, "linked pairs", MOST_LINKED_PAIRS)
    budget.spend(_TUNNEL_WORK * paths * len(demands.values))
    topology = routing.topology().during(Outage.of(routing.links, *gone))
    budget.spend(len(topology.layout.weights))
    network = pooled(topology.layout)
    ranks = topology.name_ranks[topology.layout.keys.searchsorted(network.keys)]
    us, vs, amounts, unplaced = _placed(demands, network, ranks)
    has_capacity = ~np.isnan(network.capacities)
    if not len(us):
        return Tunnels(0.0 if has_capacity.any() else None, math.fsum(unplaced), [])

    budget.check(least_work(network, us))
    routes = choose_routes(network, us, vs, paths, seed, budget)
    budget.spend(_LISTED_HOP_WORK * len(routes.paths.arcs))
    # An arc without a capacity limits nothing, unless none has one: then all count as equal.
    costs = (has_capacity | ~has_capacity.any()) / network.widths
    shares = best_shares(routes, amounts[routes.pairs] / amounts.max(), costs, network.weights, budget)
    loads = routes.paths.loads(shares * amounts[routes.pairs], len(costs))
    with np.errstate(over="ignore"):
        utilisation = max((loads / network.capacities)[has_capacity].tolist(), default=None)
    unrouted = math.fsum([*unplaced, *np.delete(amounts, routes.pairs).tolist()])
    unsized_count = int(np.count_nonzero(loads[~has_capacity]))
    return Tunnels(utilisation, unrouted, _named(topology, network, routes, shares), unsized_count)


def _check_size(count: int, what: str, limit: int) -> None:
    if count > limit:
        raise LimitError(f"tunnels have a limit of {limit:,} {what}, and this graph has {count:,}")


def _placed(demands: Demands, network: Pooled, ranks: Ints) -> tuple[Ints, Ints, Floats, list[float]]:
    """The ends and amounts of the demands in the order of names, and the amounts whose ends lack a link."""
    senders = demands.senders({})
    if not senders:
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), []
    joined = np.concatenate(list(senders.values()))
    ends = np.array([joined["key"], np.repeat(list(senders), [len(it) for it in senders.values()])])
    is_placed = np.isin(ends, network.keys).all(0)
    us, vs = network.keys.searchsorted(ends[:, is_placed])
    order = np.lexsort((ranks[vs], ranks[us]))
    return us[order], vs[order], joined["amount"][is_placed][order], joined["amount"][~is_placed].tolist()


def _named(topology: Topology, network: Pooled, routes: Routes, shares: Floats) -> list[Tunnel]:
    names, paths = np.array(topology.names_of(network.keys), object), routes.paths
    sources, hops = names[network.tails[paths.arcs[paths.starts]]], names[network.heads[paths.arcs]].tolist()
    rows = zip(sources, paths.starts.tolist(), paths.sizes.cumsum().tolist(), shares.tolist(), strict=True)
    return [Tunnel(u, hops[stop - 1], [u, *hops[start:stop]], share) for u, start, stop, share in rows]
