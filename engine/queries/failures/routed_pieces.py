"""Whom an outage would leave without a route, in a network with areas or drained nodes."""

import numpy as np

from engine.graph.areas import BACKBONE
from engine.primitives.arguments import Name
from engine.primitives.budget import Budget
from engine.routing.layout import Flags
from engine.routing.topology import Topology


def cut_off(
    before: Topology, after: Topology, survivors: list[Name], unlinked: list[Name], budget: Budget
) -> list[Name]:
    """Those that would lie outside the largest part of their piece. The `unlinked` lose even their cables."""
    layout, members = before.layout, np.zeros(len(before.layout.keys), np.bool_)
    on_backbone = np.isin(np.arange(len(members)), layout.nodes[layout.areas == BACKBONE])
    nodes = [before.node_of(name) for name in sorted(survivors, key=str)]
    # A drained node, or one of an outer area, can be reached from pieces that do not reach each other.
    anchors = sorted(nodes, key=lambda node: (not layout.has_transit[node], not on_backbone[node]))
    members[nodes], lost = True, np.zeros_like(members)
    lost[[before.node_of(name) for name in unlinked]] = True
    for number, piece in enumerate(_pieces(before, members, anchors, budget)):
        largest, *others = _pieces(after, piece, anchors, budget) or [piece]
        if number == 0:
            lost &= ~largest
        for part in others:
            lost |= part
    return sorted(before.names(np.flatnonzero(lost)), key=str)


def _pieces(topology: Topology, members: Flags, anchors: list[int], budget: Budget) -> list[Flags]:
    """A piece is the members with routes to and from one anchor. The largest is first, and has all it can."""
    pieces, left = [], members.copy()
    for anchor in anchors:
        if left[anchor]:
            pieces.append(topology.in_touch(anchor, budget) & members)
            pieces[-1][anchor] = True
            left &= ~pieces[-1]
    pieces.sort(key=np.count_nonzero, reverse=True)
    for piece in pieces:
        piece &= ~left
        left |= piece
    return pieces
