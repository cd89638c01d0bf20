"""Queries put to the engine, and its results as wire messages."""

import math

from engine import CablePrice, FixedPlusLinearPrice, LimitError, Network, PowerPrice
from schemas import (
    BuyAtBulkAnswer,
    BuyAtBulkQuery,
    Cables,
    DistanceAnswer,
    DistanceQuery,
    FixedPlusLinear,
    Limits,
    Power,
    Price,
)


def finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def distance(
    query: DistanceQuery, network: Network, graph: str, version: int, limits: Limits
) -> DistanceAnswer:
    found = network.distance(
        str(query.u), str(query.v), route=query.route, max_stretch=query.max_stretch, max_work=limits.work
    )
    return DistanceAnswer(
        graph,
        query.id,
        version,
        found.connected,
        finite(found.distance),
        finite(found.lower),
        finite(found.tree_distance),
        route=None if found.route is None else list(map(str, found.route)),
        unknown=None if found.connected else list(map(str, found.unknown)),
    )


def buy_at_bulk(
    query: BuyAtBulkQuery, network: Network, graph: str, version: int, limits: Limits
) -> BuyAtBulkAnswer:
    if len(query.demands) > limits.demands:
        raise LimitError(f"demands has {len(query.demands)} entries, above the limit of {limits.demands}")
    if query.effort is not None and query.effort > limits.work:
        raise LimitError(f"effort is above the limit of {limits.work}")
    demands = [(str(u), str(v), amount) for u, v, amount in query.demands]
    price = _price(query.price)
    if not query.plan:
        return BuyAtBulkAnswer(
            graph,
            id=query.id,
            version=version,
            tree_cost=_cost(network.tree_cost(demands, price)),
            unroutable=network.unroutable(demands),
        )
    plan = network.buy_at_bulk(demands, price, effort=query.effort, max_work=limits.work)
    return BuyAtBulkAnswer(
        graph,
        id=query.id,
        version=version,
        tree_cost=_cost(plan.tree_cost),
        cost=_cost(plan.cost),
        routes=[None if route is None else list(map(str, route)) for route in plan.routes],
        capacities=[(str(u), str(v), load) for u, v, load in plan.capacities],
        unroutable=list(plan.unroutable),
    )


def _price(price: Price) -> PowerPrice | FixedPlusLinearPrice | CablePrice:
    try:
        match price:
            case Power():
                return PowerPrice(price.exponent)
            case FixedPlusLinear():
                return FixedPlusLinearPrice(price.fixed, price.rate)
            case Cables():
                return CablePrice(price.cables)
    except ValueError as error:
        raise ValueError(f"price: {error}") from None


def _cost(cost: float) -> float:
    if not math.isfinite(cost):
        raise ValueError("price gives a cost that is too large for a number")
    return cost
