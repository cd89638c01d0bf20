"""What it costs to judge watches after every record."""

import gzip
import math
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx
import numpy as np
from scipy.sparse.csgraph import dijkstra

from benchmarks.meters import race, seconds
from benchmarks.queries import Peer, random_pairs
from benchmarks.report import VERSUS, Row, versus
from benchmarks.workloads import FILES, Edge, Workload, load, update
from engine import Network, Settings
from schemas import Delete, Input, Insert, Limits, Watch, WatchReach, encode
from stream_app.readers import open_file
from stream_app.replay.player import Replay

_UPDATES, _AT_ONCE = 2000, 100
_TOWN_SIDE, _FLAPS = 100, 100


def watches(data: Path) -> Iterator[Row]:
    yield VERSUS
    yield _beside_searches(data)
    rocketfuel = load(data, "Rocketfuel")
    pairs = random_pairs(rocketfuel, 100).tolist()
    true = Peer(rocketfuel).distances(pairs)
    standing = [Watch(number, *pair, 1.1 * true[number]) for number, pair in enumerate(pairs)]
    changes = [Delete(u, v) if w == math.inf else Insert(u, v, w) for u, v, w in rocketfuel.failures(20_000)]
    links = [Insert(*edge) for edge in rocketfuel.edges]
    yield _beside_no_watches(
        "100 watches on Rocketfuel, 20,000 updates", _lines(links), standing, _lines(changes)
    )
    as733 = gzip.decompress((data / FILES["as733"]).read_bytes())
    for batch in (100_000, 1000):
        work = f"One `watch_reach` on as733, `--batch {batch}`"
        yield _beside_no_watches(work, b"", [WatchReach("noc", 701)], as733, batch)


def watch_costs(data: Path) -> Iterator[Row]:
    yield VERSUS
    workload, network = load(data, "New York"), Network()
    for edge in workload.edges:
        network.insert(*edge)
    centre = int(np.diff(workload.matrix.indptr).argmax())
    for count in (1000, 10_000):
        yield from _sharing_a_site(network, workload, centre, count)
    town = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(_TOWN_SIDE, _TOWN_SIDE))
    for u, v in town.edges:
        network.insert(f"town{u}", f"town{v}", 1000)
    network.insert(centre, "town0", 1000)
    for u, v in ("ab", "bc", "ca"):
        network.insert(u, v)
    for count in (20, 200):
        yield from _beside_a_flap(network, _connected_to(workload, centre, count))


def _connected_to(workload: Workload, node: int, count: int) -> list[int]:
    reached = np.flatnonzero(dijkstra(workload.matrix, indices=node) < np.inf)
    return np.random.default_rng(0).choice(reached, count, replace=False).tolist()


def _sharing_a_site(network: Network, workload: Workload, centre: int, count: int) -> Iterator[Row]:
    """All routes take the lighter uplink. Once that has failed, the other is a bridge."""
    targets, backup = _connected_to(workload, centre, count), int(workload.matrix[[centre]].indices[0])
    search = partial(dijkstra, workload.matrix, indices=centre)
    times: dict[str, list[float]] = {}

    def set_all(step: int) -> None:
        for target in targets:
            network.watch_pair(target, *("site", target)[::step])

    def change(uplink: int, weight: float, events: int) -> None:
        network.delete("site", uplink) if weight == math.inf else network.insert("site", uplink, weight)
        assert len(network.watch_events()) == events

    for step, way in ((1, "from"), (-1, "to")):
        watched = f"{count:,} watches {way} one site"
        for _ in range(3 if count < 10_000 else 1):
            network.insert("site", centre, 1)
            network.insert("site", backup, 1e6)
            network.watches()
            for work, action in (
                (f"Setting or recovering {watched}", partial(set_all, step)),
                (f"{watched}, and an uplink fails", partial(change, centre, math.inf, 0)),
                ("", partial(change, backup, math.inf, count)),
                (f"{watched}, and a bridge returns", partial(change, centre, 1, count)),
            ):
                times.setdefault(work, []).append(seconds(action))
            for target in targets:
                network.unwatch(target)
    (theirs,) = race(search, rounds=5)
    for work, ours in times.items():
        if work:
            yield versus(work, min(ours), "SciPy `dijkstra` from one node", theirs)


