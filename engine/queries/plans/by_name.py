"""Plans as callers ask for them: for demands between names, of which some may have no path."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.graph.links import Links
from engine.graph.outage import Outage, Without, as_without
from engine.primitives.arguments import Name, as_limit, as_name, as_number, as_row
from engine.queries.distances.by_name import distances
from engine.queries.distances.oracle import Oracle, Terms
from engine.queries.examples import example
from engine.queries.plans.buy_at_bulk import Instance
from engine.queries.plans.prices import ArrayPrice, PowerPrice, Price, check_price
from engine.routing.maintained_topology import Routing
from engine.trees.costs import cost_of
from engine.trees.maintained_trees import Trees, TreesState

DemandRow = tuple[Name, Name, float]

_DEFAULT_EFFORT = 10_000_000
_INSTANCE_WORK, _DEMAND_WORK, _COPY_WORK = 15_000, 100, 100


@dataclass(slots=True)
class Plan:
    """A route for each demand, the (u, v, load) of each link in use, and their true `cost`.

    `tree_cost` is the paper's estimate. `unroutable` holds the positions of the demands that have no path:
    their routes are `None`, and neither cost includes them.
    """

    tree_cost: float
    cost: float
    routes: list[list[Name] | None]
    capacities: list[tuple[Name, Name, float]]
    unroutable: list[int]


def remainder(oracle: Oracle, without: Without | None, max_work: int | None) -> Oracle:
    """Plans rest on the trees, so what is left gets trees of its own. They count toward the work."""
    if without is None:
        return oracle
    outage, settings, rest = Outage.of(oracle.links, *as_without(without)), oracle.trees.settings, Links()
    budget = oracle.links.budget.share(as_limit(max_work, "max_work"), "building trees for what is left")
    budget.spend(cost_of(oracle.links, settings, 0).work + _COPY_WORK * oracle.links.count())
    rest.budget = oracle.links.budget
    for link in filter(outage.spares, oracle.links.all()):
        rest.insert(*link, None, None, None, None, None)
    return Oracle(Routing(rest), Trees(rest, TreesState(settings, None)))


def tree_cost(oracle: Oracle, demands: Iterable[DemandRow], price: Price) -> float:
    return _instance(oracle, _as_demands(demands), price)[0].tree_cost()


def unroutable(oracle: Oracle, demands: Iterable[DemandRow]) -> list[int]:
    rows = _as_rows(demands)
    connected = distances(oracle, [u for u, _, _ in rows], [v for _, v, _ in rows], Terms(effort=0)).connected
    return list(np.flatnonzero(~connected).tolist())


@example(lambda network: network.buy_at_bulk([(0, 6, 1), (0, 7, 1)], PowerPrice(0.5)))
def buy_at_bulk(
    oracle: Oracle, demands: Iterable[DemandRow], price: Price, effort: int | None, max_work: int | None
) -> Plan:
    demands, limit = _as_demands(demands), as_limit(max_work, "max_work")
    effort = _DEFAULT_EFFORT if effort is None else as_limit(effort, "effort")
    instance, without_path = _instance(oracle, demands, price)
    oracle.links.budget.spend(oracle.graph.edge_count)  # a plan prepares arrays for all of the graph
    paths, bought = instance.plan(effort, limit)
    found, missing, names_of = iter(paths), set(without_path), oracle.edges.names_of
    routes = [None if index in missing else names_of(next(found)) for index in range(len(demands))]
    links = zip(names_of(bought.us), names_of(bought.vs), bought.loads.tolist(), strict=True)
    capacities = [(u, v, load) if str(u) < str(v) else (v, u, load) for u, v, load in links]
    capacities.sort(key=lambda link: (str(link[0]), str(link[1])))
    return Plan(instance.tree_cost(), bought.cost, routes, capacities, without_path)


def _instance(oracle: Oracle, demands: list[DemandRow], price: Price) -> tuple[Instance, list[int]]:
    price = price if isinstance(price, ArrayPrice) else _guarded(price, oracle)
    check_price(price, np.array([amount for _, _, amount in demands], np.float64))
    without_path = unroutable(oracle, demands)
    oracle.links.budget.spend(_INSTANCE_WORK + _DEMAND_WORK * len(demands))
    missing, number_of = set(without_path), oracle.edges.number_of
    routable = [
        (number_of(u), number_of(v), amount)
        for position, (u, v, amount) in enumerate(demands)
        if position not in missing
    ]
    return Instance(oracle, routable, price), without_path


def _guarded(price: Price, oracle: Oracle) -> Price:
    """A caller's function runs in the middle of a plan, whose arrays fit the graph as it is now."""
    if not callable(price):
        raise TypeError(f"price must be a function of the load, such as PowerPrice(0.5), got {price!r}")
    before = oracle.edges.revision, oracle.trees.settings

    def checked(load: float) -> float:
        cost = as_number(price(load), "what price returns")
        if (oracle.edges.revision, oracle.trees.settings) != before:
            raise RuntimeError("price must not change the network")
        if not 0 <= cost < math.inf:
            raise ValueError(f"price must be a finite number from 0, got {cost} at load {load:g}")
        return cost

    return checked


def _as_rows(demands: Iterable[DemandRow]) -> list[tuple[Any, ...]]:
    return [as_row(row, ("u", "v", "amount"), f"demand {position}") for position, row in enumerate(demands)]


def _as_demands(demands: Iterable[DemandRow]) -> list[DemandRow]:
    checked = []
    for position, (u, v, given) in enumerate(_as_rows(demands)):
        if not 0 <= (amount := as_number(given, f"the amount of demand {position}")) < math.inf:
            raise ValueError(f"demand {position} must have a finite amount from 0, got {given!r}")
        checked.append((as_name(u), as_name(v), amount))
    return checked
