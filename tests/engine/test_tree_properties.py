"""What holds of the tree and the bounds at every depth, after every batch."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Network, Settings
from tests.engine.truth import ALL_SETTINGS, CLOSE, WEIGHTS, Churn, Forest, grid, label, network_of


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("settings", ALL_SETTINGS, ids=label)
def test_followers_copy_is_a_dominating_forest_and_bounds_are_in_order(settings, weights):
    for seed in range(2):
        network, copy = Network(replace(settings, seed=seed)), Forest()
        churn = Churn(network, seed, weights)
        for _ in churn.batches(60):
            if churn.rng.random() < 0.2:
                network.refresh()
                continue
            copy.apply(network.tree_change())
            truth, nodes = churn.distances(), churn.nodes
            assert copy == Forest(network.tree())
            copy.check(nodes, truth)
            assert network.node_count == len(nodes)
            assert network.component_count == len({np.isfinite(truth[node]).argmax() for node in nodes})

            us, vs = np.array([(u, v) for u in nodes for v in nodes], int).reshape(-1, 2).T
            answers, true = network.distances(us, vs), truth[us, vs]
            assert np.array_equal(answers.connected, np.isfinite(true))
            assert np.all(answers.lower <= true * CLOSE)
            assert np.all(true <= answers.distance * CLOSE)
            assert np.all(answers.lower <= answers.distance)
            assert np.all(answers.distance <= answers.tree_distance)
            in_first_tree = copy.distances(churn.size)[us, vs]
            assert np.all(answers.tree_distance <= in_first_tree * CLOSE)
            if settings.trees == 1:
                np.testing.assert_allclose(answers.tree_distance, in_first_tree, rtol=1e-12)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("spanner", [False, True])
def test_depth_one_equals_a_fresh_build_in_any_order(weights, spanner):
    for seed in range(3):
        settings = Settings(trees=2, seed=seed, spanner=spanner)
        network = Network(settings)
        churn = Churn(network, seed, weights, size=60)
        for _ in churn.batches(50):
            network.refresh()
            if churn.rng.random() < 0.5:
                continue
            shuffled = churn.rng.sample(list(churn.edges.items()), len(churn.edges))
            fresh = network_of(dict(shuffled), settings)
            assert network.tree() == fresh.tree()
            assert network.tree_checksum == fresh.tree_checksum
            for _ in range(10):
                u, v = churn.rng.randrange(60), churn.rng.randrange(60)
                for options in ({}, {"route": True}, {"route": True, "max_stretch": 1.1}):
                    assert network.distance(u, v, **options) == fresh.distance(u, v, **options)


def test_configure_keeps_the_links_and_the_followers_copy():
    network, copy = Network(), Forest()
    churn = Churn(network, 1, "real")
    for number in churn.batches(24):
        network.configure(ALL_SETTINGS[number // 2 % len(ALL_SETTINGS)])
        copy.apply(network.tree_change())
        assert copy == Forest(network.tree())
        copy.check(churn.nodes, churn.distances())


def test_changes_that_cancel_publish_nothing():
    network = network_of(grid(8))
    network.follow_tree()
    checksum = network.tree_checksum
    neighbours = network.neighbours(27)
    network.delete_node(27)
    assert network.tree_checksum != checksum
    for neighbour in neighbours:
        network.insert(27, neighbour)
    assert not network.tree_change()
    assert network.tree_checksum == checksum


def test_cluster_keeps_its_id_when_it_only_moves():
    network = network_of(grid(5) | {(u + 25, v + 25): w for (u, v), w in grid(5).items()})
    before = Forest(network.tree_change())
    network.insert(0, 25, 1e6)
    after = Forest(network.tree())
    assert after.leaves == before.leaves
    assert set(before.clusters) < set(after.clusters)
    assert len(network.tree_change()) == 3


def test_seeds_give_different_trees():
    assert len({network_of(grid(6), Settings(seed=seed)).tree_checksum for seed in range(5)}) == 5
