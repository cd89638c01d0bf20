import math
import random

import numpy as np
import pytest

from engine import Distance, LimitError, Network
from tests.engine.truth import (
    ALL_SETTINGS,
    CLOSE,
    WEIGHTS,
    Churn,
    all_distances,
    grid,
    label,
    network_of,
    path_length,
)


def check_answer(network, edges, true, u, v, max_stretch):
    plain = network.distance(u, v, max_stretch=max_stretch)
    routed = network.distance(u, v, max_stretch=max_stretch, route=True)
    for answer in (plain, routed):
        assert answer.connected == (true < math.inf)
        assert answer.lower <= answer.distance <= answer.tree_distance
        assert answer.lower <= true * CLOSE
        assert true <= answer.distance * CLOSE
        assert max_stretch is None or answer.distance <= max_stretch * true * CLOSE
    assert plain.route is None
    if routed.connected:
        assert (routed.route[0], routed.route[-1]) == (u, v)
        assert path_length(edges, routed.route) == routed.distance
        assert routed.tree_distance <= plain.tree_distance * CLOSE
    else:
        assert routed.route is None


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("settings", ALL_SETTINGS[:5], ids=label)
def test_routes_are_paths_and_max_stretch_holds(settings, weights):
    churn = Churn(network := Network(settings), 7, weights, size=40)
    for _ in churn.batches(30):
        truth, nodes = churn.distances(), sorted(churn.nodes)
        for max_stretch in (None, 1, 1.2) * 2 * bool(nodes):
            u, v = churn.rng.choices(nodes, k=2)
            check_answer(network, churn.edges, truth[u, v], u, v, max_stretch)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_far_pairs_whose_search_is_guided_by_landmarks(weights):
    rng = random.Random(weights)
    edges = {
        (node, node + hop): WEIGHTS[weights](rng) for node in range(900) for hop in (1, rng.randint(2, 5))
    }
    network = network_of(edges)
    for _ in range(4):
        truth = all_distances(edges, 905)
        for max_stretch in (None, 1, 1.01) * 10:
            u, v = rng.sample(range(900), 2)
            check_answer(network, edges, truth[u, v], u, v, max_stretch)
        for edge in rng.sample(list(edges), 5):
            edges[edge] = WEIGHTS[weights](rng)
            network.insert(*edge, edges[edge])


def test_default_answers_are_tight():
    rng = random.Random(0)
    edges = grid(30, lambda: rng.uniform(1, 3))
    us, vs = np.array([rng.sample(range(900), 2) for _ in range(2000)]).T
    answers, truth = network_of(edges).distances(us, vs), all_distances(edges, 900)[us, vs]
    assert np.mean(answers.distance / truth) < 1.12
    assert np.mean(answers.lower / truth) > 0.75


def test_lower_bound_survives_cancellation_next_to_a_huge_weight():
    for seed in range(20):
        network = network_of({(seed, "a"): 1e15, ("a", "b"): 0.07, ("b", "c"): 0.07, ("c", "d"): 0.01})
        answer = network.distance("a", "c")
        assert answer.lower <= 0.14 == answer.distance


def test_unknown_and_equal_nodes():
    network, nowhere = network_of({("a", "b"): 0, ("c", "d"): 2}), (False, math.inf, math.inf, math.inf)
    assert network.distance("a", "a", route=True) == Distance(True, 0, 0, 0, ["a"])
    assert network.distance("a", "b", route=True) == Distance(True, 0, 0, 0, ["a", "b"])
    assert network.distance("a", "c", route=True) == Distance(*nowhere)
    assert network.distance("x", "a") == Distance(*nowhere, unknown=("x",))
    assert network.distance(7, "7") == Distance(*nowhere, unknown=("7",))
    answers = network.distances(["a", "x", "c"], iter(["c", "a", "d"]))
    assert answers.connected.tolist() == [False, False, True]
    assert answers.distance.tolist() == [math.inf, math.inf, 2]
    assert Network().distance("a", "b") == Distance(*nowhere, unknown=("a", "b"))
    assert len(network.distances([], []).distance) == 0


def test_search_beyond_its_work_is_refused_and_leaves_no_trace():
    network = network_of(grid(20))
    with pytest.raises(LimitError, match="limit of 3"):
        network.distances(range(100), range(300, 400), max_stretch=1, max_work=3)
    assert network.distance(19, 380, max_stretch=1).distance == 38


@pytest.mark.parametrize("max_stretch", [0.5, math.nan, math.inf])
def test_bad_max_stretch(max_stretch):
    with pytest.raises(ValueError, match="max_stretch"):
        Network().distance("a", "b", max_stretch=max_stretch)
