"""Bridges and cut nodes, with what each would cut off: one depth-first search, after Hopcroft and Tarjan."""

from dataclasses import dataclass, field

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, arcs_of, degree
from engine.graph.changes import ABSENT
from engine.graph.links import Links
from engine.graph.outage import Outage, Without, as_without
from engine.graph.view import View, has_spare, weight_in
from engine.primitives.arguments import Name, as_limit
from engine.primitives.compiled import Nodes, Record, Records, inline, kernel, record_type
from engine.queries.examples import example
from engine.queries.failures.weak_groups import weak_groups

_VISIT = record_type(
    order=np.int32,
    low=np.int32,
    parent=np.int32,
    next_arc=np.int32,
    own=np.int32,
    size=np.int32,
    hanging=np.int32,
    largest=np.int32,
    root=np.int32,
)
"""`size` counts the subtree. `hanging` counts its parts that rely on the node, and `largest` one of them.

`own` is what the node itself counts for: 0 for a LAN, and else 1.
"""


@dataclass(slots=True)
class WeakPoints:
    """The links, nodes and groups whose failure alone splits a component, worst first. Counts are of all.

    Each entry ends with the number of surviving nodes that would lie outside the largest piece. A link's
    second end is on their side.
    """

    link_count: int
    node_count: int
    links: list[tuple[Name, Name, int]]
    nodes: list[tuple[Name, int]]
    group_count: int = field(default=0, kw_only=True, repr=False)
    groups: list[tuple[str, int]] = field(default_factory=list, kw_only=True, repr=False)


@example(lambda network: network.weak_points())
def weak_points(links: Links, limit: int | None, without: Without | None, max_work: int | None) -> WeakPoints:
    limit, outage = as_limit(limit, "limit"), Outage.of(links, *as_without(without))
    budget = links.budget.share(as_limit(max_work, "max_work"), "finding weak points")
    edges = links.settled()
    graph = edges.graph
    budget.spend(2 * graph.edge_count)
    visits, costs = np.zeros(graph.size, _VISIT), np.zeros((2, graph.size), np.int32)
    lans = edges.numbers_of(list(links.descriptions().lans))
    visits["own"] = 1
    visits["own"][lans[lans != NO_NODE]] = 0
    _visit_all(graph.adjacency, outage.view(), visits, *costs)
    (by_link, by_node), groups = costs, weak_groups(links, outage, budget)

    bridges = _worst(by_link, limit)
    ends = edges.names_of(visits["parent"][bridges]), edges.names_of(bridges)
    leads = (visits["size"][visits["root"][bridges]] - 2 * visits["size"][bridges]).tolist()
    weak_links = [
        (u, v, cost) if lead > 0 or (lead == 0 and str(u) < str(v)) else (v, u, cost)
        for u, v, lead, cost in zip(*ends, leads, by_link[bridges].tolist(), strict=True)
    ]
    cut_nodes = _worst(by_node, limit)
    weak_nodes = zip(edges.names_of(cut_nodes), by_node[cut_nodes].tolist(), strict=True)
    return WeakPoints(
        int(np.count_nonzero(by_link)),
        int(np.count_nonzero(by_node)),
        sorted(weak_links, key=lambda link: (-link[2], str(link[0]), str(link[1])))[:limit],
        sorted(weak_nodes, key=lambda node: (-node[1], str(node[0])))[:limit],
        group_count=len(groups),
        groups=groups[:limit],
    )


def _worst(costs: Nodes, limit: int) -> Records:
    """The `limit` dearest, and all that tie with the last of them, so that names can break the tie."""
    found = np.flatnonzero(costs)
    if len(found) <= limit or limit == 0:
        return found[:limit]
    return found.compress(costs[found] >= np.partition(costs[found], -limit)[-limit])


@kernel
def _visit_all(graph: Adjacency, view: View, visits: Records, by_link: Nodes, by_node: Nodes) -> None:
    """Write what each node's failure costs, and that of the edge to its parent."""
    for root in range(len(visits)):
        if visits[root]["order"] == 0 and degree(graph, root) > 0:
            _visit_component(graph, view, visits, root)
    for node in range(len(visits)):
        visit = visits[node]
        if visit["order"] > 0:
            total = visits[visit["root"]]["size"]
            others = total - visit["own"]
            by_node[node] = others - max(visit["largest"], others - visit["hanging"])
            is_bridge = visit["parent"] != NO_NODE and visit["low"] == visit["order"]
            if is_bridge and not has_spare(graph, view, node, visit["parent"]):
                by_link[node] = min(visit["size"], total - visit["size"])


@inline
def _visit_component(graph: Adjacency, view: View, visits: Records, root: int) -> None:
    """A depth-first search without a stack: it returns along the parents."""
    node, count = root, 1
    _enter(visits[root], count, NO_NODE, root)
    while node != NO_NODE:
        visit, arcs = visits[node], arcs_of(graph, node)
        if visit["next_arc"] < len(arcs):
            head = arcs[visit["next_arc"]]["head"]
            visit["next_arc"] += 1
            if len(view.marks) > 0 and weight_in(graph, view, node, head, 0.0) == ABSENT:
                continue
            if visits[head]["order"] == 0:
                count += 1
                _enter(visits[head], count, node, root)
                node = head
            elif head != visit["parent"]:
                visit["low"] = min(visit["low"], visits[head]["order"])
        else:
            node = visit["parent"]
            if node != NO_NODE:
                _return_to(visits[node], visit)


@inline
def _enter(visit: Record, order: int, parent: int, root: int) -> None:
    visit["order"] = visit["low"] = order
    visit["parent"], visit["root"], visit["size"] = parent, root, visit["own"]


@inline
def _return_to(parent: Record, child: Record) -> None:
    parent["low"] = min(parent["low"], child["low"])
    parent["size"] += child["size"]
    if child["low"] >= parent["order"]:
        parent["hanging"] += child["size"]
        parent["largest"] = max(parent["largest"], child["size"])
