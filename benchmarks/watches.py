"""What it costs to judge watches after every record."""

import gzip
import math
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.meters import race, seconds
from benchmarks.queries import Peer, random_pairs
from benchmarks.report import VERSUS, Row, versus
from benchmarks.workloads import FILES, Edge, load, update
from engine import Network, Settings
from schemas import Delete, Input, Insert, Limits, Watch, WatchReach, encode
from stream_app.readers import open_file
from stream_app.replay.player import Replay

_UPDATES, _AT_ONCE = 2000, 100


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
