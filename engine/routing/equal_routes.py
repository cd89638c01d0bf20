"""Traffic toward one destination, when each node splits it evenly among the next links of its own table.

Links of weight zero can put a loop on the shortest routes. So nodes are ordered from the destination outward,
each after all of its next nodes, and a loop is opened at its most preferred node. No traffic is then lost in
a loop or counted twice.
"""

from typing import NamedTuple

import numpy as np

from engine.primitives.compiled import Floats, Nodes, hot_kernel, inline, kernel
from engine.primitives.scale import NEGLIGIBLE, extend
from engine.primitives.structures.index_set import IndexSet, add, members, new_index_set
from engine.primitives.structures.rows import slots
from engine.routing.layout import Flags, Layout, vertices_of
from engine.routing.routing_table import RoutingTable, may_enter

_MARGIN, _WIDEST_MARGIN = 1e-12, 0.25
"""Sums of floats are rounded, so routes are equal if they differ by this share, but never by a whole 1."""


class Forwarding(NamedTuple):
    """`is_next` is by arc. `fanouts` counts each node's next links, and `ordered` has all nodes."""

    is_next: Flags
    fanouts: Nodes
    ordered: IndexSet


def forwarding_of(layout: Layout, table: RoutingTable) -> Forwarding:
    fanouts, pending = np.zeros((2, len(layout.keys)), np.int32)
    forwarding = Forwarding(np.zeros(len(layout.weights), np.bool_), fanouts, new_index_set(len(fanouts)))
    _order(layout, table, forwarding, pending)
    return forwarding


@hot_kernel
def carry(layout: Layout, forwarding: Forwarding, traffic: Floats, loads: Floats) -> None:
    """Add to each arc's load. `traffic` has what each node sends, and then all that comes through it."""
    for index in range(len(traffic) - 1, -1, -1):
        node = forwarding.ordered.order[index]
        for vertex in vertices_of(layout, node):
            for arc in slots(layout.inward.arcs, vertex):
                if forwarding.is_next[arc]:
                    sender = _sender(layout, arc)
                    amount = traffic[sender] / forwarding.fanouts[sender]
                    loads[arc] += amount
                    traffic[node] += amount


@kernel
def shares_over(layout: Layout, forwarding: Forwarding, chosen: int, shares: Floats) -> None:
    """Add to each node's entry the share of its traffic that takes the chosen arc."""
    for node in members(forwarding.ordered):
        for vertex in vertices_of(layout, node):
            for arc in slots(layout.inward.arcs, vertex):
                if forwarding.is_next[arc]:
                    sender = _sender(layout, arc)
                    shares[sender] += (1.0 if arc == chosen else shares[node]) / forwarding.fanouts[sender]


@hot_kernel
def _order(layout: Layout, table: RoutingTable, forwarding: Forwarding, pending: Nodes) -> None:
    """`pending` counts all of a node's equal links. It is ordered once its fanout has reached that."""
    ordered, preferred = forwarding.ordered, members(table.routed)
    for vertex in range(len(layout.nodes)):
        for arc in slots(layout.inward.arcs, vertex):
            forwarding.is_next[arc] = _is_on_route(layout, table, vertex, arc)
            pending[_sender(layout, arc)] += forwarding.is_next[arc]
    for node in range(len(pending)):
        if pending[node] == 0:
            add(ordered, node)
    loop_opener = 0
    for done in range(len(pending)):
        while done == ordered.size[0]:
            add(ordered, preferred[loop_opener])
            loop_opener += 1
        for vertex in vertices_of(layout, ordered.order[done]):
            for arc in slots(layout.inward.arcs, vertex):
                sender = _sender(layout, arc)
                if ordered.holds[sender]:
                    forwarding.is_next[arc] = False
                elif forwarding.is_next[arc]:
                    forwarding.fanouts[sender] += 1
                    if forwarding.fanouts[sender] == pending[sender]:
                        add(ordered, sender)


@inline
def longest_equal(cost: float) -> float:
    return cost + min(cost * _MARGIN, _WIDEST_MARGIN) + NEGLIGIBLE


@inline
def _is_on_route(layout: Layout, table: RoutingTable, vertex: int, arc: int) -> bool:
    sender = _sender(layout, arc)
    if sender == table.destination or not table.routed.holds[sender] or not may_enter(layout, table, vertex):
        return False
    entry = table.entries[sender]
    longest = longest_equal(table.paths.distance[entry])
    is_as_good = table.stages[vertex] == table.stages[entry]
    return bool(is_as_good and extend(table.paths.distance[vertex], layout.weights[arc]) <= longest)


@inline
def _sender(layout: Layout, arc: int) -> int:
    return int(layout.nodes[layout.inward.arcs.pool[arc]["head"]])
