"""Names, parallel links, limits and conversions."""

import math
import os
import random
import subprocess
import sys

import networkx
import numpy as np
import pytest

from engine import LimitError, Link, Network, PowerPrice, Settings
from tests.engine.truth import ALL_SETTINGS, Follower, Forest, grid, label, network_of, pair


def weights_of(links):
    """The rules for parallel links and halves, spelled out."""
    weights = {}
    for u, v in {pair(link.u, link.v) for link in links}:
        whole = [link.w for link in links if {link.u, link.v} == {u, v} and not link.one_way]
        there, back = (
            [link.w for link in links if link[:2] == way and link.one_way] for way in ((u, v), (v, u))
        )
        if candidates := whole + [(a + b) / 2 for a in there for b in back]:
            weights[u, v] = min(candidates)
    return weights


def identity(link):
    return link.link or (link[:2] if link.one_way else frozenset(link[:2]))


@pytest.mark.parametrize("seed", range(10))
def test_parallel_links_and_halves_follow_the_rules(seed):
    rng, network, links = random.Random(seed), Network(), []
    for _ in range(400):
        (u, v), roll = rng.sample("abcde", 2), rng.random()
        name, one_way = rng.choice([None, None, "k", "l", "m", "n"]), rng.random() < 0.4
        if roll < 0.7:
            network.insert(*(new := Link(u, v, rng.randint(0, 9), name, one_way)))
            links = [link for link in links if identity(link) != identity(new)] + [new]
        elif roll < 0.8 and name:
            network.delete_link(name)
            links = [link for link in links if link.link != name]
        elif roll < 0.97:
            network.delete(u, v, one_way)
            gone = (lambda link, way=(u, v): link.one_way and link[:2] == way) if one_way else None
            links = [link for link in links if not (gone(link) if gone else {link.u, link.v} == {u, v})]
        else:
            network.delete_node(u)
            links = [link for link in links if u not in link[:2]]
        if rng.random() < 0.3:
            assert {pair(u, v): w for u, v, w in network.edges()} == weights_of(links)
            assert {identity(link): link.w for link in network.links()} == {
                identity(link): link.w for link in links
            }
            assert network.link_count == len(links)
            restored = Network()
            for link in network.links():
                restored.insert(*link)
            assert restored.tree() == network.tree()


def test_number_and_its_digits_are_one_node_in_its_first_spelling():
    network = network_of({(7, "8"): 1, ("7", np.int64(9)): 2, ("07", 8): 4, (7, "7"): 1})
    assert network.node_count == 4
    assert network.distance("9", "07", route=True).route == [9, 7, "8", "07"]
    network.delete("7", 8)
    assert network.neighbours("7") == {9: 2}


def test_node_exists_while_it_has_a_link():
    network = network_of({("a", "a"): 1, ("b", "c"): 1})
    network.delete("x", "y")
    network.insert("b", "d", one_way=True)
    assert [name in network for name in "abcdx"] == [False, True, True, False, False]
    network.delete("c", "b")
    assert network.node_count == network.component_count == 0
    assert not network.tree()


@pytest.mark.parametrize("followed", [False, True])
@pytest.mark.parametrize("settings", [Settings(), Settings(depth=2, spanner=True)], ids=["plain", "deep"])
def test_room_is_reused_while_nodes_come_and_go(settings, followed):
    network, copy = Network(settings), Forest()
    for node in range(1500):
        network.insert(node, node + 1)
        network.delete_node(node - 20)
        if node % 7 == 0 and followed:
            copy.apply(network.tree_change())
        elif node % 7 == 0:
            assert network.component_count == 1
    assert network._links.edges.graph.capacity < 60
    assert len(network._links.edges.graph.adjacency.arcs.pool) < 1000
    copy.apply(network.tree_change())
    assert set(copy.leaves) == set(range(1480, 1501))


@pytest.mark.parametrize("refresh_every", [1, 5, 1000])
def test_node_limit_does_not_depend_on_batching(refresh_every):
    rng, network, edges = random.Random(0), Network(max_nodes=6), set()
    network.follow_tree()
    for number in range(400):
        edge = pair(*rng.sample(range(12), 2))
        if edges and rng.random() < 0.3:
            edges.remove(edge := rng.choice(sorted(edges)))
            network.delete(*edge)
        elif len({node for ends in [*edges, edge] for node in ends}) > 6:
            with pytest.raises(LimitError, match="6 nodes"):
                network.insert(*edge)
        else:
            network.insert(*edge)
            edges.add(edge)
        if number % refresh_every == 0:
            network.tree_change()
    assert {pair(u, v) for u, v, _ in network.edges()} == edges


