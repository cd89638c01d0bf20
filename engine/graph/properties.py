"""All that a link has besides its ends and its weight. The properties come and go with their link."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from engine.graph.areas import area_number, as_area
from engine.graph.bundle import Place
from engine.graph.origins import OriginTable, Sourced, as_source


@dataclass(frozen=True, slots=True)
class LinkProperties(Sourced):
    """`origin` and `time` are those of the link's latest insert, if that had an origin."""

    ospf_area: str | None = None

    def after(self, earlier: "LinkProperties") -> "LinkProperties":
        """An insert keeps the area that it does not mention."""
        if earlier.ospf_area is None or self.ospf_area is not None:
            return self
        return LinkProperties(self.origin, self.time, earlier.ospf_area)


NO_PROPERTIES = LinkProperties()


def as_properties(origin: Hashable, time: float | None, ospf_area: Any) -> LinkProperties:
    if origin is None and ospf_area is None:
        return NO_PROPERTIES
    return LinkProperties(*as_source(origin, time), None if ospf_area is None else as_area(ospf_area))


class PropertyTable(OriginTable[Place, LinkProperties]):
    """`values` has exactly the links that have a property."""

    def __init__(self, values: Mapping[Place, LinkProperties]) -> None:
        super().__init__(values)
        self.outside_backbone = {place for place, it in values.items() if area_number(it.ospf_area)}

    def of(self, place: Place) -> LinkProperties:
        return self.values.get(place, NO_PROPERTIES)

    def put(self, place: Place, properties: LinkProperties) -> None:
        self.set(place, None if properties is NO_PROPERTIES else properties)
        if properties.ospf_area is not None and area_number(properties.ospf_area):
            self.outside_backbone.add(place)
        elif self.outside_backbone:
            self.outside_backbone.discard(place)
