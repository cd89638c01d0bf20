"""Directed distances, and what happens if something fails, against NetworkX."""

import copy
import math
import random
from collections import Counter
from itertools import pairwise

import networkx as nx
import pytest

from engine import LimitError, Network, ReachWatch, Settings, WeakPoints
from tests.engine import link_truth as truth
from tests.engine.truth import WEIGHTS, grid, network_of

EVERYWHERE = pytest.mark.parametrize(
    ("depth", "weights"), [(1, "ties"), (1, "zeros"), (1, "real"), (1, "extreme"), (2, "ties"), (2, "real")]
)


def rounds(depth, weights, count, size=18):
    network = Network(Settings(depth=depth, trees=2))
    cables = truth.Cables(network, rng := random.Random(f"{depth}/{weights}"), WEIGHTS[weights], size)
    for _ in range(count):
        for _ in range(rng.choice([1, 1, 2, 5, 20])):
            cables.update()
        yield network, cables, rng


def close_to(number):
    return pytest.approx(number, rel=1e-12, abs=0)


def check_distance(network, links, u, v, directed, without):
    answer = network.distance(u, v, directed=directed, without=without, detours=True)
    left = links if without is None else truth.less(links, without)
    graph = truth.arcs_of(left, directed)
    assert answer.exact and answer.distance == close_to(truth.distance(graph, u, v))
    assert (answer.tree_distance == math.inf) == (directed or without is not None or not answer.connected)
    if not answer.connected:
        assert answer.route is answer.detours is None
        return
    assert (answer.route[0], answer.route[-1], len(set(answer.route))) == (u, v, len(answer.route))
    assert nx.path_weight(graph, answer.route, "weight") == close_to(answer.distance)
    assert [detour[:2] for detour in answer.detours] == list(pairwise(answer.route))
    for a, b, found in answer.detours:
        used = graph[a][b]["choices"][0][1]
        rest = truth.arcs_of([link for link in left if link not in used], directed)
        assert found == close_to(truth.distance(rest, u, v))


@EVERYWHERE
def test_distances_and_detours_by_direction_and_without_parts(depth, weights):
    for network, cables, rng in rounds(depth, weights, 70):
        before = network.tree_checksum, sorted(network.edges())
        for directed in (False, True):
            u, v = cables.pair()[0], cables.pair()[0]
            check_distance(network, cables.links, u, v, directed, rng.choice([None, cables.some_without()]))
        assert (network.tree_checksum, sorted(network.edges())) == before


@pytest.mark.parametrize("weights", ["unit", "zeros", "real"])
def test_long_routes_with_landmarks_and_a_sweep(weights):
    rng = random.Random(weights)
    network = network_of({(str(n), str(n + 1)): 2 + WEIGHTS[weights](rng) for n in range(150)})
    for node in rng.sample(range(145), 70):
        network.insert(str(node), str(node + rng.randint(1, 5)), 4 * WEIGHTS[weights](rng), link=f"k{node}")
    links = list(network.links())
    for without in (None, {"nodes": [], "links": [links[-1].link, links[-2][:2]]}):
        check_distance(network, links, str(rng.randrange(9)), str(150 - rng.randrange(9)), False, without)


def test_detours_of_a_short_route_take_little_work():
    network = network_of(grid(40))
    assert network.distance(0, 2, detours=True, max_work=500).detours == [(0, 1, 4), (1, 2, 4)]


def test_routers_do_not_average():
    network = network_of({("a", "c"): 20, ("c", "b"): 20})
    network.insert("a", "b", 10, one_way=True)
    network.insert("b", "a", 1000, one_way=True)
    for twin in (network, copy.deepcopy(network)):
        assert twin.distance("a", "b").distance == twin.distance("b", "a", directed=True).distance == 40
        assert twin.distance("a", "b", directed=True, route=True).route == ["a", "b"]


def test_pseudonode_adds_nothing():
    network = Network()
    for router, cost in (("a", 10), ("b", 30)):
        network.insert(router, "lan", cost, one_way=True)
        network.insert("lan", router, 0, one_way=True)
    assert [network.distance(*pair, directed=True).distance for pair in ("ab", "ba")] == [10, 30]


@EVERYWHERE
def test_weak_points(depth, weights):
    for network, cables, rng in rounds(depth, weights, 40):
        graph, links, nodes = truth.arcs_of(cables.links), [], []
        for bridge in truth.lone_bridges(graph):
            lost = truth.outside_largest(graph, nx.restricted_view(graph, [], [bridge, bridge[::-1]]), [])
            is_tie = 2 * len(lost) == len(nx.node_connected_component(nx.Graph(graph), bridge[0]))
            links.append((*sorted(bridge, key=None if is_tie else lost.__contains__), len(lost)))
        for node in nx.articulation_points(nx.Graph(graph)):
            lost = truth.outside_largest(graph, nx.restricted_view(graph, [node], []), [node])
            nodes.append((node, len(lost)))
        limit = rng.choice([0, 1, 3, 100])
        worst = (sorted(found, key=lambda it: (-it[-1], it))[:limit] for found in (links, nodes))
        assert network.weak_points(limit) == WeakPoints(len(links), len(nodes), *worst)


