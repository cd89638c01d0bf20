"""A network's links: plain, named and half ones, of which each pair's lightest is the graph's one edge."""

import copy
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

from engine.graph.bundle import PLAIN, Bundle, Link, Pair, Place, Slot, pair_of, place_of, slot_of
from engine.graph.changes import ABSENT
from engine.graph.descriptions import Descriptions, NodeDescription, as_fields
from engine.graph.details import Details
from engine.graph.link_changes import Changed, LinkChange, TouchedLinks
from engine.graph.named import NamedEdges, NamedGraph
from engine.graph.origins import as_source, as_time
from engine.graph.properties import NO_PROPERTIES, LinkProperties, PropertyTable, as_properties
from engine.primitives.arguments import MAX_WEIGHT, Name, as_flag, as_label, as_name, as_weight
from engine.primitives.budget import Budget
from engine.primitives.scale import NEGLIGIBLE


class LinksState(NamedTuple):
    edges: NamedEdges
    bundled: list[Link]
    properties: dict[Place, LinkProperties]
    descriptions: dict[str, NodeDescription]
    moment: TouchedLinks | None


class Links:
    """Keeps a bundle for each pair that has more than a plain link. Other pairs live in the graph alone.

    All else in the engine can be built again from the edges, the bundles' links, the properties and the
    nodes' descriptions. An update of several steps is noted before the first. If an exception cuts it short,
    the next call makes the indexes anew and repeats it, which is harmless.
    """

    def __init__(self) -> None:
        self.edges = NamedGraph()
        """May lag behind, and is replaced when the graph has shrunk: see `settled`."""
        self.details, self.budget = Details(), Budget()
        self._bundles: dict[Pair, Bundle] = {}
        self._properties, self._descriptions = PropertyTable({}), Descriptions({})
        self.moment: TouchedLinks | None = None
        """While changes are noted."""
        self.stale_pairs: set[Pair] | None = None
        """The detailed pairs that have changed since the routing set this, or `None` if they are too many."""
        self._unfinished: Callable[[], None] | None = None
        self._index()

    @classmethod
    def from_state(cls, state: LinksState) -> Self:
        links = cls()
        links.edges = NamedGraph.from_state(state.edges)
        for link in state.bundled:
            links._bundles.setdefault(pair_of(link.u, link.v), Bundle(link[:2])).put(link)
        links._properties, links.moment = PropertyTable(state.properties), copy.deepcopy(state.moment)
        links._descriptions = Descriptions(state.descriptions)
        links._index()
        for pair, bundle in links._bundles.items():
            links.details.set(pair, bundle.weights(), None)
        return links

    def state(self) -> LinksState:
        edges = self.settled().state()
        properties, descriptions = dict(self._properties.values), dict(self._descriptions.values)
        return LinksState(edges, self._bundled(), properties, descriptions, self.moment)

    def insert(
        self,
        u: Name,
        v: Name,
        w: float,
        name: Any,
        one_way: bool,
        origin: Hashable,
        time: float | None,
        area: Any,
    ) -> None:
        if type(u) is not str or type(v) is not str:  # the usual types are spared a call, here and below
            u, v = as_name(u), as_name(v)
        if type(w) is not float or not NEGLIGIBLE <= w <= MAX_WEIGHT:
            w = as_weight(w)
        if name is not None or one_way is not False:
            name, one_way = as_label(name, "link"), as_flag(one_way, "one_way")
        if self._unfinished:
            self._finish()
        if name is None and not one_way and origin is None and area is None and self._is_bare(u, v):
            if self.moment:
                self._touch(u, v, [PLAIN])
            self.edges.set_weight(u, v, w)
            return
        link, properties = Link(u, v, w, name, one_way), as_properties(origin, time, area)
        if str(u) != str(v):
            self.edges.check_room(u, v)
            if self.moment:
                self._touch(u, v, [slot_of(link)])
            old_place = self._named.get(name)
            properties = properties.after(self._properties.of(old_place or place_of(link)))
            self._carry_out(partial(self._put, link, properties, old_place))

    def delete(self, u: Name, v: Name, one_way: bool) -> None:
        u, v, one_way = as_name(u), as_name(v), one_way is not False and as_flag(one_way, "one_way")
        if self._unfinished:
            self._finish()
        if self._is_bare(u, v):
            if not one_way:
                if self.moment:
                    self._touch(u, v, [PLAIN])
                self.edges.remove(u, v)
        elif bundle := self._bundles.get(pair := pair_of(u, v)):
            slots = bundle.halves_from(str(u)) if one_way else bundle.links
            self._touch(u, v, slots)
            if self.moment and len(slots) > 1 and not one_way:
                self.moment.sweeps[pair] = LinkChange(u, v)
            self._carry_out(partial(self._take_out, pair, list(slots)))
        elif not one_way:
            self._touch(u, v, [PLAIN])
            self._carry_out(partial(self._take_out, pair, [PLAIN]))

    def delete_link(self, name: Hashable) -> None:
        self._finish()
        if place := self._named.get(as_label(name, "link")):
            self._carry_out(partial(self._take_out_link, place))

    def delete_node(self, node: Name) -> None:
        self._finish()
        node = as_name(node)
        self._carry_out(partial(self._take_out_node, node))
        if self.moment:
            self.moment.sweeps[(str(node),)] = LinkChange(node, None)

    def describe(self, node: Name, fields: dict[str, Any], origin: Hashable, time: float | None) -> None:
        node, fields, (origin, time) = as_name(node), as_fields(fields), as_source(origin, time)
        before = self.descriptions().values.get(str(node)) or NodeDescription(node=node)
        self._carry_out(
            partial(self._describe, str(node), replace(before, origin=origin, time=time, **fields))
        )

    def forget(self, node: Name) -> None:
        self._finish()
        self._carry_out(partial(self._describe, str(as_name(node))))

    def expire(self, origin: Hashable, before: float) -> None:
        origin, before = as_label(origin, "origin"), as_time(before, "before")
        self._finish()
        self._carry_out(partial(self._expire, origin, before))

    def backdate(self, origin: Hashable, time: float) -> None:
        origin, time = as_label(origin, "origin"), as_time(time, "time")
        self._finish()
        self._carry_out(partial(self._backdate, origin, time))

    def descriptions(self) -> Descriptions:
        self._finish()
        return self._descriptions

    @property
    def has_rules(self) -> bool:
        """Whether areas, or nodes that carry no transit, can keep a directed path from being the shortest."""
        return bool(self._descriptions.ruled or self._properties.outside_backbone)

    def directions_differ(self) -> bool:
        self.settled()
        return self.has_rules or self.details.has_uneven()

    def properties_of(self, link: Link) -> LinkProperties:
        self._finish()
        if not self._properties.values:
            return NO_PROPERTIES
        link = Link(*link)
        return self._properties.of(self._named.get(link.link) or place_of(link))

    def bundle(self, pair: Pair) -> Bundle | None:
        """Call this and the next five only while the links are `settled`."""
        return self._bundles.get(pair)

    def find(self, name: Hashable) -> Place | None:
        return self._named.get(name)

    def is_in_bundle(self, node: Name) -> bool:
        return str(node) in self._pairs_at

    def is_detailed(self, pair: Pair) -> bool:
        """Whether routers must know more of it than its edge's weight."""
        return pair in self._bundles or (pair, PLAIN) in self._properties.outside_backbone

    def detailed_pairs(self) -> set[Pair]:
        return {*self._bundles, *(pair for pair, _ in self._properties.outside_backbone)}

    def members(self, pair: Pair) -> list[tuple[Link, str | None]]:
        """A pair's links, each with its area."""
        if bundle := self._bundles.get(pair):
            links = bundle.links
        else:
            links = {} if (w := self.edges.weight(*pair)) == ABSENT else {PLAIN: Link(*pair, w)}
        return [(link, self._properties.of((pair, slot)).ospf_area) for slot, link in links.items()]

    def note_changes(self) -> None:
        """Until the moment ends, and from then on while the graph has a stepper."""
        self._finish()
        self.moment = self.moment or TouchedLinks()

    @property
    def has_open_moment(self) -> bool:
        return bool(self.moment and (self.moment.touched or self.moment.described))

    def changes(self) -> list[Changed]:
        """Those that have been noted in this moment."""
        if self._unfinished:
            self._finish()
        return (
            self.moment.changes(self._weight_at, self._properties, self._descriptions) if self.moment else []
        )

    def end_moment(self, label: object) -> None:
        if self.edges.stepper is None:
            self.moment = None
            return
        step_count, fresh = len(self.edges.steps), TouchedLinks()
        try:
            self.edges.end_moment(label)
            self.moment = fresh
        except BaseException:  # A moment that has become a step must not end a second time.
            if len(self.edges.steps) > step_count:
                self.moment = fresh
            raise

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
            self.edges.is_stale = False
        return self.edges

    def count(self) -> int:
        return self.settled().graph.edge_count + self._surplus

    def bundled_count(self) -> int:
        """About how many links are held outside the graph."""
        return len(self._bundles) + self._surplus

    def property_count(self) -> int:
        """How many links have a property."""
        return len(self._properties.values)

    def has(self, u: Name, v: Name, name: Any, one_way: bool) -> bool:
        name = as_label(name, "link")
        link = Link(as_name(u), as_name(v), 0.0, name, as_flag(one_way, "one_way"))
        edges, bundle = self.settled(), self._bundles.get(pair_of(link.u, link.v))
        if bundle is not None:
            return slot_of(link) in bundle.links
        return slot_of(link) == PLAIN and edges.weight(link.u, link.v) != ABSENT

    def all(self) -> Iterator[Link]:
        """The links as they are now. Later updates do not disturb the iterator."""
        edges, bundled, pairs = self.settled().edges(), self._bundled(), set(self._bundles)
        plain = (Link(u, v, w) for u, v, w in edges if not pairs or pair_of(u, v) not in pairs)
        return itertools.chain(plain, bundled)

    def _is_bare(self, u: Name, v: Name) -> bool:
        """Whether the graph's edge is all that there is to know about this pair."""
        if not (self._bundles or self._properties.values):
            return True
        return (pair := pair_of(u, v)) not in self._bundles and (pair, PLAIN) not in self._properties.values

    def _weight_at(self, place: Place) -> float:
        pair, slot = place
        if bundle := self._bundles.get(pair):
            return link.w if (link := bundle.links.get(slot)) else ABSENT
        return self.edges.weight(*pair) if slot == PLAIN else ABSENT

    def _touch(self, u: Name, v: Name, slots: Iterable[Slot], is_new_turn: bool = True) -> None:
        """Note links that are about to change. Those of one update share a turn."""
        if (moment := self.moment) and (pair := pair_of(u, v))[0] != pair[1]:
            moment.turn += is_new_turn
            for slot in slots:
                moment.touch((pair, slot), u, v, self._weight_at, self._properties)

    def _bundled(self) -> list[Link]:
        return [link for bundle in self._bundles.values() for link in bundle.links.values()]

    def _entry_count(self) -> int:
        return (
            len(self._bundles)
            + len(self._named)
            + len(self._properties.values)
            + len(self._descriptions.values)
        )

    def _carry_out(self, update: Callable[[], None]) -> None:
        self.edges.is_stale = True
        self._unfinished = update
        if self.moment:
            self.moment.turn += 1
            self.moment.had_rules |= self.has_rules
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
        self._named: dict[Hashable, Place] = {}
        self._pairs_at: dict[str, set[Pair]] = {}
        self._surplus, self._properties = 0, PropertyTable(self._properties.values)
        self._descriptions = Descriptions(self._descriptions.values)
        for pair, bundle in self._bundles.items():
            self._list_at_ends(pair)
            self._count_surplus(bundle, bundle.weights().undirected)
            self._named.update((slot[0], (pair, slot)) for slot in bundle.links if slot[0] is not None)
        self._most_entries = self._entry_count()
        self.details.shrink()

    def _put(self, link: Link, properties: LinkProperties, old_place: Place | None) -> None:
        place = pair, slot = place_of(link)
        if slot == PLAIN and pair not in self._bundles:
            self.edges.set_weight(link.u, link.v, link.w)
        else:
            (self._bundles.get(pair) or self._open_bundle(link.u, link.v)).put(link)
            self._settle(pair)
        if old_place and old_place != place:  # last, or an end that both share would count as new
            self._take_out_link(old_place)
        if link.link is not None:
            self._named[link.link] = place
        self._set_properties(place, properties)
        self._most_entries = max(self._most_entries, self._entry_count())

    def _set_properties(self, place: Place, properties: LinkProperties) -> None:
        """Every change of a detailed pair comes through here."""
        if (stale := self.stale_pairs) is not None:
            stale.add(place[0])
            if len(stale) > self._most_entries + 256:
                self.stale_pairs = None
        self._properties.put(place, properties)

    def _describe(self, spelling: str, description: NodeDescription | None = None) -> None:
        if self.moment:
            self.moment.touch_node(spelling, self._descriptions, description)
        self._descriptions.put(spelling, description)
        self._most_entries = max(self._most_entries, self._entry_count())

    def _expire(self, origin: Hashable, before: float) -> None:
        self._properties.expire(origin, before, self._take_out_link)
        self._descriptions.expire(origin, before, self._describe)

    def _backdate(self, origin: Hashable, time: float) -> None:
        self._properties.backdate(origin, time)
        self._descriptions.backdate(origin, time)

    def _open_bundle(self, u: Name, v: Name) -> Bundle:
        pair, plain = pair_of(u, v), self.edges.weight(u, v)
        self._bundles[pair] = Bundle((u, v), [] if plain == ABSENT else [Link(u, v, plain)])
        self._list_at_ends(pair)
        return self._bundles[pair]

    def _take_out(self, pair: Pair, slots: Sequence[Slot]) -> None:
        if bundle := self._bundles.get(pair):
            for slot in slots:
                bundle.discard(slot)
                self._named.pop(slot[0], None)
            self._settle(pair)
        elif PLAIN in slots:
            self.edges.remove(*pair)
        for slot in slots:
            self._set_properties((pair, slot), NO_PROPERTIES)

    def _take_out_link(self, place: Place) -> None:
        pair, slot = place
        if self.moment:
            link = bundle.links.get(slot) if (bundle := self._bundles.get(pair)) else None
            u, v = link[:2] if link and slot != PLAIN else map(self.edges.as_spelled, pair)
            self._touch(u, v, [slot], is_new_turn=False)
        self._take_out(pair, [slot])

    def _take_out_node(self, node: Name) -> None:
        # Properties go first, since a repeat after an exception would not find the links that are gone.
        for other in self.edges.neighbours(node) if self._properties.values or self.moment else ():
            self._touch(node, other, [PLAIN], is_new_turn=False)
            self._set_properties((pair_of(node, other), PLAIN), NO_PROPERTIES)
        for pair in list(self._pairs_at.get(str(node), ())):
            slots = list(self._bundles[pair].links)
            self._touch(*self._bundles[pair].ends, slots, is_new_turn=False)
            for slot in slots:
                self._set_properties((pair, slot), NO_PROPERTIES)
            self._take_out(pair, slots)
        self.edges.remove_node(node)

    def _settle(self, pair: Pair) -> None:
        """Give the graph the bundle's weight, and close a bundle that the graph can hold alone."""
        bundle, edges = self._bundles[pair], self.edges
        weights = bundle.weights()
        # The detail belongs in its edge's step. A flush may come before an insertion, or after a removal.
        if weights.undirected != ABSENT:
            edges.set_weight(*bundle.ends, weights.undirected)
        self.details.set(pair, weights, None if edges.stepper is None else len(edges.steps))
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
