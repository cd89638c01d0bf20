"""Queries beside NetworKit, which needs no index."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkit
import numpy as np

from benchmarks.meters import race
from benchmarks.report import VERSUS, Row, duration, figure, versus
from benchmarks.workloads import Workload, load, update
from engine import Network

_SEARCHES = {"New York": 50, "California": 500, "AS": 5000, "Rocketfuel": 5000}


class Peer:
    """NetworKit's fastest exact search for the graph."""

    def __init__(self, workload: Workload) -> None:
        self.is_weighted = any(weight != 1 for _, _, weight in workload.edges)
        self.name = (
            "NetworKit `BidirectionalDijkstra`" if self.is_weighted else "NetworKit `BidirectionalBFS`"
        )
        self.graph = networkit.Graph(workload.size, weighted=self.is_weighted)
        for edge in workload.edges:
            self.graph.addEdge(*edge)

    def update(self, u: int, v: int, weight: float) -> None:
        if weight == math.inf:
            self.graph.removeEdge(u, v)
        else:
            self.graph.addEdge(u, v, weight)

    def distances(self, pairs: list[list[int]]) -> list[float]:
        # In 11.3, Dijkstra crashes without predecessors, and a BFS object cannot be used again.
        search = (
            networkit.distance.BidirectionalDijkstra
            if self.is_weighted
            else networkit.distance.BidirectionalBFS
        )
        found = (search(self.graph, u, v, self.is_weighted).run().getDistance() for u, v in pairs)
        return [distance if distance < 1e300 else math.inf for distance in found]


def distances(data: Path) -> Iterator[Row]:
    yield VERSUS
    for name in ("New York", "AS"):
        yield from _distance_rows(name, load(data, name))


def break_even(data: Path) -> Iterator[Row]:
    yield "Graph", "Treewire: update", "Query", "NetworKit: edit", "Search", "Queries an update to break even"
    for name, searches in _SEARCHES.items():
        workload = load(data, name)
        network, peer, updates = workload.network(), Peer(workload), workload.failures(4000)
        pairs = random_pairs(workload, 20_000).tolist()
        repair, edit = (
            time / len(updates)
            for time in race(
                partial(_repair_each, network, updates), partial(_edit_each, peer, updates), rounds=1
            )
        )
        query, search = race(partial(_ask_each, network, pairs), partial(peer.distances, pairs[:searches]))
        query, search = query / len(pairs), search / searches
        ratio = figure((repair - edit) / (search - query)) if search > query else "never, one at a time"
        yield name, *map(duration, (repair, query, edit, search)), ratio


def _distance_rows(name: str, workload: Workload) -> Iterator[Row]:
    network, peer, searches = workload.network(), Peer(workload), _SEARCHES[name]
    many = random_pairs(workload, 30_000)
    listed, (us, vs) = many.tolist(), many.T
    true, answers = np.array(peer.distances(listed[:searches])), network.distances(us, vs)
    assert np.all((answers.lower[:searches] <= true) & (true <= answers.distance[:searches]))
    assert np.array_equal(network.distances(us[:searches], vs[:searches], max_stretch=1).distance, true)
    search, trees, trees_array, single, array, exact, exact_array = race(
        lambda: peer.distances(listed[:searches]),
        lambda: _ask_each(network, listed, effort=0),
        lambda: network.distances(us, vs, effort=0),
        lambda: _ask_each(network, listed),
        lambda: network.distances(us, vs),
        lambda: _ask_each(network, listed[:searches], max_stretch=1),
        lambda: network.distances(us[:searches], vs[:searches], max_stretch=1),
        rounds=7,
    )
    search /= searches
    yield versus(f"`effort` 0, {name}, one at a time", trees / len(many), peer.name, search)
    yield versus(f"`effort` 0, {name}, in arrays", trees_array / len(many), peer.name, search)
    yield versus(f"Distance, {name}, one at a time", single / len(many), peer.name, search)
    yield versus(f"Distance, {name}, in arrays", array / len(many), peer.name, search)
    yield versus(f"Exact distance, {name}, one at a time", exact / searches, peer.name, search)
    yield versus(f"Exact distance, {name}, in arrays", exact_array / searches, peer.name, search)

    def alternate_here() -> None:
        for change, pair in zip(workload.failures(4000), listed, strict=False):
            update(network, *change)
            network.distance(*pair)

    def alternate_there() -> None:
        for change, pair in zip(workload.failures(2 * searches), listed, strict=False):
            peer.update(*change)
            peer.distances([pair])

    ours, theirs = race(alternate_here, alternate_there, rounds=2)
    yield versus(
        f"An update, then a query, {name}", ours / 4000, "an edit, then that search", theirs / (2 * searches)
    )


def random_pairs(workload: Workload, count: int) -> np.ndarray:
    nodes, rng = np.flatnonzero(np.diff(workload.matrix.indptr)), np.random.default_rng(1)
    first = rng.integers(len(nodes), size=count)
    return nodes[np.column_stack([first, (first + rng.integers(1, len(nodes), count)) % len(nodes)])]


def _ask_each(
    network: Network, pairs: list[list[int]], effort: int | None = None, max_stretch: float | None = None
) -> None:
    for u, v in pairs:
        network.distance(u, v, effort=effort, max_stretch=max_stretch)


def _repair_each(network: Network, updates: list[tuple[int, int, float]]) -> None:
    for change in updates:
        update(network, *change)
        network.refresh()


def _edit_each(peer: Peer, updates: list[tuple[int, int, float]]) -> None:
    for change in updates:
        peer.update(*change)
