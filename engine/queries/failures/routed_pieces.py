"""Whom an outage would leave without a route, in a network with areas or drained nodes."""

import numpy as np

from engine.graph.areas import BACKBONE
from engine.primitives.arguments import Name
from engine.primitives.budget import Budget
from engine.routing.layout import Flags
from engine.routing.topology import Topology


def cut_off(before: Topology, after: Topology, survivors: list[Name], budget: Budget) -> list[Name]:
    """Those that would lie outside the largest part of their piece."""
    layout, members = before.layout, np.zeros(len(before.layout.keys), np.bool_)
    on_backbone = np.isin(np.arange(len(members)), layout.nodes[layout.areas == BACKBONE])
    nodes = [before.node_of(name) for name in sorted(survivors, key=str)]
    # A drained node, or one of an outer area, can be reached from pieces that do not reach each other.
    anchors = sorted(nodes, key=lambda node: (not layout.has_transit[node], not on_backbone[node]))
    members[nodes], lost = True, np.zeros_like(members)
    for piece in _pieces(before, members, anchors, budget):
        for part in _pieces(after, piece, anchors, budget)[1:]:
            lost |= part
    return sorted(before.names(np.flatnonzero(lost)), key=str)


def _pieces(topology: Topology, members: Flags, anchors: list[int], budget: Budget) -> list[Flags]:
    """A piece is the members that have a route to one anchor. The largest is first, and has all it can."""
    pieces, left = [], members.copy()
    for anchor in anchors:
        if left[anchor]:
            pieces.append(topology.table(anchor, budget).routed.holds & members)
            pieces[-1][anchor] = True
            left &= ~pieces[-1]
    pieces.sort(key=np.count_nonzero, reverse=True)
    for piece in pieces:
        piece &= ~left
        left |= piece
    return pieces
