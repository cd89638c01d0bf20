"""Each argument is converted or refused at the door."""

import enum
import math
import sys
from decimal import Decimal
from fractions import Fraction

import networkx
import numba.extending
import numpy as np
import pytest

from engine import (
    BallGrowing,
    CablePrice,
    Decomposition,
    DecrementalShortestPaths,
    DecrementalTree,
    FixedPlusLinearPrice,
    FullyDynamicTree,
    LimitError,
    Network,
    PowerPrice,
    Settings,
    Spanner,
)
from tests.engine.truth import grid, network_of, triples

Site = enum.Enum("Site", {"AMS": "ams", "FRA": "fra"}, type=str)
Router = enum.IntEnum("Router", "ONE TWO")
ROOT = PowerPrice(0.5)

TAKES_A_NAME = [
    lambda network, name: network.insert(0, name),
    lambda network, name: network.insert(name, 0, link="l"),
    lambda network, name: network.delete(name, 0),
    lambda network, name: network.delete_node(name),
    lambda network, name: name in network,
    lambda network, name: network.neighbours(name),
    lambda network, name: network.distance(0, name),
    lambda network, name: network.distances([0], [name]),
    lambda network, name: network.unroutable([(0, name, 1)]),
    lambda network, name: network.buy_at_bulk([(name, 0, 1)], ROOT),
    lambda network, name: network.watch("w", name, 0),
]

TAKES_A_NUMBER = [
    ("w", lambda network, it: network.insert(0, 1, it)),
    ("w", lambda network, it: network.insert(0, 1, it, "l")),
    ("max_stretch", lambda network, it: network.distance(0, 8, max_stretch=it)),
    ("max_work", lambda network, it: network.distance(0, 8, max_stretch=1, max_work=it)),
    ("max_work", lambda network, it: network.distances([0], [8], max_stretch=1, max_work=it)),
    ("max_nodes", lambda network, it: setattr(network, "max_nodes", it)),
    ("above", lambda network, it: network.watch("w", 0, 8, it)),
    ("demand 0", lambda network, it: network.tree_cost([(0, 8, it)], ROOT)),
    ("effort", lambda network, it: network.buy_at_bulk([(0, 8, 1)], ROOT, effort=it)),
    ("max_work", lambda network, it: network.buy_at_bulk([(0, 8, 1)], ROOT, max_work=it)),
    ("price", lambda network, it: network.buy_at_bulk([(0, 8, 1)], lambda load: it)),
    ("rate", lambda network, it: FixedPlusLinearPrice(1, it)(2)),
    ("weights", lambda network, it: Spanner().insert(0, 1, it)),
    ("radius", lambda network, it: Decomposition([(0, 1, 1)], it).clusters()),
    ("radius", lambda network, it: DecrementalShortestPaths([(0, 1, 1)], 0, it).distances),
    ("p", lambda network, it: BallGrowing([(0, 1, 1)], it).grow(np.int16(0))),
]


def assert_refused(call, *arguments, cause):
    network = network_of(grid(3))
    with pytest.raises((TypeError, ValueError), match=cause):
        call(network, *arguments)
    assert (network.tree(), network.link_count, network.watches()) == (network_of(grid(3)).tree(), 12, [])


def compiled_variants():
    modules = [module for name, module in sys.modules.items() if name.startswith("engine.")]
    kernels = {it for module in modules for it in vars(module).values() if numba.extending.is_jitted(it)}
    return {kernel: len(kernel.signatures) for kernel in kernels}


def test_members_of_enumerations_are_their_values():
    network = Network()
    for w in (1, 2, 3):
        network.insert(Site.AMS, Site.FRA, w)
        network.insert(Site.FRA, Router.TWO, w, link=Site.AMS)
    route = network.distance(Site.AMS, 2, route=True).route
    assert (route, list(map(type, route))) == (["ams", "fra", 2], [str, str, int])
    assert (network.node_count, network.link_count, network.distance("ams", "2").distance) == (3, 2, 6)


@pytest.mark.parametrize("name", [np.int8(1), np.array(1), 1.0, np.float32(1), np.str_("1"), Router.ONE])
def test_other_forms_of_a_name_are_the_same_node(name):
    network = Network()
    network.insert(name, 2, 5)
    network.insert(1, 2, 3)
    assert (network.node_count, network.distances([name], np.array([2.0])).distance[0]) == (2, 3)


@pytest.mark.parametrize(
    "name", [True, np.True_, None, 1.5, math.nan, 1e300, b"1", [1], np.array([1])], ids=repr
)
def test_what_is_no_name_is_refused_everywhere(name):
    for call in TAKES_A_NAME:
        assert_refused(call, name, cause="string or an integer")


def test_integer_too_long_to_spell_is_refused():
    for call in TAKES_A_NAME:
        assert_refused(call, 10**5000, cause="digits")


@pytest.mark.parametrize("number", [np.array([2.0]), np.ones(2), "2", b"2", 2j, [2], math.nan, -1], ids=repr)
def test_what_is_no_number_from_0_is_refused_everywhere(number):
    for argument, call in TAKES_A_NUMBER:
        assert_refused(call, number, cause=argument)


