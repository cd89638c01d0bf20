"""Networks with capacities and demands, from the files of REPETITA (Gay, Schaus and Vissicchio)."""

import gzip
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from engine import Network

NAMES = ("Geant2012", "Uunet", "synth50", "Dfn", "rf3967", "rf1755", "rf6461", "rf1239")
"""By their numbers of nodes."""


class Instance(NamedTuple):
    """`arcs` has (u, v, weight, capacity) for each direction of each link. Nodes are numbered from 0."""

    node_count: int
    arcs: list[tuple[int, int, float, float]]
    demands: dict[tuple[int, int], float]

    def network(self) -> Network:
        """Two equal directions become one link, and others its halves. Parallel links get names."""
        network, waiting, seen = Network(), Counter(self.arcs), Counter[tuple[int, int]]()
        for u, v, weight, capacity in self.arcs:
            if not waiting[u, v, weight, capacity]:
                continue
            is_whole = waiting[v, u, weight, capacity] > 0
            waiting.subtract([(u, v, weight, capacity), (v, u, weight, capacity)][: 1 + is_whole])
            link = f"{u}-{v}/{seen[u, v]}" if seen[u, v] else None
            seen.update([(u, v), (v, u)][: 1 + is_whole])
            network.insert(u, v, weight, link, one_way=not is_whole, capacity=capacity)
        for (u, v), amount in self.demands.items():
            network.demand(u, v, amount)
        return network


def present(data: Path) -> list[str]:
    """The names that the folder `traffic` of the data has files for."""
    return [name for name in NAMES if (data / "traffic" / f"{name}.graph.gz").exists()]


def read(data: Path, name: str) -> Instance:
    """Several demands of one pair are added up."""
    graph, demands = (_rows(data / "traffic" / f"{name}.{kind}.gz") for kind in ("graph", "demands"))
    first_arc = next(at for at, row in enumerate(graph) if row[0] == "EDGES") + 2
    arcs = [(int(u), int(v), float(w), float(capacity)) for _, u, v, w, capacity, _ in graph[first_arc:]]
    amounts: dict[tuple[int, int], float] = {}
    for _, u, v, amount in demands[2:]:
        if u != v and float(amount):
            amounts[int(u), int(v)] = amounts.get((int(u), int(v)), 0.0) + float(amount)
    return Instance(int(graph[0][1]), arcs, amounts)


def _rows(path: Path) -> list[list[str]]:
    with gzip.open(path, "rt") as lines:
        return [row for row in map(str.split, lines) if row]
