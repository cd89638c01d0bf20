"""The links of one pair of nodes, and the one weight that they come to."""

import heapq
import itertools
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from engine.graph.changes import ABSENT
from engine.ground.arguments import Name


class Link(NamedTuple):
    """The arguments of `Network.insert` that make this link."""

    u: Name
    v: Name
    w: float
    link: str | None = None
    one_way: bool = False


Slot = tuple[Hashable, str | None]
"""What tells a pair's links apart: the link's name, and for a half the node that it leaves."""

PLAIN: Slot = (None, None)

_Heaps = dict[str | None, list[tuple[float, int, Slot]]]

_FEW_LINKS = 8
_tie_breakers = itertools.count()


def slot_of(link: Link) -> Slot:
    return link.link, str(link.u) if link.one_way else None


class Bundle:
    """Each change costs O(log links).

    Whole links have a heap by weight, and so have the halves of each direction. A link that is replaced or
    removed stays in its heap until it comes to the top. A small bundle, as most are, keeps no heaps.
    """

    __slots__ = ("_heaps", "ends", "links", "surplus")

    def __init__(self, ends: tuple[Name, Name], links: Iterable[Link] = ()) -> None:
        self.ends = ends
        """As they were first spelled."""
        self.links = {slot_of(link): link for link in links}
        self.surplus = 0
        """How many of its links were counted beyond the graph's one edge."""
        self._heaps: _Heaps | None = None

    def put(self, link: Link) -> None:
        self.links[slot := slot_of(link)] = link
        if self._heaps is not None:
            heapq.heappush(self._heaps.setdefault(slot[1], []), (link.w, next(_tie_breakers), slot))

    def halves_from(self, tail: str) -> set[Slot]:
        return {slot for _, _, slot in self._current_heaps().get(tail, ()) if slot in self.links}

    def weight(self) -> float:
        """The lightest whole link, or the mean of the lightest half in each direction."""
        lightest = {}
        for tail, heap in self._current_heaps().items():
            while heap and ((link := self.links.get(heap[0][2])) is None or link.w != heap[0][0]):
                heapq.heappop(heap)
            if heap:
                lightest[tail] = heap[0][0]
        whole = lightest.pop(None, ABSENT)
        return min(whole, sum(lightest.values()) / 2) if len(lightest) == 2 else whole

    def _current_heaps(self) -> _Heaps:
        if self._heaps is not None and sum(map(len, self._heaps.values())) <= 2 * len(self.links):
            return self._heaps
        heaps: _Heaps = {}
        for slot, link in self.links.items():
            heapq.heappush(heaps.setdefault(slot[1], []), (link.w, next(_tie_breakers), slot))
        self._heaps = heaps if len(self.links) > _FEW_LINKS else None
        return heaps
