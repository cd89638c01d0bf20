"""What the kernels find while they follow a timeline, written down for Python to read afterwards."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.graph.graph import Graph
from engine.primitives.compiled import Ints, Nodes, Records, inline, record_type, step
from engine.primitives.compiled.intrinsics import window

OK, ABOVE, DISCONNECTED, UNPROTECTED, UNJUDGED, LOST, GAINED = range(7)

_FINDING = record_type(
    step=np.int64, row=np.int64, kind=np.int64, distance=np.float64, lower=np.float64, node_count=np.int64
)


class Findings(NamedTuple):
    """A pair's new state and route, or what a reach watch lost or gained. Their nodes follow in turn."""

    entries: Records
    nodes: Nodes
    used: Ints


def new_findings(graph: Graph) -> Findings:
    return Findings(
        np.empty(1024, _FINDING), np.empty(3 * graph.capacity + 4096, np.int32), np.zeros(2, np.int64)
    )


@inline
def has_room_for_watch(findings: Findings, graph: Adjacency) -> bool:
    """For two routes, or for all that a reach watch can lose and gain."""
    return bool(
        findings.used[0] + 2 <= len(findings.entries) and len(spare_nodes(findings)) >= 2 * len(graph.keys)
    )


@inline
def spare_nodes(findings: Findings) -> Nodes:
    """Where the nodes of the next finding go."""
    return window(findings.nodes, findings.used[1], len(findings.nodes) - findings.used[1])


@step
def write_finding(
    findings: Findings, number: int, row: int, kind: int, distance: float, lower: float, node_count: int
) -> None:
    entry = findings.entries[findings.used[0]]
    entry["step"], entry["row"], entry["kind"] = number, row, kind
    entry["distance"], entry["lower"], entry["node_count"] = distance, lower, node_count
    findings.used[0] += 1
    findings.used[1] += node_count
