"""Section 4: the reduction, and the spanner."""

import math
import random

import numpy as np
import pytest

from engine import FullyDynamicTree, Spanner
from engine.trees import spanner as spanner_module
from tests.engine.truth import WEIGHTS, Forest, all_distances, grid, pair, triples


@pytest.mark.parametrize("depth", [2, 3, 4, 5])
def test_height_and_auxiliary_graph_stay_small_across_phases(depth):
    """Lemma 4.1 and Theorem 4.2."""
    rng, edges, down = random.Random(depth), grid(24), []
    tree, log_nw = FullyDynamicTree(triples(edges), depth), math.log2(24 * 24)
    inserted, sizes = 0, []
    for number, edge in enumerate(rng.sample(list(edges), 400)):
        phase = tree.phase
        tree.delete(*edge)
        down.append(edge)
        if len(down) > 10:
            tree.insert(*down.pop(0))
        inserted = inserted + 1 if tree.phase == phase else 1
        sizes.append(tree.auxiliary_edge_count)
        assert tree.auxiliary_edge_count <= inserted * (1 + 2 * log_nw)
        if number % 20 == 0:
            forest = Forest(tree.tree())
            assert max(len(forest.ancestors(leaf)) for leaf in forest.leaves) <= depth * log_nw
    assert tree.phase >= 3
    assert max(sizes) > 50


def test_flapping_bridge_changes_little_of_the_tree():
    edges = grid(20) | {(u + 400, v + 400): w for (u, v), w in grid(20).items()} | {(399, 400): 1}
    tree = FullyDynamicTree(triples(edges))
    tree.delete(399, 400)
    assert tree.distances([0], [799]) == np.inf
    apart = Forest(tree.tree())
    tree.insert(399, 400)
    assert 77 <= tree.distances([0], [799]) < np.inf
    joined = Forest(tree.tree())
    assert len(joined.leaves.items() - apart.leaves.items()) < 20
    assert len(joined.clusters.items() - apart.clusters.items()) < 40
    tree.delete(399, 400)
    assert Forest(tree.tree()) == apart
    assert tree.auxiliary_edge_count == 0


def test_trees_of_different_seeds_end_their_phases_at_different_updates():
    assert len({FullyDynamicTree(triples(grid(30)), seed=seed).updates_left for seed in range(4)}) == 4


@pytest.mark.parametrize("weights", WEIGHTS)
def test_spanner_keeps_its_stretch_and_equals_a_fresh_one(weights):
    rng, size, edges, kept = random.Random(weights), 40, {}, {}
    spanner = Spanner(seed=1)
    for number in range(1500):
        edge = pair(*rng.sample(range(size), 2))
        if rng.random() < (0.8 if number < 700 else 0.05):
            edges[edge] = WEIGHTS[weights](rng)
            changes = spanner.insert(*edge, edges[edge])
        elif edges:
            edge = rng.choice(list(edges))
            del edges[edge]
            changes = spanner.delete(*edge)
        else:
            continue
        kept = {edge: w for edge, w in (kept | {(u, v): w for u, v, w in changes}).items() if w < math.inf}
        if number % 25 == 0:
            assert sorted(triples(kept)) == spanner.edges() == Spanner(triples(edges), seed=1).edges()
            assert kept.items() <= edges.items()
            distances = all_distances(kept, size)
            assert all(distances[edge] <= 2 * (2 * math.log(size) + 1) * w for edge, w in edges.items())


def test_spanner_of_a_full_mesh_is_much_smaller():
    rng = random.Random(0)
    mesh = [(u, v, rng.uniform(10, 300)) for u in range(100) for v in range(u)]
    assert np.mean([len(Spanner(mesh, seed).edges()) for seed in range(10)]) < len(mesh) / 4


def test_link_to_a_hub_does_not_have_the_hub_choose_again(monkeypatch):
    spanner, chosen_again = Spanner([(0, spoke, 1) for spoke in range(1, 2000)]), []
    choose = spanner_module._choose_arcs
    monkeypatch.setattr(
        spanner_module, "_choose_arcs", lambda *it: chosen_again.append(len(it[4])) or choose(*it)
    )
    for spoke in range(1, 100):
        assert spanner.delete(0, spoke) == [(0, spoke, math.inf)]
        assert spanner.insert(0, spoke) == [(0, spoke, 1)]
    assert np.median(chosen_again) <= 1  # arcs
