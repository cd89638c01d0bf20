"""Who last inserted each link, and when, for producers that poll and never see a deletion."""

import heapq
import itertools
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

_tie_breakers = itertools.count()


class Stamp(NamedTuple):
    origin: Hashable
    time: float


class Origins:
    """Links are known by any hashable identity. The stamps are the truth, and each origin has a heap of them.

    A stamp may outlive its link, which is harmless: the link's next insert replaces or removes it.
    """

    def __init__(self, stamps: Iterable[tuple[Hashable, Stamp]] = ()) -> None:
        self.stamps: dict[Hashable, Stamp] = {}
        self._oldest_first: dict[Hashable, list[tuple[float, int, Hashable]]] = {}
        self.entry_count = 0
        """Of the heaps, which keep a stamp that was replaced until it comes to the top."""
        for link, stamp in stamps:
            self.set(link, stamp)

    def set(self, link: Hashable, stamp: Stamp | None) -> None:
        if stamp is None:
            self.stamps.pop(link, None)
        elif self.stamps.get(link) != stamp:
            self.stamps[link] = stamp
            heapq.heappush(
                self._oldest_first.setdefault(stamp.origin, []), (stamp.time, next(_tie_breakers), link)
            )
            self.entry_count += 1

    def expire(self, origin: Hashable, before: float, delete: Callable[[Any], None]) -> None:
        heap = self._oldest_first.get(origin, [])
        while heap and heap[0][0] < before:
            time, _, link = heapq.heappop(heap)
            if self.stamps.get(link) == (origin, time):
                delete(link)
                del self.stamps[link]
