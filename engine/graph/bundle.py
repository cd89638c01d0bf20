"""The links of one pair of nodes, and the weights that they come to."""

import heapq
import itertools
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from engine.graph.changes import ABSENT
from engine.primitives.arguments import Name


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

Pair = tuple[str, str]
"""The spellings of two nodes, in order."""

Place = tuple[Pair, Slot]
"""What tells a link from all others in the network."""

_Heaps = dict[str | None, list[tuple[float, int, Slot]]]

_FEW_LINKS = 8
_tie_breakers = itertools.count()


def pair_of(u: Name, v: Name) -> Pair:
    u, v = str(u), str(v)
    return (u, v) if u < v else (v, u)


def slot_of(link: Link) -> Slot:
    return link.link, str(link.u) if link.one_way else None


def place_of(link: Link) -> Place:
    return pair_of(link.u, link.v), slot_of(link)


class Weights(NamedTuple):
    """What a pair's links come to. `there` leads from the end whose spelling sorts first.

    A spare is a second link, whole or as a half each way, that keeps the pair joined if one fails.
    """

    undirected: float
    there: float
    back: float
    has_spare: bool


NO_LINK = Weights(ABSENT, ABSENT, ABSENT, False)


class Bundle:
    """Each change costs O(log links).

    Whole links have a heap by weight, and so have the halves of each direction. A link that is replaced or
    removed stays in its heap until it comes to the top. A small bundle, as most are, keeps no heaps.
    """

    __slots__ = ("_halves", "_halves_from_first", "_heaps", "ends", "links", "surplus")

    def __init__(self, ends: tuple[Name, Name], links: Iterable[Link] = ()) -> None:
        self.ends = ends
        """As they were first spelled."""
        self.links: dict[Slot, Link] = {}
        self.surplus = 0
        """How many of its links were counted beyond the graph's one edge."""
        self._heaps: _Heaps | None = None
        self._halves = self._halves_from_first = 0
        for link in links:
            self.put(link)

    def put(self, link: Link) -> None:
        slot = slot_of(link)
        if link.one_way and slot not in self.links:
            self._count_half(slot, 1)
        self.links[slot] = link
        if self._heaps is not None:
            heapq.heappush(self._heaps.setdefault(slot[1], []), (link.w, next(_tie_breakers), slot))

    def discard(self, slot: Slot) -> None:
        if self.links.pop(slot, None) and slot[1] is not None:
            self._count_half(slot, -1)

    def halves_from(self, tail: str) -> set[Slot]:
        return {slot for _, _, slot in self._current_heaps().get(tail, ()) if slot in self.links}

    def weights(self) -> Weights:
        """The lightest link counts. Halves do while there is one each way: undirected, at their mean."""
        lightest = self._lightest()
        whole = lightest.pop(None).w if None in lightest else ABSENT
        both_ways = min(self._halves_from_first, self._halves - self._halves_from_first)
        has_spare = len(self.links) - self._halves + both_ways > 1
        if not both_ways:
            return Weights(whole, whole, whole, has_spare)
        there, back = (half.w for _, half in sorted(lightest.items()))
        return Weights(min(whole, (there + back) / 2), min(whole, there), min(whole, back), has_spare)

    def in_use(self, tail: str | None) -> list[Slot]:
        """The link that a route takes, undirected or from `tail`: a whole one, or a half each way."""
        lightest, weights = self._lightest(), self.weights()
        weight = weights.undirected
        if tail is not None:
            weight = weights.there if tail == min(map(str, self.ends)) else weights.back
        whole = lightest.pop(None, None)
        return [slot_of(link) for link in ([whole] if whole and whole.w == weight else lightest.values())]

    def _count_half(self, slot: Slot, sign: int) -> None:
        self._halves += sign
        self._halves_from_first += sign * (slot[1] == str(self.ends[0]))

    def _lightest(self) -> dict[str | None, Link]:
        """Of the whole links, and of the halves that leave each end."""
        lightest = {}
        for tail, heap in self._current_heaps().items():
            while heap and ((link := self.links.get(heap[0][2])) is None or link.w != heap[0][0]):
                heapq.heappop(heap)
            if heap:
                lightest[tail] = self.links[heap[0][2]]
        return lightest

    def _current_heaps(self) -> _Heaps:
        if self._heaps is not None and sum(map(len, self._heaps.values())) <= 2 * len(self.links):
            return self._heaps
        heaps: _Heaps = {}
        for slot, link in self.links.items():
            heapq.heappush(heaps.setdefault(slot[1], []), (link.w, next(_tie_breakers), slot))
        self._heaps = heaps if len(self.links) > _FEW_LINKS else None
        return heaps
