"""Answers by areas and around drained nodes, beside SciPy on the same graph without those rules."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from scipy.sparse.csgraph import dijkstra

from benchmarks.meters import seconds
from benchmarks.report import Row, figure, with_tail
from benchmarks.workloads import load

_ROUNDS, _WATCHES = 300, 100


def routing_tables(data: Path) -> Iterator[Row]:
    yield "Graph", "Work", "Treewire", "One SciPy Dijkstra", "Ratio of the means"
    for name in "Rocketfuel", "California":
        yield from _rows(name, data)


def _rows(name: str, data: Path) -> Iterator[Row]:
    workload, rng, failed = load(data, name), random.Random(0), []
    network, nodes = workload.network(), sorted({u for u, _, _ in workload.edges})
    network.describe_node(nodes[0], transit=False)

    def ask(**options: bool) -> None:
        network.distance(*rng.sample(nodes, 2), directed=True, **options)

    def fail_or_repair() -> None:
        if failed:
            network.insert(*failed.pop())
        else:
            failed.append(rng.choice(workload.edges))
            network.delete(*failed[0][:2])
        network.end_moment()
        network.alarms()

    def row(work: str, call: Callable[[], object]) -> Row:
        ours, theirs = _timed(call), _timed(lambda: dijkstra(workload.matrix, indices=rng.choice(nodes)))
        return name, work, with_tail(ours), with_tail(theirs), figure(sum(ours) / sum(theirs))

    yield row("a distance", ask)
    yield row("with `ecmp`", partial(ask, ecmp=True))
    yield row("a failure or repair, and a distance", lambda: (fail_or_repair(), ask()))
    for number, node in enumerate(rng.sample(nodes, _WATCHES)):
        network.watch(number, node, nodes[1 + number % 10], directed=True)
    yield row(f"a failure or repair under {_WATCHES} watches to 10 destinations", fail_or_repair)


def _timed(call: Callable[[], object]) -> list[float]:
    """The first two calls only set things up."""
    return [seconds(call) for _ in range(_ROUNDS + 2)][2:]
