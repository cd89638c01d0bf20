"""All that a link has besides its ends and its weight. The properties come and go with their link."""

import heapq
import itertools
import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from engine.graph.bundle import Place
from engine.primitives.arguments import as_label, as_number

_tie_breakers = itertools.count()


@dataclass(frozen=True, slots=True)
class LinkProperties:
    """`origin` and `time` are those of the link's latest insert, if that had an origin."""

    origin: Hashable = None
    time: float | None = None


NO_PROPERTIES = LinkProperties()


def as_properties(origin: Hashable, time: float | None) -> LinkProperties:
    if origin is None:
        return NO_PROPERTIES
    return LinkProperties(as_label(origin, "origin"), None if time is None else as_time(time, "time"))


def as_time(value: Any, argument: str) -> float:
    if math.isnan(time := as_number(value, argument)):
        raise ValueError(f"{argument} must be a number, got {value!r}")
    return time


class PropertyTable:
    """`by_place` has exactly the links that have a property.

    For `expire`, each origin has a heap with an item for each of its links, at the link's time or earlier. So
    a poller that only renews its links adds no items.
    """

    def __init__(self, by_place: Mapping[Place, LinkProperties]) -> None:
        self.by_place = dict(by_place)
        self._index()

    def set(self, place: Place, properties: LinkProperties) -> None:
        if properties is NO_PROPERTIES:
            self.by_place.pop(place, None)
            return
        old, self.by_place[place] = self.by_place.get(place, NO_PROPERTIES), properties
        if old.origin != properties.origin or _time_of(properties) < _time_of(old):
            self._push(place, properties)
            if self._heap_size > 1.5 * len(self.by_place) + 256:  # the rest are of links that are gone
                self._index()

    def expire(self, origin: Hashable, before: float, delete: Callable[[Place], None]) -> None:
        heap = self._oldest_first.get(origin, [])
        while heap and heap[0][0] < before:
            properties = self.by_place.get(place := heap[0][2], NO_PROPERTIES)
            if properties.origin == origin and _time_of(properties) >= before:
                heapq.heapreplace(heap, (_time_of(properties), next(_tie_breakers), place))
            else:
                heapq.heappop(heap)
                if properties.origin == origin:
                    delete(place)

    def backdate(self, origin: Hashable, time: float) -> None:
        if heap := self._oldest_first.get(origin):
            own = [place for _, _, place in heap if self.by_place.get(place, NO_PROPERTIES).origin == origin]
            dated = dict.fromkeys(own, LinkProperties(origin, time))
            self.by_place.update(dated)
            heap[:] = [(time, next(_tie_breakers), place) for place in dated]

    def _index(self) -> None:
        self._oldest_first: dict[Hashable, list[tuple[float, int, Place]]] = {}
        self._heap_size = 0
        for place, properties in self.by_place.items():
            self._push(place, properties)

    def _push(self, place: Place, properties: LinkProperties) -> None:
        heap = self._oldest_first.setdefault(properties.origin, [])
        heapq.heappush(heap, (_time_of(properties), next(_tie_breakers), place))
        self._heap_size += 1


def _time_of(properties: LinkProperties) -> float:
    return -math.inf if properties.time is None else properties.time
