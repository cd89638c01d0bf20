"""The links of one pair of nodes, as the arcs that routers may use."""

from collections.abc import Iterable
from typing import NamedTuple

from engine.graph.areas import BACKBONE, area_number
from engine.graph.bundle import Link, Slot, slot_of
from engine.graph.properties import LinkProperties

Member = tuple[Link, LinkProperties]
"""One of a pair's links."""


class Arc(NamedTuple):
    """One direction of a link. `tail` and `head` are spellings."""

    tail: str
    head: str
    area: int
    weight: float
    slot: Slot
    capacity: float | None

    @property
    def is_half(self) -> bool:
        return self.slot[1] is not None


def arcs_of(members: Iterable[Member], is_directed: bool = True) -> list[Arc]:
    """In an order that has no history. A half needs an opposite one in its area, as in OSPF's two-way check.

    Undirected, there are no areas, and a half weighs the mean of itself and the lightest opposite one.
    """
    arcs, halves, lightest = list[Arc](), list[Arc](), dict[tuple[str, int], float]()
    for link, properties in members:
        area = area_number(properties.ospf_area) if is_directed else BACKBONE
        arc = Arc(str(link.u), str(link.v), area, link.w, slot_of(link), properties.capacity)
        if link.one_way:
            halves.append(arc)
            lightest[arc.tail, arc.area] = min(link.w, lightest.get((arc.tail, arc.area), link.w))
        else:
            arcs += arc, Arc(arc.head, arc.tail, *arc[2:])
    for arc in halves:
        if (back := lightest.get((arc.head, arc.area))) is not None:
            arcs.append(arc if is_directed else arc._replace(weight=(arc.weight + back) / 2))
    return sorted(arcs, key=lambda arc: (arc.tail, arc.slot[0] is not None, str(arc.slot[0]), arc.is_half))
