"""One update at a time at each depth, rebuilds included, for one tree."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse.csgraph import connected_components, dijkstra

from benchmarks.meters import race, seconds
from benchmarks.report import Row, duration, figure
from benchmarks.workloads import Edge, Workload, load, roads, update
from engine.trees.bootstrap.reduction import phase_length
from engine.trees.frt.repaired_trees import FrtEmbedding

DEPTHS = (1, 2, 3)
_NODE_COUNTS = (2_500, 8_000, 25_000, 80_000, 260_000)


def depths(data: Path) -> Iterator[Row]:
    yield "Updates on New York", "A new static tree", *(f"Depth {depth}" for depth in DEPTHS)
    new_york = load(data, "New York")
    graph = new_york.graph()
    (static,) = race(lambda: FrtEmbedding(graph, 1, "0"))
    for title, measure in (
        ("Random links fail and return", _failing),
        ("A bridge between its halves flaps", _flapping),
    ):
        times = [measure(new_york, depth) for depth in DEPTHS]
        yield title, duration(static), *(f"{duration(time)} ({figure(static / time)}×)" for time in times)  # noqa: RUF001


def plot_depths(target: Path) -> None:
    workloads = [roads(count) for count in _NODE_COUNTS]
    sizes = np.array([len(workload.edges) for workload in workloads])
    plot = Figure(figsize=(10, 4.2), layout="constrained")
    panels = {"Random links fail and return": _failing, "A bridge between two halves flaps": _flapping}
    for axes, (title, measure) in zip(plot.subplots(1, 2, sharey=True), panels.items(), strict=True):
        for depth in DEPTHS:
            times = 1000 * np.array([measure(workload, depth) for workload in workloads])
            (line,) = axes.loglog(sizes, times, "o-", label=f"depth {depth}")
            slope = times[0] * (sizes / sizes[0]) ** (1 / depth)
            axes.loglog(sizes, slope, ":", color=line.get_color(), label=f"$m^{{1/{depth}}}$")
        axes.set(title=title, xlabel="links, m")
        axes.grid(alpha=0.3)
    plot.axes[0].set_ylabel("ms an update, rebuilds included")
    plot.axes[0].legend(ncols=3)
    plot.savefig(target, dpi=110)


def _failing(workload: Workload, depth: int) -> float:
    return _time_per_update(workload, depth, workload.failures(_update_count(workload, depth, 4000)))


def _flapping(workload: Workload, depth: int) -> float:
    """The graph is cut between its first and second half of nodes, but for the edge that joins most."""
    half = workload.size // 2
    halves = Workload([edge for edge in workload.edges if (edge[0] < half) == (edge[1] < half)])
    _, component = connected_components(halves.matrix, directed=False)
    sizes = np.bincount(component)
    crossing = (edge for edge in workload.edges if (edge[0] < half) != (edge[1] < half))
    u, v, weight = max(crossing, key=lambda edge: sizes[component[edge[0]]] * sizes[component[edge[1]]])
    updates = [(u, v, np.inf), (u, v, weight)] * (_update_count(workload, depth, 40) // 2)
    return _time_per_update(Workload([*halves.edges, (u, v, weight)]), depth, updates)


def _update_count(workload: Workload, depth: int, at_depth_one: int) -> int:
    """Enough for about two phases."""
    return at_depth_one if depth == 1 else int(2 * phase_length(len(workload.edges), depth))


def _time_per_update(workload: Workload, depth: int, updates: list[Edge]) -> float:
    """The updates must leave the graph as it was."""
    network = workload.network(depth=depth, trees=1)

    def run() -> None:
        for change in updates:
            update(network, *change)
            network.refresh()

    time = seconds(run) / len(updates)
    nodes = np.flatnonzero(np.diff(workload.matrix.indptr))
    true = dijkstra(workload.matrix, indices=nodes[0])[nodes]
    in_tree = network.distances(np.full(len(nodes), nodes[0]), nodes).tree_distance
    assert np.array_equal(in_tree == np.inf, true == np.inf) and np.all(in_tree >= true * (1 - 1e-12))
    return time
