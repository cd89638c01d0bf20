import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import networkx
import numpy as np
import pytest
import topohub
from scipy.optimize import Bounds, LinearConstraint, milp

from engine import CablePrice, FixedPlusLinearPrice, LimitError, Network, Plan, PowerPrice
from tests.engine.truth import ALL_SETTINGS, Churn, Forest, grid, label, network_of, pair, path_length

PRICES = [PowerPrice(0.5), FixedPlusLinearPrice(5, 0.5), CablePrice([(1, 1), (8, 4)]), math.log1p]


def loads_of(routes, demands):
    loads = Counter()
    for route, (_, _, amount) in zip(routes, demands, strict=True):
        for hop in itertools.pairwise(route or []):
            loads[pair(*hop)] += amount
    return +loads


def cost_of(edges, loads, price):
    return sum(edges[edge] * price(load) for edge, load in loads.items())


def sndlib(name):
    topology = topohub.get(f"sndlib/{name}")
    edges = {pair(edge["source"], edge["target"]): edge["dist"] for edge in topology["edges"]}
    demands = topology["graph"]["demands"]
    return edges, [(u, v, amount) for u in demands for v, amount in demands[u].items()]


def shortest_path_cost(edges, demands, price):
    graph = networkx.Graph([(*edge, {"weight": weight}) for edge, weight in edges.items()])
    paths = dict(networkx.all_pairs_dijkstra_path(graph))
    return cost_of(edges, loads_of([paths[u][v] for u, v, _ in demands], demands), price)


def optimum(edges, size, demands, fixed, rate):
    """Variables: whether each edge is open, then each demand's share on each arc."""
    count, weights = len(edges), np.array(list(edges.values()))
    incidence = np.zeros((size, count))
    incidence[np.array(list(edges)).T, np.arange(count)] = [[1], [-1]]
    each, supply = (
        np.eye(len(demands)),
        np.concatenate([np.eye(size)[u] - np.eye(size)[v] for u, v, _ in demands]),
    )
    conserved = np.hstack([np.zeros((len(supply), count)), np.kron(each, np.hstack([incidence, -incidence]))])
    opened = np.hstack([-np.tile(np.eye(count), (len(demands), 1)), np.kron(each, np.tile(np.eye(count), 2))])
    costs = np.concatenate(
        [fixed * weights, *(rate * amount * np.tile(weights, 2) for _, _, amount in demands)]
    )
    constraints = [LinearConstraint(conserved, supply, supply), LinearConstraint(opened, ub=0)]
    return milp(
        costs, constraints=constraints, integrality=np.arange(len(costs)) < count, bounds=Bounds(0, 1)
    ).fun


@pytest.mark.parametrize("weights", ["zeros", "real", "extreme"])
@pytest.mark.parametrize("settings", ALL_SETTINGS[:5], ids=label)
def test_plan_is_feasible_and_truly_priced_and_tree_cost_is_that_of_the_tree(settings, weights):
    churn = Churn(network := Network(replace(settings, trees=1)), 5, weights)
    for number in churn.batches(24):
        rng, price, truth = churn.rng, PRICES[number % 4], churn.distances()
        demands = [(rng.randrange(30), rng.randrange(30), rng.choice([0, 1, 2.5, 7])) for _ in range(12)]
        plan = network.buy_at_bulk(demands, price, effort=rng.choice([0, 50_000]))
        routable = [truth[u, v] < math.inf and u in churn.nodes for u, v, _ in demands]
        assert plan.unroutable == [position for position in range(12) if not routable[position]]
        tree, tree_loads = Forest(network.tree()), Counter()
        for (u, v, amount), route, has_path in zip(demands, plan.routes, routable, strict=True):
            assert (route is not None) == has_path
            if has_path:
                assert (route[0], route[-1]) == (u, v)
                assert path_length(churn.edges, route) * (1 + 1e-12) >= truth[u, v]
                tree_loads.update(dict.fromkeys({u, *tree.ancestors(u)} ^ {v, *tree.ancestors(v)}, amount))
        loads = loads_of(plan.routes, demands)
        assert {pair(u, v): load for u, v, load in plan.capacities} == loads
        assert plan.cost == pytest.approx(cost_of(churn.edges, loads, price))
        lengths = {vertex: length for vertex, (_, length) in (tree.leaves | tree.clusters).items()}
        assert plan.tree_cost == pytest.approx(cost_of(lengths, +tree_loads, price))
        assert plan.tree_cost == network.tree_cost(demands, price)


def test_germany50_plan_beats_shortest_paths_by_nearly_a_quarter():
    edges, demands = sndlib("germany50")
    plan = network_of(edges).buy_at_bulk(demands, PowerPrice(0.5))
    assert plan.cost <= 0.77 * shortest_path_cost(edges, demands, math.sqrt)


