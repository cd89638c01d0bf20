"""All that a link has besides its ends and its weight. The properties come and go with their link."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from engine.graph.areas import area_number, as_area
from engine.graph.bundle import Place
from engine.graph.descriptions import Fields
from engine.graph.origins import OriginTable, Sourced, as_source
from engine.primitives.arguments import as_name, as_number


@dataclass(frozen=True, slots=True)
class LinkProperties(Sourced):
    """`origin` and `time` are those of the link's latest insert, if that had an origin.

    `capacity` holds for each direction. Links that share one of their `risk_groups` fail together.
    """

    ospf_area: str | None = None
    capacity: float | None = None
    risk_groups: tuple[str, ...] = ()

    def fields(self, before: "LinkProperties | None" = None) -> Fields:
        """Those that differ from `before`, or else from none, apart from the origin and the time."""
        before = before or NO_PROPERTIES
        return tuple((it, getattr(self, it)) for it in _FIELDS if getattr(self, it) != getattr(before, it))


NO_PROPERTIES = LinkProperties()

_FIELDS = "ospf_area", "capacity", "risk_groups"


def as_properties(
    earlier: LinkProperties, origin: Hashable, time: float | None, area: Any, capacity: Any, groups: Any
) -> LinkProperties:
    """An insert keeps the area, the capacity and the groups that it does not mention."""
    return LinkProperties(
        *as_source(origin, time),
        earlier.ospf_area if area is None else as_area(area),
        earlier.capacity if capacity is None else _as_capacity(capacity),
        earlier.risk_groups if groups is None else _as_groups(groups),
    )


def _as_capacity(value: Any) -> float:
    if not 1e-300 <= (capacity := as_number(value, "capacity")) < math.inf:
        raise ValueError(f"capacity must be a finite number above 0, got {value!r}")
    return capacity


def _as_groups(values: Any) -> tuple[str, ...]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(f"risk_groups must be a list of names, got {values!r}")
    return tuple(sorted({str(as_name(it)) for it in values}))


class PropertyTable(OriginTable[Place, LinkProperties]):
    """`values` has exactly the links that have a property."""

    def __init__(self, values: Mapping[Place, LinkProperties]) -> None:
        super().__init__(values)
        self.outside_backbone: set[Place] = set()
        self.groups: dict[str, set[Place]] = {}
        self.membership_count = 0
        for place, properties in values.items():
            self._note(place, NO_PROPERTIES, properties)

    def of(self, place: Place) -> LinkProperties:
        return self.values.get(place, NO_PROPERTIES)

    def put(self, place: Place, properties: LinkProperties) -> None:
        before = self.values.get(place, NO_PROPERTIES)
        is_blank = properties.origin is None and (properties is NO_PROPERTIES or properties == NO_PROPERTIES)
        self.set(place, None if is_blank else properties)
        self._note(place, before, properties)

    def _note(self, place: Place, before: LinkProperties, after: LinkProperties) -> None:
        if before.ospf_area != after.ospf_area:
            outside = self.outside_backbone
            (outside.add if area_number(after.ospf_area) else outside.discard)(place)
        if before.risk_groups != after.risk_groups:
            self.membership_count += len(after.risk_groups) - len(before.risk_groups)
            for group in before.risk_groups:
                self.groups[group].remove(place)
                if not self.groups[group]:
                    del self.groups[group]
            for group in after.risk_groups:
                self.groups.setdefault(group, set()).add(place)
