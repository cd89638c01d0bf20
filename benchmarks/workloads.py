"""The graphs and logs that are measured."""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine import Network, Settings
from engine.graph.graph import Graph
from engine.graph.numbered import NumberedGraph
from stream_app.readers import open_file

FILES = {
    "New York": "USA-road-d.NY.gr.gz",
    "California": "california.edges.gz",
    "AS": "as-caida-2016.edges.gz",
    "Rocketfuel": "rocketfuel-1239-latencies.intra",
    "Seattle": "seattle-mesh.jsonl.gz",
    "as733": "as733.jsonl.gz",
}

Edge = tuple[int, int, float]


@dataclass
class Pairs:
    us: NDArray[np.int64]
    vs: NDArray[np.int64]
    true: NDArray[np.float64]


@dataclass
class Workload:
    """A graph on nodes from 0."""

    edges: list[Edge]

    @cached_property
    def size(self) -> int:
        return 1 + max(max(u, v) for u, v, _ in self.edges)

    @cached_property
    def matrix(self) -> csr_array:
        us, vs, weights = np.array(self.edges).T
        ends = np.concatenate([us, vs]).astype(np.int32), np.concatenate([vs, us]).astype(np.int32)
        return csr_array((np.tile(weights, 2), ends), (self.size, self.size))

    @cached_property
    def samples(self) -> tuple[Pairs, Pairs]:
        """From each of 100 nodes, 100 random connected nodes and its 100 nearest, by SciPy."""
        rng, far, near = np.random.default_rng(0), [], []
        for source in rng.choice(np.flatnonzero(np.diff(self.matrix.indptr)), 100):
            true = dijkstra(self.matrix, indices=source)
            others = rng.permutation(np.flatnonzero((true > 0) & (true < np.inf)))
            far += [(source, node, true[node]) for node in rng.choice(others, 100)]
            near += [
                (source, node, true[node]) for node in others[np.argsort(true[others], kind="stable")[:100]]
            ]
        return _pairs(far), _pairs(near)

    def network(self, **settings: int) -> Network:
        network = Network(Settings(**settings))  # type: ignore[arg-type]
        for edge in self.edges:
            network.insert(*edge)
        network.refresh()
        return network

    def graph(self) -> Graph:
        return NumberedGraph(self.edges)

    def failures(self, count: int, seed: int = 0) -> list[Edge]:
        """Random links fail (infinite weight) and all return; at most 200, or 1%, are down at once."""
        rng, down = np.random.default_rng(seed), max(1, min(200, len(self.edges) // 100, count // 4))
        order = np.resize(rng.permutation(len(self.edges)), count // 2)
        failing = [self.edges[index] for index in order]
        updates: list[Edge] = []
        for number, (u, v, _) in enumerate(failing):
            updates += [(u, v, np.inf), *([failing[number - down]] if number >= down else [])]
        return updates + failing[-down:]


def update(network: Network, u: int, v: int, weight: float) -> None:
    if weight == np.inf:
        network.delete(u, v)
    else:
        network.insert(u, v, weight)


@cache
def load(data: Path, name: str) -> Workload:
    """The graph that a file ends with."""
    numbers: dict[str, int] = {}
    weights: dict[tuple[int, int], float] = {}
    with open_file(data / FILES[name]) as source:
        for message in map(json.loads, source):
            u, v = sorted(numbers.setdefault(str(message[end]), len(numbers)) for end in "uv")
            weights[u, v] = message.get("w", 1.0) if message["op"] == "insert" else np.inf
    return Workload([(u, v, float(w)) for (u, v), w in weights.items() if w < np.inf])


def roads(node_count: int, seed: int = 0) -> Workload:
    """Like a road map: a square grid with random lengths, less three tenths of its edges."""
    rng, side = np.random.default_rng(seed), round(node_count**0.5)
    cells = np.arange(side * side).reshape(side, side)
    us = np.concatenate([cells[:, :-1].ravel(), cells[:-1].ravel()])
    vs = np.concatenate([cells[:, 1:].ravel(), cells[1:].ravel()])
    kept = np.flatnonzero(rng.random(len(us)) < 0.7)
    kept = kept[np.argsort(us[kept], kind="stable")]
    weights = np.ceil(rng.lognormal(7, 0.7, len(kept)))
    return Workload(list(zip(us[kept].tolist(), vs[kept].tolist(), weights.tolist(), strict=True)))


def _pairs(rows: list[tuple[int, int, float]]) -> Pairs:
    us, vs, true = np.array(rows).T
    return Pairs(us.astype(np.int64), vs.astype(np.int64), true)