@pytest.mark.parametrize("name", ["abilene", "cost266", "dfn-bwin", "geant", "nobel-us", "pdh", "polska"])
@pytest.mark.parametrize("price", [PowerPrice(0.9), PowerPrice(1), CablePrice([(40, 1), (160, 3)])], ids=repr)
def test_plan_is_never_dearer_than_shortest_paths(name, price):
    edges, demands = sndlib(name)
    plan = network_of(edges).buy_at_bulk(demands, price, effort=2_000_000)
    assert plan.cost <= shortest_path_cost(edges, demands, price) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_small_plans_are_within_five_percent_of_the_optimum(seed):
    rng = random.Random(seed)
    edges = grid(4, lambda: rng.uniform(1, 10))
    edges |= {pair(*rng.sample(range(16), 2)): rng.uniform(5, 20) for _ in range(6)}
    demands = [(*rng.sample(range(16), 2), rng.randint(1, 10)) for _ in range(8)]
    fixed, rate = rng.choice([(5, 1), (20, 1), (100, 1), (1, 0)])
    best = optimum(edges, 16, demands, fixed, rate)
    assert (
        best * (1 - 1e-4)
        <= network_of(edges).buy_at_bulk(demands, FixedPlusLinearPrice(fixed, rate)).cost
        <= 1.05 * best
    )


def test_plan_does_not_depend_on_the_order_of_the_links():
    edges, demands = sndlib("nobel-us")
    plans = [
        network_of(dict(order)).buy_at_bulk(demands, math.sqrt)
        for order in (edges.items(), reversed(edges.items()))
    ]
    assert plans[0] == plans[1]


def test_nothing_to_route():
    network = network_of({("a", "b"): 2})
    assert network.buy_at_bulk([], math.sqrt) == Plan(0, 0, [], [], [])
    plan = network.buy_at_bulk([("a", "b", 0), ("a", "a", 4), ("x", "x", 1)], FixedPlusLinearPrice(9, 1))
    assert plan == Plan(0, 0, [["a", "b"], ["a"], None], [], [2])


def test_plan_beyond_its_work_is_refused():
    with pytest.raises(LimitError, match="limit of 1000"):
        network_of(grid(10)).buy_at_bulk(
            [(node, 99 - node, 1) for node in range(40)], math.sqrt, max_work=1000
        )


def test_work_limit_also_bounds_the_effort_instead_of_refusing():
    demands = [(node, 899 - node, 1) for node in range(40)]
    assert network_of(grid(30)).buy_at_bulk(demands, math.sqrt, max_work=1_000_000).cost > 0


@pytest.mark.parametrize("seed", range(20))
def test_cables_are_priced_like_the_best_of_all_combinations(seed):
    rng = random.Random(seed)
    cables = [(rng.randint(4, 40) / 4, rng.randint(0 if seed == 0 else 1, 12)) for _ in range(3)]
    counts = np.indices((31, 31, 31)).reshape(3, -1).T
    capacities, costs = (counts @ np.array(cables)).T
    price = CablePrice(cables)
    for load in [0, *(rng.randint(1, 240) / 8 for _ in range(30))]:
        assert price(load) == costs[capacities >= load].min()


@pytest.mark.parametrize(
    ("cables", "load", "price"),
    [
        ([(1, 1), (10, 10), (100, 30)], 1e11 + 12, 3e10 + 12),
        ([(1, 1), (100_000, 30_000)], 50_000, 30_000),
        ([(1, 1), (1e13, 1e6)], 1, 1),
        ([(3, 3), (5, 5)], 1e9 + 0.5, 1e9 + 1),
        ([(0.3, 7)], 0.1 + 0.2, 7),
        ([(1.544, 1), (44.736, 12), (155.52, 30), (622.08, 80), (2488.32, 220), (9953.28, 600)], 1000, 160),
    ],
)
def test_cable_catalogues(cables, load, price):
    assert CablePrice(cables)(load) == price


def test_routes_that_are_given_out_count_as_work():
    network = network_of({(node, node + 1): 1 for node in range(1000)})
    assert len(network.buy_at_bulk([(0, 1000, 1)], math.sqrt, max_work=500_000).routes[0]) == 1001
    with pytest.raises(LimitError):
        network.buy_at_bulk([(0, 1000, 1)] * 100, math.sqrt, max_work=500_000)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: PowerPrice(1.5), "subadditive"),
        (lambda: PowerPrice(-1), "fall"),
        (lambda: FixedPlusLinearPrice(-1, 1), "fixed"),
        (lambda: FixedPlusLinearPrice(1, math.nan), "rate"),
        (lambda: CablePrice([]), "at least one"),
        (lambda: CablePrice([(0, 1)]), "capacity from"),
        (lambda: FixedPlusLinearPrice(1e300, 1), "too large"),
        (lambda: lambda load: load**2, "not subadditive"),
        (lambda: lambda load: 1 / load, "decreasing"),
        (lambda: lambda load: math.nan, "finite"),
    ],
)
def test_what_is_no_price_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        network_of(grid(3)).buy_at_bulk([(0, 8, 1), (1, 8, 2)], make())
