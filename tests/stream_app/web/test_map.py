"""The map's places and folding, against SciPy's distances and the published tree."""

import random
from collections import Counter

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from engine import Network, Settings
from engine.graph.landmarks import landmark_distances
from stream_app.web.drawing.indexed_tree import IndexedTree
from stream_app.web.drawing.network_map import MOST_NODES, NetworkMap
from stream_app.web.drawing.placement import Placement
from tests.engine.truth import WEIGHTS, Churn, Forest, all_distances, grid, network_of


class Viewer:
    """Follows a network as a page does."""

    def __init__(self):
        self.placement, self.version = Placement(), 0

    def look(self, network, failed=()):
        index, self.version = IndexedTree(network.tree_arrays()), self.version + 1
        self.placement = self.placement.updated(index, self.version, failed)
        return NetworkMap(index, self.placement, self.version)


def map_of(network):
    return Viewer().look(network)


def places(network_map, nodes):
    return np.array([spot[1:] for spot in network_map.spots(map(str, nodes))])


def links_of(chart):
    return {frozenset((chart.names[a], chart.names[b])): count for a, b, count in chart.links}


def test_landmarks_have_true_distances_and_lie_far_apart():
    rng = random.Random(0)
    edges = grid(9, rng.random)
    landmarks, rows = landmark_distances(81, np.array(list(edges)), np.array(list(edges.values())), 5)
    truth = all_distances(edges, 81)
    assert rows == pytest.approx(truth[landmarks])
    assert all(landmarks[at] == truth[landmarks[:at]].min(axis=0).argmax() for at in range(1, 5))


@pytest.mark.parametrize("side", [7, 40])
def test_nodes_lie_about_as_far_apart_as_they_are(side):
    rng = random.Random(side)
    edges = grid(side, lambda: rng.uniform(1, 3))
    points = places(map_of(network_of(edges)), range(side**2))
    assert (
        np.corrcoef(cdist(points[:40], points).ravel(), all_distances(edges, side**2, 40).ravel())[0, 1]
        > 0.96
    )


@pytest.mark.parametrize("side", [7, 40])
def test_failures_repairs_and_a_newcomer_move_nothing(side):
    network, viewer, nodes = network_of(grid(side)), Viewer(), range(side**2)
    before = places(viewer.look(network), nodes)
    network.delete_node(0)
    for column in range(side):  # It falls in two.
        network.delete(2 * side + column, 3 * side + column)
    assert len(viewer.look(network).chart(None).gone) == side + 2
    network.insert(0, 1, 50)
    network.insert("new", 1)
    network_map = viewer.look(network)
    assert (places(network_map, nodes) == before).all() and len(network_map.chart(None).gone) == side + 1
    assert 0 < np.linalg.norm(places(network_map, ["new"]) - before[1]) < 1


def test_a_page_that_is_opened_during_an_outage_shows_what_failed():
    network = network_of({("a", "b"): 1, ("c", "d"): 1})
    chart = Viewer().look(network, failed=[("b", "c"), ("d", "lost"), ("a", "b"), ("a", "a")]).chart(None)
    assert {frozenset(spot[0] for spot in link) for link in chart.gone} == {
        frozenset(("b", "c")),
        frozenset(("d", "lost")),
    }


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("depth", [1, 2])
def test_a_small_graph_is_shown_whole_through_any_change(weights, depth):
    churn, viewer = Churn(Network(Settings(depth=depth)), 0, weights), Viewer()
    for _ in churn.batches(25):
        chart = viewer.look(churn.network).chart(None)
        assert sorted(chart.names) == sorted(map(str, churn.nodes)) and np.isfinite(chart.points).all()
        assert links_of(chart) == {frozenset(map(str, edge)): 1 for edge in churn.edges}
        assert not links_of(chart).keys() & {frozenset(spot[0] for spot in link) for link in chart.gone}


def test_a_graph_that_loses_all_its_links():
    network, viewer = network_of({("a", "b"): 1}), Viewer()
    viewer.look(network)
    network.delete("a", "b")
    chart = viewer.look(network).chart(None)
    assert (chart.names, len(chart.gone)) == ([], 1) and map_of(network).chart(None).gone == []


def test_many_islands_do_not_cover_each_other():
    points = places(map_of(network_of({(node, node + 1): 1 for node in range(0, 600, 2)})), range(600))
    assert (cdist(points, points) + np.eye(600)).min() > 0.2


def test_a_node_is_folded_into_the_centre_of_its_nearest_cluster_on_show():
    rng, side = random.Random(1), 70
    network = network_of({(str(u), str(v)): w for (u, v), w in grid(side, lambda: rng.uniform(1, 3)).items()})
    network_map, forest = map_of(network), Forest(network.tree())
    chart, order = (
        network_map.chart(None),
        {name: row for row, name in enumerate(network.tree_arrays().names)},
    )
    centres = {}
    for leaf in sorted(forest.leaves, key=lambda leaf: (len(network.neighbours(leaf)), order[leaf])):
        centres |= dict.fromkeys((leaf, *forest.ancestors(leaf)), leaf)
    shown = set(chart.names)
    owner = {
        leaf: next(centres[it] for it in (leaf, *forest.ancestors(leaf)) if centres[it] in shown)
        for leaf in forest.leaves
    }
    assert len(shown) == MOST_NODES
    assert dict(zip(chart.names, chart.sizes, strict=True)) == Counter(owner.values())
    crossing = Counter(frozenset((owner[u], owner[v])) for u, v, _ in network.edges() if owner[u] != owner[v])
    assert links_of(chart) == crossing

    ((x, y),) = places(network_map, [middle := str(side * 35 + 35)])
    near = network_map.chart((x - 3, y - 3, x + 3, y + 3))
    assert set(near.sizes) == {1} and {middle, *network.neighbours(middle)} <= set(near.names)
