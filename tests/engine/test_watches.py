import math
import random

import pytest

from engine import Network, Watch
from engine.queries.distances.oracle import Oracle
from tests.engine.truth import ALL_SETTINGS, CLOSE, WEIGHTS, Churn, all_distances, grid, label, network_of


def check_watches(network, reported, truth, nodes):
    for event in network.watch_events():
        assert event.state != reported[event.id]
        reported[event.id] = event.state
        _, u, v, _, _ = next(watch for watch in network.watches() if watch.id == event.id)
        if event.state != "disconnected":
            assert event.lower <= truth[u, v] * CLOSE <= event.distance * CLOSE**2
    for watch_id, u, v, above, state in network.watches():
        expected = "above" if above is not None and truth[u, v] > above * CLOSE else "ok"
        if truth[u, v] == math.inf or u not in nodes:
            expected = "disconnected"
        assert state == reported[watch_id] == expected


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("settings", ALL_SETTINGS[:4], ids=label)
def test_states_follow_the_true_distance_with_no_repeats(settings, weights):
    churn, reported = Churn(network := Network(settings), 3, weights), {}
    for _ in churn.batches(80):
        rng = churn.rng
        watch_id, u, v = rng.randrange(40), rng.randrange(30), rng.randrange(30)
        above = rng.choice([None, 0, sum(WEIGHTS[weights](rng) for _ in range(rng.randint(1, 4)))])
        reported[watch_id] = network.watch(watch_id, u, v, above).state
        if rng.random() < 0.1:
            network.unwatch(rng.randrange(40))
        check_watches(network, reported, churn.distances(), churn.nodes)


@pytest.mark.parametrize("seed", range(3))
def test_watches_close_to_their_thresholds_under_single_changes(seed):
    rng = random.Random(seed)
    edges = grid(12, lambda: rng.randint(4, 8))
    network, truth, reported, alarms = network_of(edges), all_distances(edges, 144), {}, 0
    for watch_id in range(60):
        u, v = rng.sample(range(144), 2)
        reported[watch_id] = network.watch(watch_id, u, v, truth[u, v] + rng.randint(-2, 1)).state
    for _ in range(250):
        edge, before = rng.choice(list(edges)), dict(reported)
        edges[edge] = rng.choice([1, 4, 5, 6, 7, 8, 9, 30])
        network.insert(*edge, edges[edge])
        check_watches(network, reported, all_distances(edges, 144), range(144))
        alarms += before != reported
    assert alarms > 20


def test_changes_elsewhere_cost_a_watch_no_search(monkeypatch):
    network = network_of(grid(30))
    assert [network.watch(above, 0, 33, above).state for above in (3, 4)] == ["above", "ok"]
    monkeypatch.setattr(Oracle, "path", lambda *_, **__: pytest.fail("looked at again"))
    network.delete(898, 899)
    assert network.watch_events() == []
    network.insert(898, 899)
    assert network.watch_events() == []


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
