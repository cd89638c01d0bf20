"""The lists against their definition, and repairs against fresh builds down to the next hops."""

import random
from itertools import pairwise

import numpy as np
import pytest

from engine.graph.changes import ABSENT
from engine.graph.numbered import NumberedGraph
from engine.trees.frt.least_element_lists import list_of, with_pools
from engine.trees.frt.repaired_trees import FrtEmbedding
from tests.engine.truth import WEIGHTS, all_distances, grid, pair, triples

SIDE = 12
SIZE = SIDE * SIDE


def lists_in(embedding):
    return [[list_of(lists, node).tolist() for node in range(SIZE)] for lists in embedding.lists]


def graph_of(edges):
    return NumberedGraph(triples(edges))


@pytest.mark.parametrize("seed", range(5))
def test_lists_hold_exactly_the_centres_nearer_than_all_of_lower_rank(seed):
    rng = random.Random(seed)
    edges = {edge: w for edge, w in grid(SIDE, lambda: rng.randint(1, 4)).items() if rng.random() < 0.7}
    edges[0, SIZE - 1] = 9
    truth, embedding = all_distances(edges, SIZE), FrtEmbedding(graph_of(edges), 1, str(seed))
    by_rank = np.argsort(embedding.lists[0].ranks[:SIZE])
    for node in {node for edge in edges for node in edge}:
        nearest_so_far = np.minimum.accumulate(np.append(np.inf, truth[node, by_rank]))[:-1]
        expected = [
            (truth[node, centre], centre) for centre in by_rank[truth[node, by_rank] < nearest_so_far]
        ]
        entries = list_of(embedding.lists[0], node).tolist()
        assert [(distance, centre) for distance, centre, _ in entries] == expected
        for distance, centre, via in entries[:-1]:
            assert edges[pair(node, via)] + truth[via, centre] == distance


@pytest.mark.parametrize("weights", WEIGHTS)
def test_repair_equals_a_fresh_build(weights, monkeypatch):
    rng = random.Random(weights)
    edges = grid(SIDE, lambda: WEIGHTS[weights](rng))
    candidates = [*edges, *(pair(*rng.sample(range(SIZE), 2)) for _ in range(20))]
    graph = graph_of(edges)
    embedding = FrtEmbedding(graph, 2, weights)
    embedding._use(with_pools(embedding._stack, 10**5))
    monkeypatch.setattr(embedding, "_queue_length", lambda _: 10**5)
    monkeypatch.setattr(embedding._cutoff, "for_graph", lambda _: 10**6)
    monkeypatch.setattr(embedding, "rebuild", lambda trees: pytest.fail("it was to be repaired"))
    for _ in range(150):
        batch = rng.sample(candidates, rng.choice([1, 1, 4, 40]))
        new_weights = [ABSENT if rng.random() < 0.4 else WEIGHTS[weights](rng) for _ in batch]
        if len(
            changes := graph.apply(*zip(*dict.fromkeys(batch), strict=True), new_weights[: len(set(batch))])
        ):
            embedding.apply(changes)
        fresh = FrtEmbedding(graph, 2, weights)
        assert lists_in(embedding) == lists_in(fresh)
        assert np.array_equal(embedding.landmarks[:, graph.nodes()], fresh.landmarks[:, graph.nodes()])


@pytest.mark.parametrize(
    ("budget", "queue_length"),
    [(0, 999), (3, 999), (20, 999), (100, 999), (400, 999), (10**6, 3), (10**6, 40)],
)
def test_repair_that_runs_out_of_work_or_room_ends_in_a_rebuild(budget, queue_length, monkeypatch):
    rng, graph = random.Random(budget), graph_of(grid(SIDE))
    embedding = FrtEmbedding(graph, 2, "seed")
    monkeypatch.setattr(embedding._cutoff, "for_graph", lambda _: budget)
    monkeypatch.setattr(embedding, "_queue_length", lambda _: queue_length)
    for _ in range(30):
        us, vs = zip(*rng.sample(list(grid(SIDE)), 6), strict=True)
        embedding.apply(graph.apply(us, vs, [rng.choice([ABSENT, rng.random()]) for _ in us]))
        assert lists_in(embedding) == lists_in(FrtEmbedding(graph, 2, "seed"))


def test_lists_as_long_as_the_graph_outgrow_their_pool_safely():
    graph = graph_of({(node, node + 1): 1 for node in range(SIZE - 1)})
    embedding = FrtEmbedding(graph, 1, "seed")
    by_rank = np.argsort(embedding.lists[0].ranks[:SIZE])
    embedding.apply(graph.apply(range(SIZE - 1), range(1, SIZE), ABSENT))
    for u, v in pairwise(by_rank):
        embedding.apply(graph.apply([u], [v], [1.0]))
    assert list_of(embedding.lists[0], by_rank[-1])["centre"].tolist() == by_rank.tolist()


def test_lists_stay_packed_however_long_they_are_repaired():
    rng, edges = random.Random(0), grid(60)
    graph = graph_of(edges)
    embedding, slacks = FrtEmbedding(graph, 1, "seed"), []
    for u, v in rng.sample(list(edges), 3000):
        embedding.apply(graph.apply([u], [v], [rng.uniform(0.1, 9)]))
        entries = embedding.lists[0].entries
        slacks.append(entries.free[0] / entries.spans["size"].sum())
    assert np.mean(slacks) < 1.2
    fresh = FrtEmbedding(graph, 1, "seed")
    assert all(
        np.array_equal(*(list_of(it.lists[0], node) for it in (embedding, fresh))) for node in range(3600)
    )
