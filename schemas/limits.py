"""Bounds on what one sender can ask for."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Limits:
    """Input beyond a limit is refused. Lowering a limit never removes what was accepted before."""

    name_length: int = field(default=1024, metadata={"of": "characters in a name or an id"})
    nodes: int = field(default=20_000_000, metadata={"of": "nodes in a graph"})
    graphs: int = field(default=10_000, metadata={"of": "graphs in a partition"})
    trees: int = field(default=64, metadata={"of": "trees of a graph"})
    demands: int = field(default=100_000, metadata={"of": "demands in a query"})
    watches: int = field(default=100_000, metadata={"of": "watches on a graph"})
    work: int = field(
        default=1_000_000_000, metadata={"of": "arcs that one query, or one search of a watch, may scan"}
    )
    output: int = field(default=256_000_000, metadata={"of": "bytes of answers and snapshots for one record"})
    reach_watches: int = field(default=100, metadata={"of": "watches of reach on a graph"})
    record_work: int = field(
        default=100_000_000, metadata={"of": "arcs that one record may lead to scanning"}
    )
    memory: int | None = field(default=None, metadata={"of": "bytes that the graphs of a partition may take"})
    sources: int = field(default=1000, metadata={"of": "polled sources of a graph"})
    load_watches: int = field(default=10, metadata={"of": "watches of load on a graph"})
