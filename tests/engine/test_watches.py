import random

import numpy as np
import pytest

from engine import Network, Watch
from tests.engine.truth import ALL_SETTINGS, WEIGHTS, Churn, Follower, all_distances, grid, label, network_of


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("settings", ALL_SETTINGS[:4], ids=label)
def test_states_follow_the_true_distance_with_no_repeats(settings, weights):
    churn, follower = Churn(network := Network(settings), 3, weights), Follower(network)
    for _ in churn.batches(80):
        rng = churn.rng
        watch_id, u, v = rng.randrange(40), rng.randrange(30), rng.randrange(30)
        above = rng.choice([None, 0, sum(WEIGHTS[weights](rng) for _ in range(rng.randint(1, 4)))])
        follower.watch(watch_id, u, v, above)
        if rng.random() < 0.1:
            network.unwatch(rng.randrange(40))
        follower.check_watches(churn.distances(), churn.nodes)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_watches_close_to_their_thresholds_under_single_changes(seed):
    rng = random.Random(seed)
    edges = grid(12, lambda: rng.randint(4, 8))
    follower, truth, alarms = Follower(network := network_of(edges)), all_distances(edges, 144), 0
    for watch_id in range(60):
        u, v = rng.sample(range(144), 2)
        follower.watch(watch_id, u, v, truth[u, v] + rng.randint(-2, 1))
    for _ in range(250):
        edge, before = rng.choice(list(edges)), dict(follower.states)
        edges[edge] = rng.choice([1, 4, 5, 6, 7, 8, 9, 30])
        network.insert(*edge, edges[edge])
        follower.check_watches(all_distances(edges, 144), range(144))
        alarms += before != follower.states
    assert alarms > 20


@pytest.mark.parametrize("settings", ALL_SETTINGS[:3:2], ids=label)
def test_watches_whose_searches_are_too_wide_to_remember(settings):
    rng = random.Random(0)
    edges = grid(36, lambda: rng.randint(4, 8))
    follower, alarms = Follower(network := network_of(edges, settings)), 0
    truth = all_distances(edges, 1296, sources=72)
    for watch_id in range(12):
        u, v = rng.randrange(72), 1295 - rng.randrange(72)
        follower.watch(watch_id, u, v, truth[u, v] - rng.randint(1, 12))
    assert np.count_nonzero(network._watches._witnesses._pairs.arrays.rows["slack"]) > 6
    for _ in range(40):
        for edge in rng.sample(list(edges), rng.choice([1, 1, 1, 5, 20, 150])):
            edges[edge] = rng.choice([1, 3, 9])
            network.insert(*edge, edges[edge])
        before = dict(follower.states)
        follower.check_watches(all_distances(edges, 1296, sources=72), range(1296))
        alarms += before != follower.states
    assert alarms >= 3


def test_link_lighter_than_any_is_noticed_where_no_search_has_been():
    network = network_of({("u", "a"): 5, ("a", "b"): 5, ("b", "v"): 5})
    assert network.watch("w", "u", "v", above=12).state == "above"
    network.insert("a", "b", 1)
    assert [event.state for event in network.watch_events()] == ["ok"]


def test_changes_elsewhere_make_no_watch_suspect():
    network = network_of(grid(30) | {("island", "isle"): 1})
    questions = [
        (0, 33, 4),
        (0, 33, 3),
        (0, 450, 2),
        (0, 840 + 20, 40),
        (0, "island"),
        (0, "unknown"),
        (0, 0),
    ]
    states = [network.watch(number, *question).state for number, question in enumerate(questions)]
    assert states == ["ok", "above", "above", "above", "disconnected", "disconnected", "ok"]
    for u, v, w in (
        (898, 899, None),
        (898, 899, 3),
        (898, 899, 1),
        (870, 899, 28),
        (899, "new", 1),
        ("isle", "x", 1),
    ):
        network.delete(u, v) if w is None else network.insert(u, v, w)
        network.refresh()
        assert network._watches._witnesses._pairs.arrays.suspects.size[0] == 0
    network.delete(0, 1)
    network.delete(0, 30)
    network.refresh()
    assert network._watches._witnesses._pairs.arrays.suspects.size[0] == 6


def test_watches_that_come_and_go_leave_nothing_behind():
    network = network_of(grid(10))
    for number in range(3000):
        network.watch(number, 0, 99, above=5)
        network.unwatch(number - 10)
    assert len(network._watches._witnesses._pairs.arrays.wires.wires) < 3000
    assert network._watches._witnesses.row_count == 11


def test_distance_equal_to_the_threshold_is_ok_whatever_the_rounding():
    network = network_of({("a", "b"): 0.1, ("b", "c"): 0.2})
    assert network.watch("w", "a", "c", above=0.3).state == "ok"
    assert network.watches() == [Watch("w", "a", "c", 0.3, "ok")]


def test_very_large_batch_is_not_missed():
    network = network_of(grid(30))
    network.watch("w", 0, 899, above=58)
    for edge in grid(30):
        network.insert(*edge, 2)
    assert [(event.id, event.state) for event in network.watch_events()] == [("w", "above")]
