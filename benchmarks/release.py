"""Today's code beside the first release, or the commit in BESIDE. Each runs in its own process, in turns."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.meters import seconds
from benchmarks.queries import Peer, random_pairs
from benchmarks.report import Row, duration, figure, with_tail
from benchmarks.workloads import Workload, load

RELEASE = os.environ.get("BESIDE", "e5ed893")
_ROOT = Path(__file__).parents[1]
_QUERIES, _PAIRS_OF_BOTH, _IN_ARRAYS, _ROUNDS = 200_000, 50_000, 30_000, 5

Ask = Callable[[str], tuple[list[float], float]]


class _Work(NamedTuple):
    """`count` is of the operations in one timed call. `searched` is NetworKit's graph, if it competes."""

    title: str
    command: str
    count: int = 1
    searched: str | None = None
    has_equal_answers: bool = True


_WORKS = (
    _Work("An exact query on Rocketfuel through `replay`", "replay exact", _QUERIES, "Rocketfuel"),
    _Work("The same with `effort` 0", "replay trees", _QUERIES, has_equal_answers=False),
    _Work("An update and then a query there", "replay both", _PAIRS_OF_BOTH, has_equal_answers=False),
    _Work("An exact query on AS, in arrays", "arrays as", _IN_ARRAYS, "AS"),
    _Work("A link fails or returns on New York", "failures roads"),
    _Work("The same through the processor, in batches of 10", "batches roads", 10),
    _Work("A route on New York", "routes roads", has_equal_answers=False),
)


def since_release(data: Path) -> Iterator[Row]:
    yield "Work", "Today", f"`{RELEASE}`", "Times faster", "NetworKit's search"
    with tempfile.TemporaryDirectory() as name:
        _write_inputs(data, folder := Path(name))
        archive = subprocess.run(["git", "archive", RELEASE], cwd=_ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        with _contender(_ROOT, folder) as today, _contender(folder, folder) as release:
            yield from (_race(work, today, release, data) for work in _WORKS)


def _race(work: _Work, today: Ask, release: Ask, data: Path) -> Row:
    rounds, searches = [], []
    for _ in range(1 + _ROUNDS):  # The first compiles and builds.
        (ours, our_sum), (theirs, their_sum) = today(work.command), release(work.command)
        assert math.isclose(our_sum, their_sum, rel_tol=1e-12 if work.has_equal_answers else 0.05)
        rounds.append([[time / work.count for time in times] for times in (ours, theirs)])
        if work.searched:
            searches.append(_search_seconds(load(data, work.searched)))
    ours, theirs = (min(column, key=sum) for column in zip(*rounds[1:], strict=True))
    search = duration(min(searches)) if searches else ""
    return work.title, with_tail(ours), with_tail(theirs), figure(sum(theirs) / sum(ours)), search


def _search_seconds(workload: Workload) -> float:
    peer, pairs = Peer(workload), random_pairs(workload, _IN_ARRAYS).tolist()
    return seconds(lambda: peer.distances(pairs)) / len(pairs)


@contextmanager
def _contender(code: Path, folder: Path) -> Iterator[Ask]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("contender.py")), str(folder)]
    environment, pipe = os.environ | {"PYTHONPATH": str(code)}, subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as process:

        def ask(work: str) -> tuple[list[float], float]:
            assert process.stdin and process.stdout
            print(work, file=process.stdin, flush=True)
            times, total = json.loads(process.stdout.readline())
            return times, total

        yield ask


def exact_queries(backbone: Workload, count: int = _QUERIES, **terms: int) -> list[dict[str, object]]:
    terms = terms or {"max_stretch": 1}
    return [{"op": "distance", "u": u, "v": v, **terms} for u, v in random_pairs(backbone, count).tolist()]


def as_update(u: int, v: int, weight: float) -> dict[str, object]:
    return (
        {"op": "delete", "u": u, "v": v}
        if weight == math.inf
        else {"op": "insert", "u": u, "v": v, "w": weight}
    )


def _write_inputs(data: Path, folder: Path) -> None:
    backbone, internet, roads = (load(data, name) for name in ("Rocketfuel", "AS", "New York"))
    pairs = zip(
        backbone.failures(_PAIRS_OF_BOTH), random_pairs(backbone, _PAIRS_OF_BOTH).tolist(), strict=True
    )
    logs = {
        "exact": exact_queries(backbone),
        "trees": exact_queries(backbone, effort=0),
        "both": [
            it for edge, (u, v) in pairs for it in (as_update(*edge), {"op": "distance", "u": u, "v": v})
        ],
    }
    for name, messages in logs.items():
        lines = map(json.dumps, [*(as_update(*edge) for edge in backbone.edges), *messages])
        (folder / f"{name}.jsonl").write_text("\n".join(lines))
    for name, workload, count in (("as", internet, _IN_ARRAYS), ("roads", roads, 1000)):
        given = {"edges": workload.edges, "pairs": random_pairs(workload, count).tolist()}
        (folder / f"{name}.json").write_text(json.dumps(given | {"updates": workload.failures(4000)}))
