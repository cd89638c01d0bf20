"""Every router's cost to one destination, by OSPF's rules (RFC 2328, section 16), in three searches from it.

1. Within the destination's area. Such a path wins, however long it is.
2. Through the backbone, from the border routers that the first search reached, each at its own cost.
3. Through the other areas, from their border routers. A router with a backbone link takes no such route.

A router with an address in the backbone, but no link, stays a border router, as on Cisco and FRR (RFC 3509).
Without areas, as in IS-IS, the first search does everything.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.graph.adjacency import NO_NODE
from engine.graph.areas import BACKBONE
from engine.graph.changes import ABSENT
from engine.graph.dijkstra import Frontier, PathTree, arc_length, new_path_tree, settle, start_at
from engine.primitives.compiled import Ints, Nodes, Record, hot_kernel, inline, kernel, step
from engine.primitives.structures.heap import new_heap
from engine.primitives.structures.index_set import IndexSet, add, clear, members, new_index_set
from engine.primitives.structures.rows import slots
from engine.routing.layout import Flags, Layout, has_backbone_link, vertices_of

WITHIN_AREA, BY_BACKBONE, BY_BORDER, UNREACHED = range(4)

_LS_INFINITY = 0xFFFFFF
"""A summary has 24 bits for its cost."""


class RoutingTable(NamedTuple):
    """By vertex there are `paths`, and the `stages` that found them.

    `routed` has the nodes with a route, the most preferred first. A node's route starts at its `entries`.
    """

    destination: int
    paths: PathTree
    stages: NDArray[np.uint8]
    entries: Nodes
    routed: IndexSet


class _Inward(NamedTuple):
    layout: Layout
    table: RoutingTable


@arc_length.register(_Inward)
def _inward_length(metric: _Inward, tail: int, slot: int, arc: Record) -> float:
    layout, table, sender = metric.layout, metric.table, arc["head"]
    if layout.nodes[sender] == table.destination and not layout.has_transit[table.destination]:
        return ABSENT
    is_open = may_enter(layout, table, tail) and table.stages[sender] == UNREACHED
    return float(layout.weights[slot]) if is_open else ABSENT


def routing_table(layout: Layout, destination: int) -> RoutingTable:
    _fill(layout, *(scratch := _blank(layout, destination)))
    return scratch[0]


def destinations_of(layout: Layout, router: int) -> Flags:
    """The nodes that a router has a route to. Links work both ways, so the same searches find them."""
    table, frontier = _blank(layout, router)
    _flood_outward(layout, table, frontier)
    is_reached = table.stages != UNREACHED
    homes = layout.homes[layout.nodes]
    found = np.zeros(len(layout.keys), np.bool_)
    found[layout.nodes[is_reached & ((homes == NO_NODE) | (homes == np.arange(len(homes))))]] = True
    return found


def _blank(layout: Layout, destination: int) -> tuple[RoutingTable, Frontier]:
    vertex_count, node_count = len(layout.nodes), len(layout.keys)
    stages, entries = np.full(vertex_count, UNREACHED, np.uint8), np.full(node_count, NO_NODE, np.int32)
    table = RoutingTable(destination, new_path_tree(vertex_count), stages, entries, new_index_set(node_count))
    return table, Frontier(new_heap(vertex_count + len(layout.weights)), new_index_set(vertex_count))


def route_from(layout: Layout, table: RoutingTable, node: int) -> tuple[float, Ints]:
    """A node's cost, and the arcs that it comes from. The node must have a route."""
    arcs = np.empty(len(layout.nodes), np.int64)
    cost, count = _trace(layout, table, node, arcs)
    return cost, arcs[:count]


@inline
def may_enter(layout: Layout, table: RoutingTable, vertex: int) -> bool:
    node = layout.nodes[vertex]
    return bool(layout.has_transit[node] or node == table.destination)


