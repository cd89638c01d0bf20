"""Tunnels, against NetworkX for their routes and against one plain linear program for their shares."""

import copy
import random
import subprocess
import sys
from collections import Counter, defaultdict
from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from engine import LimitError, Network, Settings, Tunnels
from engine.queries.tunnels import by_name, paths, routes, shares
from tests.engine.test_loads import TrafficLab


def routes_of(answer):
    found = defaultdict(list)
    for tunnel in answer.tunnels:
        found[tunnel.u, tunnel.v].append(tunnel.route)
    return dict(found)


def utilisation_of(answer, demands, capacities):
    loads = Counter()
    for u, v, route, share in answer.tunnels:
        loads.update(dict.fromkeys(pairwise(route), share * demands[u, v]))
    return max((loads[hop] / capacity for hop, capacity in capacities.items()), default=None)


def best_split(answer, demands, capacities, weights):
    """The least utilisation over these routes, the least length of all traffic then, and the answer's."""
    tunnels, pairs = answer.tunnels, list(routes_of(answer))
    loads = [
        [demands[it[:2]] / c * (hop in pairwise(it.route)) for it in tunnels] for hop, c in capacities.items()
    ]
    program = {
        "A_ub": np.c_[loads, -np.ones(len(loads))],
        "b_ub": np.zeros(len(loads)),
        "A_eq": [[*(it[:2] == pair for it in tunnels), 0] for pair in pairs],
        "b_eq": np.ones(len(pairs)),
    }
    least = linprog([0] * len(tunnels) + [1], **program).fun
    lengths = [demands[it[:2]] * sum(map(weights.get, pairwise(it.route))) for it in tunnels]
    shortest = linprog([*lengths, 0], **program, bounds=[(0, 1)] * len(tunnels) + [(0, least + 1e-9)]).fun
    return least, shortest, np.dot(lengths, [it.share for it in tunnels])


def mesh(seed, size=14, capacity=lambda rng: rng.choice([1, 4, 10]), amount=lambda rng: rng.random()):
    rng, network, capacities, weights = random.Random(seed), Network(), {}, {}
    for u, v in nx.connected_watts_strogatz_graph(size, 4, 0.4, seed=seed).edges:
        capacities[u, v] = capacities[v, u] = capacity(rng)
        weights[u, v] = weights[v, u] = rng.randint(1, 9)
        network.insert(u, v, weights[u, v], capacity=capacities[u, v])
    demands = {pair: amount(rng) for pair in permutations(range(size), 2)}
    for pair in demands:
        network.demand(*pair, demands[pair])
    return network, demands, capacities, weights


