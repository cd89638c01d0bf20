"""Links and descriptions by the origin and the time that they came from, so that they can expire."""

import heapq
import itertools
import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from engine.primitives.arguments import as_label, as_number

_tie_breakers = itertools.count()


@dataclass(frozen=True, slots=True)
class Sourced:
    """`origin` and `time` are those of the latest update, if that had an origin."""

    origin: Hashable = None
    time: float | None = None


_Key = TypeVar("_Key")
_Value = TypeVar("_Value", bound=Sourced)
_UNSOURCED = Sourced()


def as_source(origin: Hashable, time: float | None) -> tuple[Hashable, float | None]:
    if origin is None:
        return None, None
    return as_label(origin, "origin"), None if time is None else as_time(time, "time")


def as_time(value: Any, argument: str) -> float:
    if math.isnan(time := as_number(value, argument)):
        raise ValueError(f"{argument} must be a number, got {value!r}")
    return time


class OriginTable(Generic[_Key, _Value]):
    """For `expire`, each origin has a heap with an item for each of its keys, at the key's time or earlier.

    So a poller that only renews what it has sent adds no items.
    """

    def __init__(self, values: Mapping[_Key, _Value]) -> None:
        self.values = dict(values)
        self._index()

    def set(self, key: _Key, value: _Value | None) -> None:
        if value is None:
            self.values.pop(key, None)
            return
        old, self.values[key] = self.values.get(key, _UNSOURCED), value
        if old.origin != value.origin or _time_of(value) < _time_of(old):
            self._push(key, value)
            if self._heap_size > 1.5 * len(self.values) + 256:  # the rest are of keys that are gone
                self._index()

    def expire(self, origin: Hashable, before: float, delete: Callable[[_Key], None]) -> None:
        heap = self._oldest_first.get(origin, [])
        while heap and heap[0][0] < before:
            value = self.values.get(key := heap[0][2], _UNSOURCED)
            if value.origin == origin and _time_of(value) >= before:
                heapq.heapreplace(heap, (_time_of(value), next(_tie_breakers), key))
            else:
                heapq.heappop(heap)
                if value.origin == origin:
                    delete(key)

    def backdate(self, origin: Hashable, time: float) -> None:
        if heap := self._oldest_first.get(origin):
            own = {key: it for _, _, key in heap if (it := self.values.get(key)) and it.origin == origin}
            dated = {value: replace(value, time=time) for value in set(own.values())}
            self.values.update((key, dated[value]) for key, value in own.items())
            heap[:] = [(time, next(_tie_breakers), key) for key in own]

    def _index(self) -> None:
        self._oldest_first: dict[Hashable, list[tuple[float, int, _Key]]] = {}
        self._heap_size = 0
        for key, value in self.values.items():
            self._push(key, value)

    def _push(self, key: _Key, value: _Value) -> None:
        if value.origin is not None:
            heap = self._oldest_first.setdefault(value.origin, [])
            heapq.heappush(heap, (_time_of(value), next(_tie_breakers), key))
            self._heap_size += 1


def _time_of(value: Sourced) -> float:
    return -math.inf if value.time is None else value.time
