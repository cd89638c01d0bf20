"""Each follower of a graph has its own position, and work is done only for those that are asked."""

import random

import pytest

from engine import Network, Settings
from engine.graph.changes import ABSENT
from tests.engine.truth import ALL_SETTINGS, Churn, Follower, grid, label, network_of


class EdgeCopy:
    """A follower that keeps the graph's edges by their nodes' numbers."""

    def __init__(self, network):
        self._links, self._edges, self.builds = network._links, {}, 0

    def catch_up(self):
        named = self._links.settled()
        if (changes := named.log.take(self)) is None:
            changes, self._edges, self.builds = named.graph.edges(), {}, self.builds + 1
        for u, v, before, after in changes.tolist():
            assert self._edges.pop(frozenset((u, v)), ABSENT) == before != after
            if after != ABSENT:
                self._edges[frozenset((u, v))] = after
        named.release_idle()
        return {tuple(sorted(map(named.name_of, pair))): w for pair, w in self._edges.items()}


@pytest.mark.parametrize("seed", range(3))
def test_followers_at_any_pace_see_the_same_graph(seed):
    churn = Churn(network := Network(), seed, "ties")
    network.watch("steps", 0, 1)
    followers = {pace: EdgeCopy(network) for pace in (1, 0.3, 0.05)}
    for _ in churn.batches(300):
        churn.rng.choice([network.refresh, network.tree_change, lambda: None])()
        for pace, follower in followers.items():
            if churn.rng.random() < pace:
                assert follower.catch_up() == churn.edges
    assert [follower.builds for follower in followers.values()] == [1, 1, 1]


def test_follower_that_falls_far_behind_starts_anew_and_holds_nobody_up():
    network = network_of(grid(5))
    quick, slow = EdgeCopy(network), EdgeCopy(network)
    slow.catch_up()
    for node in range(100, 5000):
        network.insert(0, node)
        network.delete(0, node - 1)
        quick.catch_up()
    assert network._links.edges.log.is_taken and network._links.edges.graph.capacity < 1000
    assert slow.catch_up() == grid(5) | {(0, 4999): 1} and slow.builds == 2


@pytest.mark.parametrize("settings", [*ALL_SETTINGS, Settings(2, 3, spanner=True)], ids=label)
@pytest.mark.parametrize("spare_changes", [20, 4096])
def test_trees_that_lagged_behind_the_first_answer_rightly(settings, spare_changes, monkeypatch):
    monkeypatch.setattr("engine.graph.change_log._SPARE_CHANGES", spare_changes)
    follower = Follower(network := Network(settings))
    churn = Churn(network, 3, "ties")
    us, vs = zip(*((u, v) for u in range(churn.size) for v in range(u)), strict=True)
    for _ in churn.batches(150):
        follower.take_tree_change()
        if churn.rng.random() < 0.2:
            assert follower.check(churn.size) == churn.edges
            if settings.depth == 1:
                found, fresh = (
                    it.distances(us, vs, effort=0) for it in (network, network_of(churn.edges, settings))
                )
                assert found.tree_distance.tolist() == fresh.tree_distance.tolist()
                assert found.distance.tolist() == fresh.distance.tolist()


def test_reading_the_first_tree_leaves_the_repair_of_the_others_to_a_query():
    lone, four = (network_of(grid(30), Settings(trees=trees)) for trees in (1, 4))
    for network in (lone, four):
        network.refresh()
        network.delete(400, 401)
        network.tree_change()
    assert four.work == lone.work > 0
    four.distance(0, 1, effort=0)
    assert four.work > lone.work


def test_questions_that_need_no_trees_build_none():
    network = network_of(grid(6))
    network.watch("w", 0, 35)
    assert network.distance(0, 35, directed=True, detours=True, without={"nodes": [1]}).distance == 10
    assert network.weak_points().links == network.impact({"nodes": [7]}).cut_off == []
    assert len(network.list_links()) == 60
    assert network._trees._embedding is None


@pytest.mark.parametrize("terms", [{}, {"effort": 200}, {"max_stretch": 1}])
def test_work_of_many_pairs_is_that_of_single_calls(terms):
    rng = random.Random(0)
    network = network_of(grid(20, lambda: rng.randint(1, 9)))
    pairs = [rng.sample(range(400), 2) for _ in range(200)]
    network.distances(*zip(*pairs, strict=True), **terms)
    together = network.work
    for pair in pairs:
        network.distance(*pair, **terms)
    assert network.work - together == together > 10_000


@pytest.mark.parametrize("depth", [1, 2])
def test_queries_do_not_change_the_published_tree(depth):
    chance, (asked, quiet) = random.Random(depth), (Network(Settings(depth, 3)) for _ in range(2))
    for number in range(150):
        u, v = chance.sample(range(30), 2)
        for network in (asked, quiet):
            network.delete_node(u) if number % 3 == 2 else network.insert(u, v, 1 + number % 7)
        assert asked.tree_change() == quiet.tree_change()
        asked.refresh()
