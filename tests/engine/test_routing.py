"""Directed answers in networks with areas, drained nodes and LANs, against each router's own table."""

import copy
import math
import random
from collections import Counter
from itertools import pairwise, permutations

import networkx as nx
import pytest

from engine import Network
from tests.engine import link_truth
from tests.engine.routing_truth import Lab

AREAS = [(0,), (0, 0, 1), (0, 0, 1, 2)]


def labs(seed, rounds=12, **options):
    lab = Lab(Network(), random.Random(seed), **{"areas": AREAS[seed % 3]} | options)
    for count in [30] + [4] * rounds:
        for _ in range(count):
            lab.update()
        yield lab


def added_up(shares):
    total = Counter()
    for *link, share in shares or ():
        total[tuple(link)] += share
    return total


@pytest.mark.parametrize("seed", range(9))
def test_costs_routes_and_shares_are_those_of_the_routers(seed):
    for lab in labs(seed):
        without = lab.some_without() if lab.rng.random() < 0.5 else None
        truth = lab.truth().without(without) if without else lab.truth()
        if not lab.network.directions_differ and without:
            continue
        for u, v in permutations(lab.names, 2):
            found = lab.network.distance(u, v, directed=True, route=True, ecmp=True, without=without)
            assert found.distance == truth.cost(u, v)
            if found.connected:
                assert (found.route[0], found.route[-1]) == (u, v)
                assert not truth.drained & set(found.route[1:-1])
                assert set(pairwise(found.route)) <= {arc[:2] for arc in truth.arcs}
                assert added_up(found.shares) == pytest.approx(truth.shares(u, v))


@pytest.mark.parametrize("seed", range(6))
def test_a_detour_is_the_cost_after_a_failure_on_its_hop(seed):
    for lab in labs(seed, rounds=5):
        truth = lab.truth()
        for u, v in permutations(lab.names[:4], 2):
            for tail, head, cost in lab.network.distance(u, v, directed=True, detours=True).detours or ():
                arcs = [arc for arc in truth.arcs if arc[:2] == (tail, head)]
                assert cost in {truth.without_circuit(*arc).cost(u, v) for arc in arcs}


@pytest.mark.parametrize("seed", range(6))
def test_loops_of_weight_zero_neither_lose_nor_double_traffic(seed):
    for lab in labs(seed, areas=(0,), weights=(0, 0, 1, 0.1, 0.2)):
        for (u, v), directed in zip(
            permutations(lab.names, 2), lab.rng.choices([True, False], k=99), strict=False
        ):
            if not (found := lab.network.distance(u, v, directed=directed, ecmp=True)).connected:
                continue
            balance = Counter({u: 1.0, v: -1.0})
            for tail, head, _, share in found.shares:
                balance[tail] -= share
                balance[head] += share
            assert max(map(abs, balance.values())) < 1e-12
            assert nx.is_directed_acyclic_graph(nx.DiGraph(it[:2] for it in found.shares))


@pytest.mark.parametrize("seed", range(6))
def test_undirected_shares_are_on_all_shortest_routes_whatever_the_rules(seed):
    for lab in labs(seed):
        graph = link_truth.arcs_of([link for link, _ in lab.links.values()])
        for u, v in permutations(lab.names[:5], 2):
            if (found := lab.network.distance(u, v, ecmp=True)).connected:
                routes = nx.all_shortest_paths(graph, u, v, "weight")
                assert {it[:2] for it in found.shares} == {hop for it in routes for hop in pairwise(it)}


@pytest.mark.parametrize("seed", range(6))
def test_answers_have_no_history(seed):
    for lab in labs(seed, weights=(0.1, 0.2, 0.3)):
        twin = copy.deepcopy(lab.network)
        for u, v in permutations(lab.names[:4], 2):
            one, other = (it.distance(u, v, directed=True, ecmp=True) for it in (lab.network, twin))
            assert one.shares == other.shares


def test_routes_that_are_equal_but_for_rounding_share_the_traffic():
    network = Network()
    for link in ("a", "b", 0.1), ("b", "c", 0.2), ("a", "c", 0.3, "direct"):
        network.insert(*link)
    assert network.distance("a", "c", ecmp=True).shares == [
        ("a", "b", None, 0.5),
        ("a", "c", "direct", 0.5),
        ("b", "c", None, 0.5),
    ]
    assert network.distance("a", "a", ecmp=True).shares == []


