"""A network's links: plain, named and half ones, of which each pair's lightest is the graph's one edge."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple, Self

from engine.graph.bundle import PLAIN, Bundle, Link, Pair, Slot, pair_of, slot_of
from engine.graph.changes import ABSENT
from engine.graph.details import Details
from engine.graph.named import NamedEdges, NamedGraph
from engine.graph.origins import Origins, Stamp
from engine.primitives.arguments import MAX_WEIGHT, Name, as_flag, as_label, as_name, as_number, as_weight
from engine.primitives.scale import NEGLIGIBLE
from engine.primitives.work import Meter

_Identity = tuple[Hashable, Pair | None, str | None]
"""A link's name; or for one without, its pair and the node that it leaves if it is a half."""


class LinksState(NamedTuple):
    edges: NamedEdges
    bundled: list[Link]
    stamps: list[tuple[Hashable, Stamp]]


class Links:
    """Keeps a bundle for each pair that has more than a plain link. Other pairs live in the graph alone.

    The edges and the bundles' links are the truth, from which all else in the engine can be built again. An
    update of several steps is noted before the first. If an exception cuts it short, the next call makes the
    indexes anew and repeats it, which is harmless.
    """

    def __init__(self) -> None:
        self.edges = NamedGraph()
        """May lag behind, and is replaced when the graph has shrunk: see `settled`."""
        self.details, self.meter = Details(), Meter()
        self._bundles: dict[Pair, Bundle] = {}
        self._origins = Origins()
        self._unfinished: Callable[[], None] | None = None
        self._index()

    @classmethod
    def from_state(cls, state: LinksState) -> Self:
        links = cls()
        links.edges = NamedGraph.from_state(state.edges)
        for link in state.bundled:
            links._bundles.setdefault(pair_of(link.u, link.v), Bundle(link[:2])).put(link)
        links._origins = Origins(state.stamps)
        links._index()
        for pair, bundle in links._bundles.items():
            links.details.set(pair, bundle.weights(), None)
        return links

    def state(self) -> LinksState:
        return LinksState(self.settled().state(), self._bundled(), list(self._origins.stamps.items()))

    def insert(
        self, u: Name, v: Name, w: float, name: Any, one_way: bool, origin: Hashable, time: float | None
    ) -> None:
        if type(u) is not str or type(v) is not str:  # the usual types are spared a call, here and below
            u, v = as_name(u), as_name(v)
        if type(w) is not float or not NEGLIGIBLE <= w <= MAX_WEIGHT:
            w = as_weight(w)
        if name is not None or one_way is not False:
            name, one_way = as_label(name, "link"), as_flag(one_way, "one_way")
        if self._unfinished:
            self._finish()
        if origin is not None or self._origins.stamps:
            self._insert_stamped(Link(u, v, w, name, one_way), origin, time)
        elif name is None and not one_way and not (self._bundles and pair_of(u, v) in self._bundles):
            self.edges.set_weight(u, v, w)
        elif str(u) != str(v):
            self.edges.check_room(u, v)
            self._carry_out(partial(self._put, Link(u, v, w, name, one_way), self._place_of.get(name)))

    def delete(self, u: Name, v: Name, one_way: bool) -> None:
        u, v, one_way = as_name(u), as_name(v), one_way is not False and as_flag(one_way, "one_way")
        if self._unfinished:
            self._finish()
        if self._bundles and (bundle := self._bundles.get(pair := pair_of(u, v))):
            slots = bundle.halves_from(str(u)) if one_way else list(bundle.links)
            self._carry_out(partial(self._take_out, pair, slots))
        elif not one_way:
            self.edges.remove(u, v)

    def delete_link(self, name: Hashable) -> None:
        self._finish()
        if place := self._place_of.get(as_label(name, "link")):
            self._carry_out(partial(self._take_out, place[0], [place[1]]))

    def delete_node(self, node: Name) -> None:
        self._finish()
        self._carry_out(partial(self._take_out_node, as_name(node)))

    def expire(self, origin: Hashable, before: float) -> None:
        origin, before = as_label(origin, "origin"), _as_time(before, "before")
        self._finish()
        self._carry_out(lambda: self._origins.expire(origin, before, self._take_out_link))

    def origin_of(self, link: Link) -> tuple[Hashable, float | None] | None:
        self._finish()
        stamp = self._origins.stamps.get(_identity(Link(*link))) if self._origins.stamps else None
        return stamp and (stamp.origin, None if stamp.time == -math.inf else stamp.time)

    def bundle(self, pair: Pair) -> Bundle | None:
        """Like the next two, for reading while the links are `settled`."""
        return self._bundles.get(pair)

    def place_of(self, name: Hashable) -> tuple[Pair, Slot] | None:
        return self._place_of.get(name)

    def is_in_bundle(self, node: Name) -> bool:
        return str(node) in self._pairs_at

    def end_moment(self, label: object) -> None:
        if self._unfinished:
            self._finish()
        if self.edges.observer is not None:
            self.edges.end_moment(label)

    def limit_nodes(self, limit: int) -> None:
        self._finish()
        self.edges.max_nodes = limit

    def settled(self) -> NamedGraph:
        """The edges with every update applied, in room that fits them."""
        if self.edges.is_stale:
            self._finish()
            self.edges.flush()
            if self.edges.graph.is_oversized:
                self.edges = self.edges.renumbered()
            self.edges.release_idle()
            if self._most_entries > 4 * self._entry_count() + 256:  # dictionaries never shrink by themselves
                self._carry_out(self._index)
            if self._origins.entry_count > 3 * (self.edges.graph.edge_count + self._surplus) + 256:
                self._drop_old_stamps()
        return self.edges

    def count(self) -> int:
        return self.settled().graph.edge_count + self._surplus

    def bundled_count(self) -> int:
        """About how many links are held outside the graph."""
        return len(self._bundles) + self._surplus

    def has(self, u: Name, v: Name, name: Any, one_way: bool) -> bool:
        name = as_label(name, "link")
        link = Link(as_name(u), as_name(v), 0.0, name, as_flag(one_way, "one_way"))
        edges, bundle = self.settled(), self._bundles.get(pair_of(link.u, link.v))
        if bundle is not None:
            return slot_of(link) in bundle.links
        return slot_of(link) == PLAIN and edges.weight(link.u, link.v) != ABSENT

    def all(self) -> Iterator[Link]:
        """As they are now, whatever happens while the caller goes through them."""
        return self._all_of(self.settled())

    def _all_of(self, named: NamedGraph) -> Iterator[Link]:
        edges, bundled, pairs = named.edges(), self._bundled(), set(self._bundles)
        plain = (Link(u, v, w) for u, v, w in edges if not pairs or pair_of(u, v) not in pairs)
        return itertools.chain(plain, bundled)

    def _bundled(self) -> list[Link]:
        return [link for bundle in self._bundles.values() for link in bundle.links.values()]

    def _entry_count(self) -> int:
        return len(self._bundles) + len(self._place_of)

    def _carry_out(self, update: Callable[[], None]) -> None:
        self.edges.is_stale = True
        self._unfinished = update
        update()
        self._unfinished = None

    def _finish(self) -> None:
        if self._unfinished:
            self._index()
            self._carry_out(self._unfinished)

    def _index(self) -> None:
        self._bundles = {
            pair: Bundle(bundle.ends, bundle.links.values()) for pair, bundle in self._bundles.items()
        }
        self._place_of: dict[Hashable, tuple[Pair, Slot]] = {}
        self._pairs_at: dict[str, set[Pair]] = {}
        self._surplus, self._origins = 0, Origins(self._origins.stamps.items())
        for pair, bundle in self._bundles.items():
            self._list_at_ends(pair)
            self._count_surplus(bundle, bundle.weights().undirected)
            self._place_of.update((slot[0], (pair, slot)) for slot in bundle.links if slot[0] is not None)
        self._most_entries = self._entry_count()
        self.details.shrink()

    def _insert_stamped(self, link: Link, origin: Hashable, time: float | None) -> None:
        stamp = None
        if origin is not None:
            stamp = Stamp(as_label(origin, "origin"), -math.inf if time is None else _as_time(time, "time"))
        if str(link.u) != str(link.v):
            self.edges.check_room(link.u, link.v)
            self._carry_out(partial(self._put_stamped, link, self._place_of.get(link.link), stamp))

    def _put_stamped(self, link: Link, old_place: tuple[Pair, Slot] | None, stamp: Stamp | None) -> None:
        if slot_of(link) == PLAIN and pair_of(link.u, link.v) not in self._bundles:
            self.edges.set_weight(link.u, link.v, link.w)
        else:
            self._put(link, old_place)
        self._origins.set(_identity(link), stamp)

    def _take_out_link(self, identity: _Identity) -> None:
        name, pair, tail = identity
        if pair is None:
            if place := self._place_of.get(name):
                self._take_out(place[0], [place[1]])
        elif pair in self._bundles:
            self._take_out(pair, [(None, tail)])
        elif tail is None:
            self.edges.remove(*pair)

    def _drop_old_stamps(self) -> None:
        stamps = self._origins.stamps
        identities = map(_identity, self._all_of(self.edges))
        self._origins = Origins((link, stamps[link]) for link in identities if link in stamps)

    def _put(self, link: Link, old_place: tuple[Pair, Slot] | None) -> None:
        place = pair, _ = pair_of(link.u, link.v), slot_of(link)
        if pair not in self._bundles:
            plain = self.edges.weight(link.u, link.v)
            self._bundles[pair] = Bundle(link[:2], [] if plain == ABSENT else [Link(link.u, link.v, plain)])
            self._list_at_ends(pair)
        self._bundles[pair].put(link)
        self._settle(pair)
        if old_place and old_place != place:  # only now, or its old ends could vanish and count as newcomers
            self._take_out(old_place[0], [old_place[1]])
        if link.link is not None:
            self._place_of[link.link] = place
        self._most_entries = max(self._most_entries, self._entry_count())

    def _take_out(self, pair: Pair, slots: Iterable[Slot]) -> None:
        if bundle := self._bundles.get(pair):
            for slot in slots:
                bundle.discard(slot)
                self._place_of.pop(slot[0], None)
            self._settle(pair)

    def _take_out_node(self, node: Name) -> None:
        for pair in list(self._pairs_at.get(str(node), ())):
            self._take_out(pair, list(self._bundles[pair].links))
        self.edges.remove_node(node)

    def _settle(self, pair: Pair) -> None:
        """Give the graph the bundle's weight, and close a bundle that the graph can hold alone."""
        bundle, edges = self._bundles[pair], self.edges
        weights = bundle.weights()
        # An insertion may flush before it waits, and a removal after. The detail must wait with either.
        if weights.undirected != ABSENT:
            edges.set_weight(*bundle.ends, weights.undirected)
        self.details.set(pair, weights, None if edges.observer is None else len(edges.steps))
        if weights.undirected == ABSENT:
            edges.remove(*pair)
        self._count_surplus(bundle, weights.undirected)
        if len(bundle.links) == (PLAIN in bundle.links):
            del self._bundles[pair]
            for node in pair:
                self._pairs_at[node].remove(pair)
                if not self._pairs_at[node]:
                    del self._pairs_at[node]

    def _list_at_ends(self, pair: Pair) -> None:
        for node in pair:
            self._pairs_at.setdefault(node, set()).add(pair)

    def _count_surplus(self, bundle: Bundle, weight: float) -> None:
        self._surplus -= bundle.surplus
        bundle.surplus = len(bundle.links) - (weight != ABSENT)
        self._surplus += bundle.surplus


def _identity(link: Link) -> _Identity:
    return (None, pair_of(link.u, link.v), slot_of(link)[1]) if link.link is None else (link.link, None, None)


def _as_time(value: Any, argument: str) -> float:
    if math.isnan(time := as_number(value, argument)):
        raise ValueError(f"{argument} must be a number, got {value!r}")
    return time
