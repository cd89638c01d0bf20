"""What is known of nodes besides their links. A description outlasts its node's links."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from engine.graph.areas import area_number, as_area
from engine.graph.origins import OriginTable, Sourced
from engine.primitives.arguments import Name, as_flag, as_number, as_row, as_weight

Fields = tuple[tuple[str, Any], ...]
"""Some fields with their values."""

ROUTING_FIELDS = ("transit", "ospf_area", "summary_cost", "border")

_revisions = itertools.count()


@dataclass(frozen=True, slots=True)
class NodeDescription(Sourced):
    """`position` is longitude and latitude. `ospf_area` is that of the node's own address.

    A directed path may begin or end at a node without `transit`, but not pass through it. A node of the
    `kind` "lan" is never counted as reached, lost or cut off. A border router with a `summary_cost` announces
    all other areas at that cost, whatever its own is. A `border` router is one even without a backbone link.
    """

    _: KW_ONLY
    node: Name
    label: str | None = None
    position: tuple[float, float] | None = None
    transit: bool = True
    kind: str | None = None
    ospf_area: str | None = None
    summary_cost: float | None = None
    border: bool = False

    def fields(self, before: "NodeDescription | None" = None) -> Fields:
        """Those that differ from `before`, or else from a blank description."""
        before = before or UNDESCRIBED
        return tuple((it, getattr(self, it)) for it in _FIELDS if getattr(self, it) != getattr(before, it))


UNDESCRIBED = NodeDescription(node="")


def as_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    """`None` clears a field."""
    if unknown := given.keys() - _FIELDS.keys():
        raise TypeError(f"a node has no {min(unknown)!r}, but only {', '.join(_FIELDS)}")
    return {it: getattr(UNDESCRIBED, it) if given[it] is None else _FIELDS[it](given[it]) for it in given}


def _as_text(value: Any, argument: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{argument} must be a string, got {value!r}")
    return str.__str__(value)


def _as_position(value: Any) -> tuple[float, float]:
    east, north = (as_number(it, "position") for it in as_row(value, ("longitude", "latitude"), "position"))
    if not (abs(east) <= 180 and abs(north) <= 90):
        raise ValueError(f"position must be a longitude and a latitude in degrees, got {value!r}")
    return east, north


_FIELDS: dict[str, Callable[[Any], Any]] = {
    "label": partial(_as_text, argument="label"),
    "position": _as_position,
    "transit": partial(as_flag, argument="transit"),
    "kind": partial(_as_text, argument="kind"),
    "ospf_area": as_area,
    "summary_cost": partial(as_weight, argument="summary_cost"),
    "border": partial(as_flag, argument="border"),
}


class Descriptions(OriginTable[str, NodeDescription]):
    """By the nodes' spellings."""

    def __init__(self, values: Mapping[str, NodeDescription]) -> None:
        super().__init__(values)
        self.ruled = {spelling for spelling, it in values.items() if _is_ruled(it)}
        """The nodes that carry no transit, or whose address is outside the backbone."""
        self.revision = next(_revisions)
        """A new number after each change."""
        self._lans: frozenset[str] | None = None

    def of(self, spelling: str) -> NodeDescription:
        return self.values.get(spelling, UNDESCRIBED)

    def put(self, spelling: str, description: NodeDescription | None) -> None:
        self.revision = next(_revisions)
        if is_lan(description) != is_lan(self.values.get(spelling)):
            self._lans = None
        self.set(spelling, description)
        (self.ruled.add if description and _is_ruled(description) else self.ruled.discard)(spelling)

    @property
    def lans(self) -> frozenset[str]:
        if self._lans is None:
            self._lans = frozenset(spelling for spelling, it in self.values.items() if is_lan(it))
        return self._lans


def is_lan(description: NodeDescription | None) -> bool:
    return description is not None and description.kind == "lan"


def _is_ruled(description: NodeDescription) -> bool:
    return not description.transit or bool(area_number(description.ospf_area))