def test_every_form_of_a_number_gives_the_same_and_compiles_nothing():
    def outcomes(number):
        networks = [network_of(grid(3)) for _ in TAKES_A_NUMBER]
        results = [call(network, number) for network, (_, call) in zip(networks, TAKES_A_NUMBER, strict=True)]
        return repr([results, [(list(it.links()), it.max_nodes, it.watches()) for it in networks]])

    expected, variants = outcomes(10**6), compiled_variants()
    for number in (1e6, np.float32(1e6), np.int32(1e6), np.array(1e6), Fraction(10**6), Decimal(10**6)):
        assert outcomes(number) == expected
    assert compiled_variants() == variants


def test_work_may_be_infinite_or_a_fraction():
    network = network_of(grid(20), Settings(depth=2))
    for unlimited in (math.inf, 10**400):
        assert network.distance(0, 399, max_stretch=1, max_work=unlimited).distance == 38
    with pytest.raises(LimitError, match="limit of 10 "):
        network.distance(0, 399, max_stretch=1, max_work=10.5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda network: network.insert(0, 1, 2, link=["l"]), "link must be hashable"),
        (lambda network: network.insert(0, 1, 2, one_way="false"), "one_way must be True or False"),
        (lambda network: network.delete(0, 1, one_way="false"), "one_way"),
        (lambda network: network.distance(0, 1, route="no"), "route"),
        (lambda network: network.distance(0, 1, max_work=True), "max_work"),
        (lambda network: network.watch({}, 0, 1), "id must be hashable"),
        (lambda network: network.configure({"trees": 2}), "must be a Settings"),
        (lambda network: network.tree_cost([(0, 1)], ROOT), r"demand 0 must be \(u, v, amount\)"),
        (lambda network: network.tree_cost([], 0.5), "price must be a function"),
        (lambda _: Network(2), "must be a Settings"),
        (lambda _: Settings(seed=10**5000), "digits"),
        (lambda _: Settings(spanner="no"), "spanner"),
        (lambda _: PowerPrice(np.array([0.5])), "exponent"),
        (lambda _: CablePrice([1, 2]), "a cable"),
        (lambda _: FullyDynamicTree(depth=2.5), "depth"),
        (lambda _: Spanner([(0, 1), (1, 2), (2, 3)]), r"an edge must be \(u, v, w\)"),
        (lambda _: Spanner([("0", True, 1)]), "nodes must be whole numbers"),
        (lambda _: DecrementalTree(triples(grid(2))).delete([(0, 1, 1), (2, 3, 1)]), "an edge to delete"),
        (lambda _: DecrementalTree(triples(grid(2))).distances([True], [0]), "a node must be an integer"),
    ],
)
def test_other_bad_arguments_are_named(call, cause):
    assert_refused(call, cause=cause)


def test_refused_argument_costs_a_lone_algorithm_nothing():
    tree = FullyDynamicTree(triples(grid(6)))
    tree.insert(0, 35)
    with pytest.raises(ValueError, match="weights"):
        tree.insert(0, 1, -1)
    assert tree.auxiliary_edge_count > 0


def test_generator_may_change_the_network_that_reads_it():
    network = network_of(grid(3))
    network.refresh()

    def growing():
        for node in range(9, 300):
            network.insert(node - 1, node)
            yield node

    assert network.distances(growing(), [8] * 291, max_stretch=1).distance.tolist() == list(range(1, 292))
    for link in network.links():
        network.insert(link.u, link.v, 2, link=f"{link.u}-{link.v}")
    assert network.link_count == 2 * 303


def test_price_may_ask_the_network_but_not_change_it():
    network = network_of(grid(3))
    assert network.buy_at_bulk([(0, 8, 2)], lambda load: load * network.distance(0, 1).distance).cost == 8
    with pytest.raises(RuntimeError, match="must not change the network"):
        network.buy_at_bulk([(0, 8, 2)], lambda load: network.delete_node(8) or load)
    assert network.node_count == 8


@pytest.mark.parametrize(
    ("kind", "km"),
    [
        (networkx.Graph, lambda u, v, edge: edge.get("km")),
        (networkx.MultiGraph, lambda u, v, edges: min(edge.get("km") for edge in edges.values())),
    ],
)
def test_networkx_weight_may_be_a_function(kind, km):
    graph = kind([(1, 2, {"km": 5}), (1, 2, {"km": 3}), (2, 3, {"km": 4}), (1, 3)])
    network = Network.from_networkx(graph, weight=km)
    assert network.distance(1, 3).distance == networkx.dijkstra_path_length(graph, 1, 3, km) == 7


def test_networkx_weight_that_no_edge_has_is_refused():
    graph = networkx.Graph([(1, 2, {"km": 5})])
    with pytest.raises(ValueError, match="no edge has the attribute 'kms': they have 'km'"):
        Network.from_networkx(graph, weight="kms")
    with pytest.raises(TypeError, match="the weight between 1 and 2 must be a number"):
        Network.from_networkx(networkx.Graph([(1, 2, {"weight": "5"})]))
    assert Network.from_networkx(graph, weight=None).distance(1, 2).distance == 1
    assert Network.from_networkx(networkx.path_graph(3)).distance(0, 2).distance == 2