@pytest.mark.parametrize("seed", range(40))
def test_routes_are_allowed_and_shares_are_the_best(seed):
    lab, most = TrafficLab(seed), 1 + seed % 5
    for _ in range(25):
        lab.update()
    without = lab.some_without() | {"groups": lab.groups()[:1]} if seed % 2 else {}
    routers, capacities, weights = lab.without(without), Counter(), {}
    for u, v, _, link in routers.arcs:
        capacities += {(u, v): lab.network.properties_of(link).capacity or 0}
        weights[u, v] = min(link.w, weights.get((u, v), link.w))

    def has_route(u, v):
        graph = nx.DiGraph([hop for hop in weights if hop[0] == u or hop[0] not in routers.drained])
        return u in graph and v in graph and nx.has_path(graph, u, v)

    answer, demands = lab.network.tunnels(most, without=without), +Counter(lab.demands)
    assert list(routes_of(answer)) == sorted(pair for pair in demands if has_route(*pair))
    assert answer.unrouted == pytest.approx(sum(demands[pair] for pair in demands if not has_route(*pair)))
    for pair, found in routes_of(answer).items():
        assert len(set(map(tuple, found))) == len(found) <= most
        assert sum(it.share for it in answer.tunnels if it[:2] == pair) == pytest.approx(1, abs=1e-12)
    for u, v, route, share in answer.tunnels:
        assert (route[0], route[-1], len(set(route))) == (u, v, len(route)) and share >= 0
        assert {*pairwise(route)} <= weights.keys() and not routers.drained & {*route[1:-1]}
    assert answer.utilisation == pytest.approx(utilisation_of(answer, demands, capacities))
    if capacities and answer.tunnels:
        least, shortest, length = best_split(answer, demands, capacities, weights)
        assert (answer.utilisation, length) == pytest.approx((least, shortest), rel=1e-4, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_shares_are_the_best_where_the_solver_sees_only_some_routes(seed):
    network, *model = mesh(seed, size=20)
    answer = network.tunnels()
    least, shortest, length = best_split(answer, *model)
    assert (answer.utilisation, length) == pytest.approx((least, shortest), rel=1e-4)
    assert any(it.share == 0 for it in answer.tunnels)


def test_the_utilisation_is_the_least_even_if_the_work_for_short_routes_runs_out(monkeypatch):
    monkeypatch.setattr(shares, "_SHORTENING_WORK", 1000)
    network, *model = mesh(0, size=20)
    answer = network.tunnels()
    least, shortest, length = best_split(answer, *model)
    assert answer.utilisation == pytest.approx(least, rel=1e-4) and length > 1.001 * shortest


@pytest.mark.parametrize("seed", range(4))
def test_routes_depend_on_the_links_and_the_seed_alone(seed, monkeypatch):
    network, demands, capacities, weights = mesh(seed)
    network.describe_node(3, transit=False)
    answer, rng = network.tunnels(without={"nodes": [5]}), random.Random(seed)
    assert copy.deepcopy(network).tunnels(without={"nodes": [5]}) == answer

    other = Network()
    other.insert("gone", 0, capacity=99)
    for u, v in rng.sample(list(weights), len(weights)):
        other.insert(u, v, weights[u, v], capacity=capacities[u, v])
    other.describe_node(3, transit=False)
    other.delete_node("gone")
    other.delete_node(5)
    some = rng.sample(list(routes_of(answer)), 30)
    for pair in some:
        other.demand(*pair, 1 / demands[pair])
    monkeypatch.setattr(routes, "_CELLS", 500)
    monkeypatch.setattr(paths, "_PAGE", 0)
    assert routes_of(other.tunnels()) == (expected := {pair: routes_of(answer)[pair] for pair in some})
    assert routes_of(other.tunnels(2)) == {pair: found[:2] for pair, found in expected.items()}
    other.configure(Settings(seed=1))
    assert routes_of(other.tunnels()) != expected


def test_trees_alone_give_detours_and_pass_through_no_drained_node(monkeypatch):
    monkeypatch.setattr(routes, "KINDS", routes.KINDS[1:])
    network, demands, _, weights = mesh(0)
    for node in 2, 9:
        network.describe_node(node, transit=False)
    answer = network.tunnels()
    assert len(answer.tunnels) > 3 * len(demands) and answer.unrouted == 0
    for u, v, route, _ in answer.tunnels:
        assert (route[0], route[-1], len(set(route))) == (u, v, len(route))
        assert {*pairwise(route)} <= weights.keys() and not {2, 9} & {*route[1:-1]}


@pytest.mark.parametrize("seed", range(5))
def test_one_demand_comes_near_the_maximum_flow(seed):
    network, _, capacities, _ = mesh(seed, capacity=lambda rng: 10, amount=lambda rng: 0)
    network.demand(0, 7, 10)
    flow = min(nx.edge_connectivity(nx.Graph(list(capacities)), 0, 7), 3)
    assert network.tunnels().utilisation <= 1 / flow + 1e-9


@pytest.mark.parametrize(("capacity", "amount"), [(1e11, 1e-3), (1e-3, 1e14), (1e280, 1e-9)])
def test_units_do_not_matter(capacity, amount):
    plain = mesh(1, capacity=lambda rng: 2 ** rng.randrange(4))[0].tunnels()
    network, *_ = mesh(1, 14, lambda rng: 2 ** rng.randrange(4) * capacity, lambda rng: rng.random() * amount)
    assert network.tunnels().utilisation * capacity / amount == pytest.approx(plain.utilisation, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_capacities_and_amounts_of_many_sizes_at_once(seed):
    network, demands, capacities, _ = mesh(
        seed, 10, lambda rng: 10 ** rng.uniform(0, 12), lambda rng: 10 ** rng.uniform(-3, 12)
    )
    answer = network.tunnels()
    assert answer.utilisation == pytest.approx(utilisation_of(answer, demands, capacities))
    assert answer.utilisation <= network.tunnels(1).utilisation * (1 + 1e-6)


def test_parallel_links_pool_and_a_link_without_a_capacity_limits_nothing():
    network = Network()
    assert network.tunnels() == Tunnels(None, 0, [])
    for u, v in combinations("abc", 2):
        network.insert(u, v)
    network.demand("a", "b", 12)
    network.demand("a", "nowhere", 5)

    def outcome():
        answer = network.tunnels()
        return answer.utilisation, answer.unrouted, {"".join(it.route): it.share for it in answer.tunnels}

    assert outcome() == (None, 5, pytest.approx({"ab": 0.5, "acb": 0.5}))
    network.insert("a", "b", capacity=10)
    assert outcome() == (0, 5, {"ab": 0, "acb": 1})
    network.insert("a", "b", 7, "second", capacity=20)
    network.insert("a", "b", 1, "unknown")
    network.insert("c", "b", capacity=10)
    assert outcome() == (pytest.approx(0.3), 5, pytest.approx({"ab": 0.75, "acb": 0.25}))


def test_what_is_too_large_is_refused_with_its_limit(monkeypatch):
    network, *_ = mesh(0)
    before = network.work
    answer, work = network.tunnels(), network.work - before
    assert network.tunnels(max_work=work) == answer
    with pytest.raises(LimitError, match=f"tunnels needs more work than the limit of {work - 1} "):
        network.tunnels(max_work=work - 1)

    monkeypatch.setattr(by_name, "choose_routes", None)  # The rest is refused before any routing.
    with pytest.raises(LimitError, match="limit of 200000 "):
        network.tunnels(max_work=200_000)
    with pytest.raises(LimitError, match="limit of 500,000 demands times paths, and this graph has 546,000"):
        network.tunnels(3000)
    monkeypatch.setattr(by_name, "MOST_LINKED_PAIRS", 27)
    with pytest.raises(LimitError, match="limit of 27 linked pairs, and this graph has 28"):
        network.tunnels()
    with pytest.raises(ValueError, match="paths must be at least 1"):
        network.tunnels(0)
    with pytest.raises(TypeError, match="paths must be an integer"):
        network.tunnels("4")


def test_the_solver_is_imported_late_and_shared_with_the_program():
    """HiGHS refuses to run with another number of threads than it first had."""
    program = """if True:
        import sys, engine
        network = engine.Network()
        for node in range(3):
            network.insert(node, (node + 1) % 3, capacity=1)
        network.demand(0, 1, 1)
        print(network.tunnels(1).utilisation, "highspy" in sys.modules)
        import highspy
        theirs = highspy.Highs()
        theirs.setOptionValue("output_flag", False)
        theirs.setOptionValue("threads", 2)
        theirs.run()
        print(round(network.tunnels().utilisation, 6))
    """
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "1.0 False\n0.5\n"
