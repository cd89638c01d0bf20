"""Tunnels beside the best that any routing can do, and what each kind of path contributes."""

from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import networkx
import numpy as np
import topohub
from scipy.optimize import linprog
from scipy.sparse import coo_array, hstack, identity, kron

from benchmarks import repetita
from benchmarks.meters import seconds
from benchmarks.quality import SNDLIB
from benchmarks.repetita import Instance
from benchmarks.report import Row, duration
from engine.queries.tunnels import rounds, routes

_MOST_NODES = 138

_NOTABLE = 1.02
"""One of SNDlib's networks has its own row if some tunnels are so far from the optimum."""


def tunnels(data: Path) -> Iterator[Row]:
    yield "Network", "Nodes", "Demands", "ECMP", "Trees alone", "Shortest paths alone", "Tunnels", "Time"
    files = {name: repetita.read(data, name) for name in repetita.present(data)}
    small = {name: it for name, it in files.items() if it.node_count <= _MOST_NODES}
    for title, instances in ("REPETITA", small), ("SNDlib", {name: sndlib(name) for name in SNDLIB}):
        results = {name: _measure(it) for name, it in instances.items()}
        for name, it in instances.items():
            if instances is small or max(results[name][1:-1]) > _NOTABLE:
                yield _row(name, str(it.node_count), f"{len(it.demands):,}", results[name])
        for word, summary in (("mean", np.mean), ("worst", np.max)) if results else ():
            yield _row(f"{title}, {word} of {len(results)}", "", "", summary([*results.values()], axis=0))


def sndlib(name: str) -> Instance:
    """topohub has no capacities, so all links get the same. Weights are kilometres."""
    topology = topohub.get(f"sndlib/{name}")
    graph, matrix = networkx.node_link_graph(topology, edges="edges"), topology["graph"]["demands"]
    arcs = [(u, v, length, 1.0) for u, v, length in graph.to_directed().edges(data="dist")]
    demands = {(u, v): amount for u in matrix for v, amount in matrix[u].items() if amount and u != v}
    return Instance(len(graph), arcs, demands)


def optimum(instance: Instance) -> float:
    """The least utilisation of any flow, with a variable for each destination and arc."""
    size, count = instance.node_count, len(instance.arcs)
    tails, heads, _, capacities = map(np.array, zip(*instance.arcs, strict=True))
    supplies = np.zeros((size, size))
    for (u, v), amount in instance.demands.items():
        supplies[v, [u, v]] += amount, -amount
    supplies, unit = supplies[supplies.any(axis=1)], supplies.max()
    arcs = np.tile(np.arange(count), 2)
    leaving = coo_array((np.repeat([1.0, -1.0], count), (np.append(tails, heads), arcs)), (size, count))
    balance = hstack([kron(identity(len(supplies)), leaving), coo_array((supplies.size, 1))])
    room = hstack([*[identity(count)] * len(supplies), coo_array(-capacities[:, None] / capacities.max())])
    objective = np.append(np.zeros(len(supplies) * count), 1)
    best = linprog(objective, room, np.zeros(count), balance, supplies.ravel() / unit, method="highs-ipm")
    return best.fun * unit / capacities.max()


def _measure(instance: Instance) -> list[float]:
    """Four utilisations over the optimum, and the seconds that the last one took."""
    network, best = instance.network(), optimum(instance)
    found = [network.loads(limit=1)]
    for kind in rounds.tree_rounds, rounds.shortest_rounds:
        with patch.object(routes, "KINDS", (kind,)):
            found.append(network.tunnels())
    time = seconds(lambda: found.append(network.tunnels()))
    assert all(it.unrouted == 0 and it.utilisation >= best * (1 - 1e-6) for it in found)
    return [*(it.utilisation / best for it in found), time]


def _row(name: str, nodes: str, demands: str, result: list[float]) -> Row:
    return name, nodes, demands, *(f"{ratio:.3f}" for ratio in result[:-1]), duration(result[-1])
