"""Named links and half links, of which each pair's lightest becomes the graph's one edge."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.graph.adjacency import ABSENT
from engine.graph.named import Name, NamedGraph, spelled


class Link(NamedTuple):
    """The arguments of `Network.insert` that make this link."""

    u: Name
    v: Name
    w: float
    link: str | None = None
    one_way: bool = False


_Pair = tuple[str, str]
_Slot = tuple[str | None, str | None]
"""What tells a pair's links apart: the link's name, and for a half the node that it leaves."""

_PLAIN: _Slot = (None, None)


class ParallelLinks:
    """Keeps a bundle for each pair that has more than a plain link. Other pairs live in the graph alone."""

    def __init__(self, edges: NamedGraph) -> None:
        self.bundles: dict[_Pair, dict[_Slot, Link]] = {}
        self.surplus = 0
        """How many more links there are than the graph has edges."""
        self._edges = edges
        self._place_of: dict[str, tuple[_Pair, _Slot]] = {}
        self._pairs_at: dict[str, set[_Pair]] = {}

    def __iter__(self) -> Iterator[Link]:
        for bundle in self.bundles.values():
            yield from bundle.values()

    def covers(self, u: Name, v: Name) -> bool:
        return bool(self.bundles) and _pair(u, v) in self.bundles

    def insert(self, link: Link) -> None:
        pair = _pair(link.u, link.v)
        if pair[0] == pair[1]:
            return
        if link.link is None and not link.one_way and pair not in self.bundles:
            self._edges.set_weight(link.u, link.v, link.w)
            return
        self._edges.check_room(link.u, link.v)
        slot = link.link, spelled(link.u) if link.one_way else None
        if pair not in self.bundles:
            self._open(pair, link.u, link.v)
        self.surplus -= _surplus(self.bundles[pair])
        self.bundles[pair][slot] = link
        self._settle(pair)
        if link.link is not None:  # only now, or its old ends could vanish and count as newcomers
            if self._place_of.get(link.link, (pair, slot)) != (pair, slot):
                self.delete_link(link.link)
            self._place_of[link.link] = pair, slot

    def delete(self, u: Name, v: Name, *, one_way: bool) -> None:
        pair = _pair(u, v)
        if bundle := self.bundles.get(pair):
            self._take_out(pair, [slot for slot in bundle if not one_way or slot[1] == spelled(u)])
        elif not one_way:
            self._edges.remove(u, v)

    def delete_link(self, name: str) -> None:
        if place := self._place_of.get(name):
            self._take_out(place[0], [place[1]])

    def delete_node(self, node: Name) -> None:
        for pair in list(self._pairs_at.get(spelled(node), ())):
            self._take_out(pair, list(self.bundles[pair]))
        for neighbour in self._edges.neighbours(node):
            self._edges.remove(node, neighbour)

    def _open(self, pair: _Pair, u: Name, v: Name) -> None:
        plain = self._edges.weight(u, v)
        self.bundles[pair] = {} if plain == ABSENT else {_PLAIN: Link(u, v, plain)}
        for node in pair:
            self._pairs_at.setdefault(node, set()).add(pair)

    def _take_out(self, pair: _Pair, slots: list[_Slot]) -> None:
        self.surplus -= _surplus(self.bundles[pair])
        for slot in slots:
            del self.bundles[pair][slot]
            if slot[0] is not None:
                del self._place_of[slot[0]]
        self._settle(pair)

    def _settle(self, pair: _Pair) -> None:
        """Give the graph the bundle's weight, and close a bundle that the graph can hold alone."""
        bundle = self.bundles[pair]
        self.surplus += _surplus(bundle)
        if (weight := _weight(bundle)) == ABSENT:
            self._edges.remove(*pair)
        else:
            link = next(iter(bundle.values()))
            self._edges.set_weight(link.u, link.v, weight)
        if bundle.keys() <= {_PLAIN}:
            del self.bundles[pair]
            for node in pair:
                self._pairs_at[node].remove(pair)
                if not self._pairs_at[node]:
                    del self._pairs_at[node]


def _pair(u: Name, v: Name) -> _Pair:
    u, v = spelled(u), spelled(v)
    return (u, v) if u < v else (v, u)


def _surplus(bundle: dict[_Slot, Link]) -> int:
    return len(bundle) - (_weight(bundle) != ABSENT)


def _weight(bundle: dict[_Slot, Link]) -> float:
    """The lightest whole link, or the mean of the lightest half in each direction."""
    lightest: dict[str | None, float] = {}
    for (_, tail), link in bundle.items():
        lightest[tail] = min(link.w, lightest.get(tail, ABSENT))
    whole = lightest.pop(None, ABSENT)
    return min(whole, sum(lightest.values()) / 2) if len(lightest) == 2 else whole
