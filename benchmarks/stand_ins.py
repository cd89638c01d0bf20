"""Generated graphs in the place of the data sets, for a run without them."""

import gzip
import json
import random
from collections.abc import Iterable
from pathlib import Path

import networkx
import topohub

from benchmarks.workloads import FILES, Edge, Workload, roads


def write_stand_ins(folder: Path) -> None:
    """Each is of its data set's kind, and in its format; the large ones are smaller."""
    rng = random.Random(0)
    large, backbone = roads(60_000), topohub.get("topozoo/TataNld")
    arcs = (f"a {u + 1} {v + 1} {w:.0f}" for u, v, w in large.edges)
    _write(folder, "New York", [f"p sp {large.size} {len(large.edges)}", *arcs])
    _write(folder, "California", _listed(roads(20_000, seed=1).edges))
    _write(folder, "AS", _listed(_internet(20_000).edges))
    _write(
        folder, "Rocketfuel", _listed((e["source"], e["target"], e["dist"] + 1) for e in backbone["edges"])
    )
    _write(folder, "Seattle", _messages((u, v, rng.randint(20, 400)) for u in range(99) for v in range(u)))
    small = _internet(5_000)
    _write(folder, "as733", _messages(small.edges + small.failures(100_000)))


def _internet(node_count: int) -> Workload:
    return Workload(
        [(u, v, 1.0) for u, v in networkx.dual_barabasi_albert_graph(node_count, 1, 5, 0.5, 0).edges]
    )


def _listed(edges: Iterable[Edge]) -> Iterable[str]:
    return (f"{u} {v} {w:g}" for u, v, w in edges)


def _messages(updates: Iterable[Edge]) -> Iterable[str]:
    for u, v, w in updates:
        yield json.dumps(
            {"op": "delete", "u": u, "v": v}
            if w == float("inf")
            else {"op": "insert", "u": u, "v": v, "w": w}
        )


def _write(folder: Path, name: str, lines: Iterable[str]) -> None:
    path, text = folder / FILES[name], "\n".join(lines).encode() + b"\n"
    path.write_bytes(gzip.compress(text, 1) if path.suffix == ".gz" else text)