@pytest.mark.parametrize("weight", [-1, math.nan, math.inf, 1.1e15])
def test_bad_weight_changes_nothing(weight):
    network = Network()
    with pytest.raises(ValueError, match="w must be a number from 0 to 1e15"):
        network.insert("a", "b", weight)
    assert network.link_count == 0


@pytest.mark.parametrize("name", [None, 2.5, (1, 2), True])
def test_bad_name_changes_nothing(name):
    network = Network()
    with pytest.raises(TypeError, match="string or an integer"):
        network.insert("a", name)
    assert "a" not in network


@pytest.mark.parametrize("settings", [{"depth": 0}, {"depth": 6}, {"trees": 0}, {"seed": 1.5}])
def test_bad_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        Settings(**settings)


def test_networkx_round_trip():
    graph = networkx.les_miserables_graph()
    assert networkx.utils.graphs_equal(Network.from_networkx(graph).to_networkx(), graph)


def test_networkx_parallel_and_opposite_edges_count_at_their_lightest():
    graph = networkx.MultiDiGraph([(1, 2, {"km": 5}), (2, 1, {"km": 3}), (1, 2, {"km": 4}), (2, 3)])
    assert Network.from_networkx(graph, weight="km").distance(1, 3).distance == 4


def test_threads_change_no_tree(monkeypatch):
    checksums = set()
    for threads in ("1", "3"):
        monkeypatch.setenv("TREEWIRE_THREADS", threads)
        network = network_of(grid(60))
        network.refresh()
        for edge in list(grid(60))[::90]:
            network.delete(*edge)
        checksums.add(
            (network.tree_checksum, network.distances(range(900), range(900, 1800)).distance.tobytes())
        )
    assert len(checksums) == 1


def test_warm_up_reaches_every_kernel_but_those_of_the_lone_algorithms():
    program = """
import sys, engine, numba.extending
engine.warm_up()
for module in [module for name, module in sys.modules.items() if name.startswith("engine.")]:
    print(*(name for name, it in vars(module).items() if numba.extending.is_jitted(it) and not it.signatures))
"""
    finished = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert sorted(finished.stdout.split()) == ["_carve", "_repair"]


def test_cached_kernels_run_without_the_compiler():
    program = """
import sys, engine
engine.warm_up()
engine.BallGrowing([(0, 1, 1)], 1).grow(0), engine.DecrementalShortestPaths([(0, 1, 1)], 0)
print("numba.np.linalg" in sys.modules)
"""
    runs = [subprocess.run([sys.executable, "-c", program], capture_output=True, text=True) for _ in range(2)]
    assert (runs[1].stdout, runs[1].stderr) == ("False\n", "")


def test_engine_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    program = (
        "from engine.primitives.structures.hashing import mixed, np; print(len(set(mixed(np.arange(3), 1))))"
    )
    environment = os.environ | dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], str(tmp_path / "file/x"))
    finished = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True
    )
    assert (finished.stdout, finished.stderr.count("Compiling the engine")) == ("3\n", 1)


def test_named_link_moves_between_existing_nodes_of_a_graph_above_its_limit():
    network = network_of({("c", "d"): 1})
    network.insert("a", "b", link="x")
    network.max_nodes = 2
    network.insert("a", "c", 5, link="x")
    assert {pair(u, v): w for u, v, w in network.edges()} == {("a", "c"): 5, ("c", "d"): 1}


def test_changes_that_nobody_takes_hold_memory_in_proportion_to_the_tree():
    network = network_of(grid(40))
    copy = Forest(network.tree_change())
    for _ in range(5):
        assert network.component_count == 1
    assert network._trees.first().logged() == []
    for seed in range(1, 40):
        network.configure(Settings(trees=1, seed=seed))
        network.refresh()
    assert sum(len(edges) for change in network._trees.first().logged() for edges in change) < 40_000
    copy.apply(network.tree_change())
    assert copy == Forest(network.tree())


def test_hub_loaded_in_one_batch():
    network = network_of({("hub", spoke): spoke for spoke in range(30_000)})
    assert network.neighbours("hub") == {spoke: spoke for spoke in range(30_000)}
    network.delete(12_345, "hub")
    assert (network.link_count, network.distance(7, 29_999).distance) == (29_999, 30_006)


@pytest.mark.parametrize("settings", ALL_SETTINGS, ids=label)
@pytest.mark.parametrize("edges", [{}, {(0, 1): 1, (1, 2): 2}])
def test_nodes_that_come_and_go_between_two_repairs(settings, edges):
    follower = Follower(network := network_of(edges, settings))
    network.refresh()
    for node in range(3, 200):
        network.insert(node, node + 1)
    assert network.node_count > 190
    for node in range(3, 200):
        network.delete(node, node + 1)
    assert follower.check(3) == edges
    assert network.buy_at_bulk([(0, 2, 1)], PowerPrice(1)).cost == sum(edges.values())
