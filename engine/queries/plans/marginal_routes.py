"""Loads on a graph's edges, and the route that adds least to their cost."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, position_of
from engine.graph.dijkstra import Frontier, PathTree, arc_length, ends_search, settle, start_at, unlabel
from engine.graph.graph import Graph
from engine.primitives.compiled import Floats, Ints, Nodes, Record, Records, inline, kernel, record_type
from engine.queries.plans.prices import Price, prices_of

_USE = record_type(load=np.float64, price=np.float64, routes=np.int32, closed=np.bool_)


class Loads(NamedTuple):
    """What each arc carries. Kernels cannot call a price, so they interpolate between samples of it."""

    uses: Records
    sample_loads: Floats
    sample_prices: Floats


class _Marginal(NamedTuple):
    """The metric in which an arc is as long as the cost of carrying `amount` more."""

    loads: Loads
    amount: float
    alone: float
    goal: int


def new_loads(graph: Graph, price: Price, amounts: Floats) -> Loads:
    least, total = amounts.min(), amounts.sum()
    if total <= 2048 and np.array_equal(amounts, np.floor(amounts)):
        samples = np.arange(1.0, total + 2)
    else:
        samples = np.union1d(np.geomspace(least, 1.01 * total, 512), np.linspace(least, total, 512))
    uses = np.zeros(graph.adjacency.arcs.free[0], _USE)
    return Loads(uses, samples, prices_of(price, samples))


@kernel
def carry(graph: Adjacency, loads: Loads, path: Nodes, amount: float) -> float:
    """Put a demand on a path, or with a negative amount take it off; return the change in cost."""
    change = 0.0
    for hop in range(len(path) - 1):
        slot = _slot(graph, path[hop], path[hop + 1])
        use = loads.uses[slot]
        before = use["price"]
        use["routes"] += 1 if amount > 0 else -1
        use["load"] = use["load"] + amount if use["routes"] > 0 else 0.0  # rounding must not keep it open
        use["price"] = _price(loads, use["load"]) if use["routes"] > 0 else 0.0
        loads.uses[_slot(graph, path[hop + 1], path[hop])] = use
        change += graph.arcs.pool[slot]["weight"] * (use["price"] - before)
    return change


@kernel
def set_closed(graph: Adjacency, loads: Loads, u: int, v: int, closed: bool) -> None:
    loads.uses[_slot(graph, u, v)]["closed"] = loads.uses[_slot(graph, v, u)]["closed"] = closed


@kernel
def cheapest_route(
    graph: Adjacency,
    loads: Loads,
    paths: PathTree,
    frontier: Frontier,
    ends: Ints,
    amount: float,
    at_most: float,
    route: Nodes,
) -> tuple[int, int]:
    """Write the cheapest route; return its node count, 0 if all cost more than `at_most`, and the work."""
    source, target = ends[0], ends[1]
    start_at(paths, frontier, target, 0.0)
    work = settle(graph, _Marginal(loads, amount, _price(loads, amount), source), paths, frontier, at_most)
    count, node = 0, source if paths.distance[source] < np.inf else NO_NODE
    while node != NO_NODE:
        route[count] = node
        count, node = count + 1, paths.via[node]
    unlabel(paths, frontier)
    return count, work


@arc_length.register(_Marginal)
def _marginal_length(metric: _Marginal, tail: int, slot: int, arc: Record) -> float:
    use = metric.loads.uses[slot]
    if use["closed"]:
        return np.inf
    extra = (
        _price(metric.loads, use["load"] + metric.amount) - use["price"] if use["routes"] else metric.alone
    )
    return float(arc["weight"] * max(extra, 0.0))


@ends_search.register(_Marginal)
def _is_goal(metric: _Marginal, node: int) -> bool:
    return node == metric.goal


@inline
def _price(loads: Loads, load: float) -> float:
    xs, ys = loads.sample_loads, loads.sample_prices
    low, high = 0, len(xs) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if xs[middle] <= load else (low, middle)
    return float(ys[low] + (ys[high] - ys[low]) * max(load - xs[low], 0.0) / (xs[high] - xs[low]))


@inline
def _slot(graph: Adjacency, tail: int, head: int) -> int:
    return int(np.int64(graph.arcs.spans[tail]["start"]) + position_of(graph, tail, head))
