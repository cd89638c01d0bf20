"""Each area's own database, with the newest copy of every LSA."""

from dataclasses import dataclass, field
from functools import cached_property

from stream_app.link_state.addresses import number
from stream_app.link_state.database import MAX_AGE, Lsa, OspfListing
from stream_app.link_state.two_way import reachable

Vertex = str | tuple[str, str]
"""A router's id, or "network" with the address of a designated router."""

_DO_NOT_AGE = 0x8000
_SIGN = 0x80000000


@dataclass
class Area:
    id: str
    asked: set[str] = field(default_factory=set)
    """The routers that printed it."""
    routers: dict[str, Lsa] = field(default_factory=dict)
    networks: dict[str, Lsa] = field(default_factory=dict)
    summaries: list[Lsa] = field(default_factory=list)
    withdrawn: set[Vertex] = field(default_factory=set)

    @cached_property
    def lists(self) -> dict[Vertex, set[Vertex]]:
        """Whom each router and network names as its neighbours."""
        lists: dict[Vertex, set[Vertex]] = {
            router: {
                ("network", it.id) if it.kind == "transit" else it.id for it in lsa.links if it.kind != "stub"
            }
            for router, lsa in self.routers.items()
        }
        return lists | {("network", address): set(lsa.attached) for address, lsa in self.networks.items()}

    @cached_property
    def current(self) -> set[Vertex]:
        return reachable(self.lists, self.asked)

    def lists_back(self, far: str, near: str) -> bool:
        return (far, near) in self._point_to_point

    @cached_property
    def _point_to_point(self) -> set[tuple[str, str]]:
        routers = self.routers.items()
        return {(router, it.id) for router, lsa in routers for it in lsa.links if it.kind == "point-to-point"}


def areas_of(listings: list[OspfListing]) -> list[Area]:
    areas: dict[str, Area] = {}
    newest: dict[tuple[str, int, str, str], Lsa] = {}
    for listing in listings:
        for name, kind in listing.sections:
            area = areas.setdefault(name, Area(name))
            if listing.router is not None and kind == "router":
                area.asked.add(listing.router)
        for lsa in listing.lsas:
            key = lsa.area, number(lsa.id), lsa.kind, lsa.router
            newest[key] = max(newest.get(key, lsa), lsa, key=_recency)
    for _, lsa in sorted(newest.items()):
        area = areas[lsa.area]
        if lsa.kind == "summary":
            area.summaries += [lsa] * (not _is_withdrawn(lsa))
        elif _is_withdrawn(lsa):
            area.withdrawn.add(lsa.id if lsa.kind == "router" else ("network", lsa.id))
        elif lsa.kind == "router":
            area.routers[lsa.id] = lsa
        else:  # A designated router that has changed its id leaves two.
            area.networks[lsa.id] = min(area.networks.get(lsa.id, lsa), lsa, key=lambda it: it.age)
    return sorted(areas.values(), key=lambda area: number(area.id))


def _is_withdrawn(lsa: Lsa) -> bool:
    return lsa.age & ~_DO_NOT_AGE >= MAX_AGE


def _recency(lsa: Lsa) -> tuple[int, int, bool, int]:
    """RFC 2328, 13.1. Sequence numbers are signed. Of two copies of one instance, the fuller wins."""
    return lsa.sequence ^ _SIGN, lsa.checksum, _is_withdrawn(lsa), lsa.shown