def test_a_cost_too_large_for_a_summary_is_not_announced():
    network = Network()
    for u, v, area in ("a", "b", 1), ("b", "c", 0), ("c", "d", 2):
        network.insert(u, v, 65535, ospf_area=area)
    network.describe_node("c", summary_cost=0xFF0000)
    assert network.distance("b", "d", directed=True).distance == 0xFFFFFF
    assert not network.distance("a", "d", directed=True).connected


def test_a_described_node_without_links_is_down_and_not_unknown():
    network = Network()
    network.describe_node("a", origin="igp", time=1, label="ams")
    found = network.distance("a", "b")
    assert (found.connected, found.down, found.unknown) == (False, ("a",), ("b",))
    assert network.impact({"nodes": ["a"]}).cut_off == []
    network.expire("igp", 2)
    assert network.distance("a", "b").unknown == ("a", "b")


@pytest.mark.parametrize("seed", range(6))
def test_lans_count_for_nothing_in_weak_points_and_impact(seed):
    for lab in labs(seed, size=12, areas=(0,)):
        for name in lab.names[:4]:
            lab.network.describe_node(name, kind="lan")
        lans, graph = {*lab.names[:4], *lab.truth().lans}, lab.network.to_networkx()

        def outside(part, nodes, links, lans=lans, graph=graph):
            rest = nx.restricted_view(graph.subgraph(nx.node_connected_component(graph, part)), nodes, links)
            pieces = [it - lans for it in nx.connected_components(rest) if it - lans]
            return sorted(
                node for it in sorted(pieces, key=lambda it: (-len(it), min(it)))[1:] for node in it
            )

        weak = lab.network.weak_points()
        for node in graph:
            assert lab.network.impact({"nodes": [node]}).cut_off == outside(node, [node], [])
            assert dict(weak.nodes).get(node, 0) == len(outside(node, [node], []))
        for u, v, count in weak.links:
            assert count == len(outside(u, [], [(u, v)])) > 0


def test_a_directed_impact_finds_the_router_behind_a_drained_one():
    network = Network()
    for u, v in "ab", "bc", "ca", "cd", "dx", "xa":
        network.insert(u, v)
    network.describe_node("d", transit=False)
    without = {"links": [("x", "a")]}
    assert network.impact(without).cut_off == []
    assert network.impact(without, directed=True).cut_off == ["x"]


def test_a_directed_impact_finds_a_border_router_whose_address_the_backbone_loses():
    network = Network()
    for u, v, area in ("a", "b", 0), ("b", "c", 0), ("c", "z", 0), ("c", "x", 1), ("x", "z", 1):
        network.insert(u, v, ospf_area=area)
    network.describe_node("z", ospf_area=0)
    without = {"links": [("c", "z")]}
    assert network.distance("z", "a", directed=True, without=without).connected
    assert network.impact(without, directed=True).cut_off == ["z"]


def test_a_directed_impact_lists_a_node_that_had_only_a_drained_neighbour():
    network = Network()
    for u, v in "ab", "bc", "cd", "dx":
        network.insert(u, v)
    network.describe_node("d", transit=False)
    assert network.impact({"links": [("d", "x")]}, directed=True).cut_off == ["x"]


def test_a_directed_impact_finds_a_split_backbone_that_an_outer_area_spans():
    network = Network()
    for u, v, area in (
        ("a", "b", 0),
        ("b", "c", 0),
        ("c", "d", 0),
        ("d", "e", 0),
        ("a", "x", 1),
        ("x", "e", 1),
    ):
        network.insert(u, v, ospf_area=area)
        network.describe_node(u, ospf_area=int(u == "x"))
    network.describe_node("e", ospf_area=0)
    without = {"links": [("b", "c")]}
    assert network.distance("a", "e", directed=True, without=without).distance == math.inf
    assert network.impact(without, directed=True).cut_off == ["a", "b"]


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"position": (52.4, 104.9)}, "longitude and a latitude"),
        ({"transit": "false"}, "transit must be True or False"),
        ({"ospf_area": "backbone"}, "ospf_area must be"),
        ({"ospf_area": 1.0}, "ospf_area must be"),
        ({"lable": "ams"}, "no 'lable'"),
    ],
)
def test_a_bad_description_is_refused_whole(fields, complaint):
    network = Network()
    with pytest.raises((TypeError, ValueError), match=complaint):
        network.describe_node("a", kind="lan", **fields)
    assert network.list_nodes() == []