def test_weak_points_of_a_long_path_need_no_recursion():
    found = network_of(dict.fromkeys(pairwise(range(50_001)), 1)).weak_points(1)
    assert found == WeakPoints(50_000, 49_999, [(25_000, 24_999, 25_000)], [(25_000, 25_000)])


def set_a_watch(network, cables, rng, weights, questions):
    above = rng.choice([None, None, sum(WEIGHTS[weights](rng) for _ in range(3))])
    watch_id, (u, v), flags = (
        rng.randrange(12),
        rng.choice([cables.pair(), cables.pair()[:1] + cables.pair()[:1]]),
        rng.choices([False, True], k=2),
    )
    questions.pop(watch_id, None)
    questions[watch_id] = u, v, above, *flags
    return watch_id, network.watch(watch_id, u, v, above, directed=flags[0], protected=flags[1]).state


@EVERYWHERE
def test_directed_and_protected_watches_after_every_moment_and_the_impact_on_them(depth, weights):
    network, questions, states, expected, seen = (
        Network(Settings(depth=depth, trees=1)),
        {},
        {},
        [],
        Counter(),
    )
    cables = truth.Cables(network, rng := random.Random(f"{depth}/{weights}"), WEIGHTS[weights], 10)

    def changes(links):
        now = {key: truth.state_of(links, *question) for key, question in questions.items()}
        return [(key, state, close_to(true)) for key, (state, true) in now.items() if state != states[key]]

    for moment in range(200):
        for _ in range(rng.choice([1, 1, 3])):
            cables.update()
            if rng.random() < 0.05:
                network.distance("0", "1", directed=True)
        network.end_moment(moment)
        for change in changes(cables.links):
            expected.append((moment, *change))
            states[change[0]] = change[1]
            seen[change[1]] += 1
        if rng.random() < 0.03:
            cables.network = network = copy.copy(network)
        if rng.random() < 0.25:
            assert [(it.moment, it.id, it.state, it.distance) for it in network.alarms()] == expected
            without, graph, expected = cables.some_without(), truth.arcs_of(cables.links), []
            impact, left = network.impact(without), truth.less(cables.links, without)
            assert [it[:3] for it in impact.watches] == changes(left)
            assert impact.cut_off == truth.outside_largest(graph, truth.arcs_of(left), without["nodes"])
            states.update([set_a_watch(network, cables, rng, weights, questions)])
    assert seen["unprotected"] and seen["ok"] and seen["disconnected"]


def test_protection_and_direction_whose_searches_are_too_wide_to_remember():
    network = network_of(grid(30) | {(u + 900, v + 900): 1 for u, v in grid(30)} | {(899, 900): 1})
    assert network.watch("p", 0, 1799, protected=True).state == "unprotected"
    assert network.watch("d", 0, 1799, above=116, directed=True).state == "above"
    network.insert(899, 900, 0, one_way=True)
    network.insert(900, 899, 9, one_way=True)
    assert [(event.id, event.state) for event in network.watch_events()] == [("p", "ok"), ("d", "ok")]
    network.delete(900, 899, one_way=True)
    assert [event.state for event in network.watch_events()] == ["unprotected", "above"]
    network.insert(450, 1350, 1)
    assert [event.state for event in network.watch_events()] == ["ok", "ok"]


def test_impact_on_sites():
    network = network_of({("a", "b"): 1, ("b", "c"): 1, ("c", "d"): 1, ("x", "y"): 1})
    for site in "abdxz":
        network.watch_reach(site, site)
    impact = network.impact({"nodes": ["b"]})
    assert impact.cut_off == ["a"]
    assert impact.reach_watches == [ReachWatch(*it) for it in (("a", "a", 0), ("b", "b", 0), ("d", "d", 1))]


@pytest.mark.parametrize(
    ("without", "message"),
    [
        ({"nodes": ["rom"]}, "no node 'rom'"),
        ({"links": [(0, 2)]}, "no link between 0 and 2"),
        ({"links": ["k"]}, "no link named 'k'"),
        ({"links": [(0, 1, 2)]}, "must be .u, v."),
        ({"node": [0]}, "only nodes and links"),
        ({"nodes": "01"}, "must be a list"),
        ([0], "must be a dictionary"),
    ],
)
def test_what_does_not_exist_is_refused(without, message):
    network = network_of(grid(3))
    for ask in (lambda: network.impact(without), lambda: network.distance(0, 8, without=without)):
        with pytest.raises((ValueError, TypeError), match=message):
            ask()


def test_all_respect_the_limit_of_work():
    network = network_of(grid(20))
    for ask in (
        lambda: network.distance(0, 399, directed=True, max_work=100),
        lambda: network.distance(0, 399, without={"nodes": [5]}, max_work=100),
        lambda: network.distance(0, 399, detours=True, max_work=2000),
        lambda: network.weak_points(max_work=100),
        lambda: network.impact({"nodes": [5]}, max_work=100),
    ):
        with pytest.raises(LimitError, match="more work than the limit"):
            ask()
