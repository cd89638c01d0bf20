"""One version of Treewire at work, through what every release has in common, so that any can run it.

It is a script that finds that version on PYTHONPATH. For each work named on its input, it prints the
seconds of each timed call, and a sum of the answers.
"""

import gc
import json
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from io import StringIO
from pathlib import Path
from typing import Any

from engine import Network, Settings
from schemas import Delete, Insert, Limits, Source, encode
from stream_app.cli import main
from stream_app.processor import Processor

FOLDER = Path(sys.argv[1])

Outcome = tuple[list[float], float]


@cache
def _given(name: str) -> Any:
    return json.loads((FOLDER / f"{name}.json").read_text())


@cache
def _network(name: str) -> Network:
    network = Network()
    for edge in _given(name)["edges"]:
        network.insert(*edge)
    network.refresh()
    return network


def _each(work: Callable[..., float], calls: Iterable[Any]) -> Outcome:
    times, total = [], 0.0
    gc.disable()
    for arguments in calls:
        started = time.perf_counter()
        total += work(*arguments)
        times.append(time.perf_counter() - started)
    gc.enable()
    return times, total


def replay(name: str) -> Outcome:
    with (FOLDER / "output").open("w") as output, redirect_stdout(output), redirect_stderr(StringIO()):
        started = time.perf_counter()
        main(["replay", str(FOLDER / f"{name}.jsonl")], standalone_mode=False)
        seconds = time.perf_counter() - started
    with (FOLDER / "output").open() as output:
        return [seconds], sum(json.loads(line)["distance"] or 0 for line in output)


def arrays(name: str) -> Outcome:
    network, (us, vs) = _network(name), zip(*_given(name)["pairs"], strict=True)
    return _each(lambda: float(network.distances(us, vs, max_stretch=1).distance.sum()), [()])


def failures(name: str) -> Outcome:
    network = _network(name)

    def update(u: int, v: int, weight: float) -> float:
        if weight == float("inf"):
            network.delete(u, v)
        else:
            network.insert(u, v, weight)
        network.refresh()
        return 0.0

    return _each(update, _given(name)["updates"])[0], network.tree_checksum % 2**32


def _record(u: int, v: int, weight: float) -> bytes:
    return encode(Delete(u, v) if weight == float("inf") else Insert(u, v, weight))


def _process(processor: Processor[None], records: list[bytes]) -> float:
    for record in records:
        processor.feed(record, None, None)
    return sum(len(outgoing.value) for outgoing in processor.finish().outgoing)


@cache
def _processor(name: str) -> Processor[None]:
    """As in a worker, with tree events and a journal. A query has built all trees."""
    processor: Processor[None] = Processor(Settings(), Limits(), lambda _: Source(), keep_journal=True)
    question = b'{"op": "distance", "u": 1, "v": 2}'
    _process(processor, [*(_record(*edge) for edge in _given(name)["edges"]), question])
    return processor


def batches(name: str) -> Outcome:
    processor, records = _processor(name), [_record(*update) for update in _given(name)["updates"]]
    return _each(_process, [(processor, records[at : at + 10]) for at in range(0, len(records), 10)])


def routes(name: str) -> Outcome:
    network = _network(name)
    return _each(lambda u, v: network.distance(u, v, route=True).distance, _given(name)["pairs"])


if __name__ == "__main__":
    for line in sys.stdin:
        kind, name = line.split()
        print(json.dumps(globals()[kind](name)), flush=True)