@hot_kernel
def _fill(layout: Layout, table: RoutingTable, frontier: Frontier) -> None:
    home = layout.homes[table.destination]
    for vertex in vertices_of(layout, table.destination):
        if home in (NO_NODE, vertex):
            start_at(table.paths, frontier, vertex, 0.0)
    _spread(layout, table, frontier, WITHIN_AREA)
    for stage in (BY_BACKBONE, BY_BORDER):
        for node in members(table.routed):
            if _is_border(layout, node):
                _announce(layout, table, frontier, node, stage)
        _spread(layout, table, frontier, stage)


@kernel
def _flood_outward(layout: Layout, table: RoutingTable, frontier: Frontier) -> None:
    """Its own areas, then those of the border routers that it listens to, and then those of theirs."""
    router = table.destination
    _enter_areas(layout, table, frontier, router)
    _spread(layout, table, frontier, WITHIN_AREA)
    for may_be_outer in (not has_backbone_link(layout, router), False):
        for vertex in range(len(layout.nodes)):
            is_heard = table.stages[vertex] != UNREACHED and (
                may_be_outer or layout.areas[vertex] == BACKBONE
            )
            if is_heard and _is_border(layout, layout.nodes[vertex]):
                _enter_areas(layout, table, frontier, layout.nodes[vertex])
        _spread(layout, table, frontier, BY_BACKBONE)


@inline
def _enter_areas(layout: Layout, table: RoutingTable, frontier: Frontier, node: int) -> None:
    for vertex in vertices_of(layout, node):
        if table.paths.distance[vertex] == np.inf:
            start_at(table.paths, frontier, vertex, 0.0)


@inline
def _is_border(layout: Layout, node: int) -> bool:
    is_in_two = len(vertices_of(layout, node)) > 1
    return is_in_two and bool(layout.stays_border[node] or has_backbone_link(layout, node))


@inline
def _announce(layout: Layout, table: RoutingTable, frontier: Frontier, border: int, stage: int) -> None:
    cost = table.paths.distance[table.entries[border]]
    if cost >= _LS_INFINITY:
        return
    if not np.isnan(layout.summary_costs[border]):
        cost = layout.summary_costs[border]
    for vertex in vertices_of(layout, border):
        if table.stages[vertex] == UNREACHED and (layout.areas[vertex] == BACKBONE) == (stage == BY_BACKBONE):
            start_at(table.paths, frontier, vertex, cost)


@step
def _spread(layout: Layout, table: RoutingTable, frontier: Frontier, stage: int) -> None:
    settle(layout.inward, _Inward(layout, table), table.paths, frontier, np.inf)
    for vertex in members(frontier.settled):
        table.stages[vertex], node = stage, layout.nodes[vertex]
        if not table.routed.holds[node] and not (stage == BY_BORDER and has_backbone_link(layout, node)):
            table.entries[node] = vertex
            add(table.routed, node)
    clear(frontier.settled)


@hot_kernel
def _trace(layout: Layout, table: RoutingTable, node: int, arcs: Ints) -> tuple[float, int]:
    """The cost is summed again, because a search adds a little for each arc of weight zero."""
    count, vertex, cost, announced = 0, table.entries[node], 0.0, np.nan
    while table.paths.via[vertex] != NO_NODE or table.stages[vertex] != WITHIN_AREA:
        onward = table.paths.via[vertex]
        if onward == NO_NODE:  # A border router has announced the rest of the way.
            border = layout.nodes[vertex]
            announced = cost + layout.summary_costs[border] if np.isnan(announced) else announced
            vertex = table.entries[border]
            continue
        lightest = ABSENT
        for arc in slots(layout.inward.arcs, onward):
            if layout.inward.arcs.pool[arc]["head"] == vertex and layout.weights[arc] < lightest:
                arcs[count], lightest = arc, layout.weights[arc]
        count, vertex, cost = count + 1, onward, cost + lightest
    return cost if np.isnan(announced) else announced, count
