"""One update at a time at each depth, rebuilds included, for one tree."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse.csgraph import connected_components, dijkstra

from benchmarks.meters import race, seconds
from benchmarks.report import Row, duration, figure, with_tail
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


def bad_streams(data: Path) -> Iterator[Row]:
    sizes = (10_000, 100_000, 1_000_000)
    yield "Depth 2, one tree", *(f"{size:,} nodes" for size in sizes), "Growth of the mean"
    for title, stream in (
        ("A chain of triangles loses long sides", _triangles),
        ("The same, where a detour is 10,000 times as long", partial(_triangles, other_sides=7500)),
        ("Links of a ladder fail and return", _ladder),
        ("Links of a ring fail and return, one at a time", _ring),
    ):
        times = [_times_of_updates(*stream(size), depth=2) for size in sizes]
        yield title, *map(with_tail, times), figure(float(np.mean(times[-1]) / np.mean(times[0])))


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
    return float(
        np.mean(_times_of_updates(workload, workload.failures(_update_count(workload, depth, 4000)), depth))
    )


def _flapping(workload: Workload, depth: int) -> float:
    """The graph is cut between its first and second half of nodes, but for the edge that joins most."""
    half = workload.size // 2
    halves = Workload([edge for edge in workload.edges if (edge[0] < half) == (edge[1] < half)])
    _, component = connected_components(halves.matrix, directed=False)
    sizes = np.bincount(component)
    crossing = (edge for edge in workload.edges if (edge[0] < half) != (edge[1] < half))
    u, v, weight = max(crossing, key=lambda edge: sizes[component[edge[0]]] * sizes[component[edge[1]]])
    updates = [(u, v, np.inf), (u, v, weight)] * (_update_count(workload, depth, 40) // 2)
    return float(np.mean(_times_of_updates(Workload([*halves.edges, (u, v, weight)]), updates, depth)))


def _triangles(size: int, other_sides: float = 1.0) -> tuple[Workload, list[Edge]]:
    """Each deletion puts all that lies behind it farther off."""
    long_sides = Workload([(node, node + 2, 1.5) for node in range(0, size - 2, 2)])
    chain = Workload([(node, node + 1, other_sides) for node in range(size - 1)] + long_sides.edges)
    doomed = np.random.default_rng(0).permutation(len(long_sides.edges))[: _update_count(chain, 2, 0)]
    return chain, [(*long_sides.edges[index][:2], np.inf) for index in doomed]


def _ladder(size: int) -> tuple[Workload, list[Edge]]:
    pairs = [(node, node + 2) for node in range(size - 2)] + [(node, node + 1) for node in range(0, size, 2)]
    weights = np.random.default_rng(0).uniform(1, 2, len(pairs)).tolist()
    ladder = Workload([(*pair, weight) for pair, weight in zip(pairs, weights, strict=True)])
    return ladder, ladder.failures(_update_count(ladder, 2, 0))


def _ring(size: int) -> tuple[Workload, list[Edge]]:
    """Here a failure has no short detour."""
    ring = Workload([(node, (node + 1) % size, 1.0) for node in range(size)])
    failing = np.random.default_rng(0).permutation(size)[: _update_count(ring, 2, 0) // 2]
    return ring, [(*ring.edges[index][:2], weight) for index in failing for weight in (np.inf, 1.0)]


def _update_count(workload: Workload, depth: int, at_depth_one: int) -> int:
    """Enough for about two phases."""
    return at_depth_one if depth == 1 else int(2 * phase_length(len(workload.edges), depth))


def _times_of_updates(workload: Workload, updates: list[Edge], depth: int) -> list[float]:
    network = workload.network(depth=depth, trees=1)

    def follow(change: Edge) -> None:
        update(network, *change)
        network.refresh()

    times = [seconds(partial(follow, change)) for change in updates]
    matrix = Workload(list(network.edges())).matrix
    nodes = np.flatnonzero(np.diff(matrix.indptr))
    true = dijkstra(matrix, indices=nodes[0])[nodes]
    in_tree = network.distances(np.full(len(nodes), nodes[0]), nodes, effort=0).tree_distance
    assert np.array_equal(in_tree == np.inf, true == np.inf) and np.all(in_tree >= true * (1 - 1e-12))
    return times