def _beside_a_flap(network: Network, sources: list[int]) -> Iterator[Row]:
    """Each watch crosses the town's one bridge."""

    def flap() -> None:
        for _ in range(_FLAPS):
            network.delete("a", "b")
            network.watch_events()
            network.insert("a", "b")
            network.watch_events()

    def flap_time(state: str, share: float = math.inf, **options: bool) -> float:
        for source, target, distance in zip(sources, targets, distances, strict=True):
            assert network.watch_pair(source, source, target, share * distance, **options).state == state
        return race(flap)[0] / (2 * _FLAPS)

    targets = [f"town{_TOWN_SIDE**2 - 1 - number}" for number in range(len(sources))]
    distances = [network.watch_pair(u, u, v).distance for u, v in zip(sources, targets, strict=True)]
    theirs = race(flap)[0] / (2 * _FLAPS)
    for kind, ours in (
        ("directed and `above`", flap_time("above", 0.9, directed=True)),
        ("`unprotected`", flap_time("unprotected", protected=True)),
    ):
        work = f"An update in another component, {len(sources)} far watches that are {kind}"
        yield versus(work, ours, "the same pairs, `ok`", theirs)
    for source in sources:
        network.unwatch(source)


def _beside_searches(data: Path) -> Row:
    """Thresholds lie one below, at and one above the distance, so that a third of the watches are above."""
    workload = load(data, "AS")
    network, peer, pairs = workload.network(), Peer(workload), random_pairs(workload, 1000).tolist()
    thresholds = [max(true + number % 3 - 1, 0) for number, true in enumerate(peer.distances(pairs))]
    for number, (u, v) in enumerate(pairs):
        network.watch(number, u, v, thresholds[number] if thresholds[number] < math.inf else None)
    updates, ours, theirs, true = workload.failures(_UPDATES), 0.0, 0.0, []
    for start in range(0, _UPDATES, _AT_ONCE):
        ours += seconds(partial(_judge_each, network, updates[start : start + _AT_ONCE]))
        for change in updates[start : start + _AT_ONCE]:
            peer.update(*change)
        theirs += _AT_ONCE * seconds(lambda: true.append(peer.distances(pairs)))
        expected = [
            "disconnected" if distance == math.inf else "above" if distance > threshold else "ok"
            for distance, threshold in zip(true.pop(), thresholds, strict=True)
        ]
        assert [watch.state for watch in network.watches()] == expected
    return versus(
        "An update and 1,000 watches, AS", ours / _UPDATES, f"{peer.name} for each", theirs / _UPDATES
    )


def _judge_each(network: Network, updates: list[Edge]) -> None:
    for change in updates:
        update(network, *change)
        network.watch_events()


def _beside_no_watches(
    work: str, before: bytes, standing: list[Input], log: bytes, batch: int = 100_000
) -> Row:
    output: list[bytes] = []
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "watched.jsonl"), Path(folder, "bare.jsonl")
        for path, middle in zip(paths, (_lines(standing), b""), strict=True):
            path.write_bytes(before + middle + log)
        ours, theirs = race(*(partial(_replay, path, output, batch) for path in paths), rounds=5)
    events = sum(lines.count(b'"cause"') for lines in output) // 5
    return versus(f"{work}, {events:,} events", ours, "`replay` without watches", theirs)


def _replay(path: Path, output: list[bytes], batch: int) -> None:
    with open_file(path) as source:
        Replay(Settings(), Limits(), "default", trees=False, write=output.append).play(source, batch)


def _lines(messages: list[Input]) -> bytes:
    return b"".join(encode(message) + b"\n" for message in messages)
