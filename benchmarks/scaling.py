"""Work whose cost must not grow with what lies around it, at one size and at ten times that."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.meters import seconds
from benchmarks.report import Row, figure, with_tail
from benchmarks.workloads import Workload, roads
from engine import Network

_OPERATIONS = 1000

Times = list[float]


def scaling(data: Path) -> Iterator[Row]:
    yield "One operation", "Size", "Time", "At ten times the size", "Growth of the mean"
    for work, size, unit, measure in _CASES:
        runs = [[measure(size * factor) for factor in (1, 10)] for _ in range(3)]
        small, large = (min(times, key=np.mean) for times in zip(*runs, strict=True))
        growth = figure(float(np.mean(large) / np.mean(small)))
        yield work, f"{size:,} {unit}", with_tail(small), with_tail(large), growth


def _timed(operation: Callable[[int], object], count: int = _OPERATIONS) -> Times:
    return [seconds(partial(operation, number)) for number in range(count)]


def _parallel_links(count: int, one_way: bool) -> Times:
    """They come from the heaviest and go from the lightest, so that each changes the pair's weight."""
    network = Network()
    network.insert("b", "a", 0, one_way=True)
    times = _timed(lambda number: network.insert("a", "b", count - number, str(number), one_way), count)
    assert network.distance("a", "b").distance == (0.5 if one_way else 1)
    times += _timed(lambda number: network.delete_link(str(count - 1 - number)), count)
    assert network.link_count == 1
    return times


def _star(count: int, **settings: int) -> Network:
    return Workload([(0, spoke, 1.0) for spoke in range(1, count + 1)]).network(**settings)


def _deleting_a_hub(count: int) -> Times:
    network = _star(count)
    time = seconds(lambda: (network.delete_node(0), network.refresh()))
    assert network.node_count == 0
    return [time / count]


def _deleting_spokes(count: int) -> Times:
    network = _star(count)
    spokes = random.Random(0).sample(range(1, count + 1), count // 2)
    time = seconds(lambda: (list(map(network.delete_node, spokes)), network.refresh()))
    assert network.link_count == count - len(spokes)
    return [time / len(spokes)]


def _flapping_spoke(count: int, **settings: int) -> Times:
    network, spokes = _star(count, **settings), random.Random(0).sample(range(2, count), _OPERATIONS)

    def flap(number: int) -> None:
        spoke = spokes[number // 2]
        network.insert(0, spoke) if number % 2 else network.delete(0, spoke)
        assert network.distance(1, spoke).connected == bool(number % 2)

    return _timed(flap)


def _raising_the_lightest(count: int) -> Times:
    """Each time another link is the one lightest. They lie apart, so that the trees have little to do."""
    network = roads(count).network()
    for number in range(_OPERATIONS):
        network.insert(f"u{number}", f"v{number}", (1 + number) / 2048)
    network.refresh()

    def raise_it(number: int) -> None:
        network.insert(f"u{number}", f"v{number}", 10**6)
        assert network.distance(f"u{number}", f"v{number}").distance == 10**6

    return _timed(raise_it)


def _lighter_link_beside_watches(count: int, question: Callable[[int], tuple], state: str) -> Times:
    """In turn a link becomes the lightest of all, and a new node comes, far from the watches."""
    network = Workload([(node, node + 1, 1.0) for node in range(2000)]).network()
    for number in range(count):
        network.insert(f"island{number}", f"shore{number}")
    assert {network.watch(number, *question(number)).state for number in range(count)} == {state}

    def improve(number: int) -> None:
        network.insert(1999, f"new{number}" if number % 2 else 2000, 1 - (1 + number) / 2048)
        assert network.watch_events() == []

    return _timed(improve)


def _after_shrinking(count: int, depth: int) -> Times:
    network = Workload([(node, node + 1, 1.0) for node in range(count)]).network(depth=depth, trees=1)
    for node in range(9, count):
        network.delete(node, node + 1)
    network.refresh()

    def reweight(number: int) -> None:
        network.insert(number % 9, number % 9 + 1, 2 + number)
        assert network.component_count == 1

    return _timed(reweight)


def _beside(state: str, question: Callable[[int], tuple]) -> Callable[[int], Times]:
    return partial(_lighter_link_beside_watches, question=question, state=state)


_CASES: list[tuple[str, int, str, Callable[[int], Times]]] = [
    ("A parallel link comes or goes", 10_000, "on the pair", partial(_parallel_links, one_way=False)),
    ("A parallel half comes or goes", 10_000, "on the pair", partial(_parallel_links, one_way=True)),
    ("`delete_node` on a hub, for each link", 30_000, "links", _deleting_a_hub),
    ("`delete_node` on half of a hub's neighbours, for each", 30_000, "links", _deleting_spokes),
    ("One link of a hub fails or returns, then a query", 30_000, "links", _flapping_spoke),
    ("The same behind the spanner", 30_000, "links", partial(_flapping_spoke, spanner=True)),
    ("The one lightest link is raised, then a query", 100_000, "nodes", _raising_the_lightest),
    (
        "A lighter link, beside disconnected watches",
        1000,
        "watches",
        _beside("disconnected", lambda n: (0, f"island{n}")),
    ),
    (
        "The same, beside watches on unknown nodes",
        1000,
        "watches",
        _beside("disconnected", lambda n: (0, f"unknown{n}")),
    ),
    (
        "The same, beside watches that are above",
        1000,
        "watches",
        _beside("above", lambda n: (n % 900, n % 900 + 50, 9)),
    ),
    (
        "The same, beside watches that are ok",
        1000,
        "watches",
        _beside("ok", lambda n: (n % 900, n % 900 + 50)),
    ),
    (
        "An update after shrinking to ten nodes, depth 1",
        100_000,
        "nodes before",
        partial(_after_shrinking, depth=1),
    ),
    ("The same at depth 2", 100_000, "nodes before", partial(_after_shrinking, depth=2)),
]
