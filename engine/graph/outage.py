"""Nodes and links that a question supposes to be gone."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.bundle import NO_LINK, Bundle, Link, Pair, Place, Slot, pair_of, slot_of
from engine.graph.changes import ABSENT
from engine.graph.links import Links
from engine.graph.view import ALTERED, ALTERED_ARC, GONE, NO_MARKS, NO_ROUTE, View
from engine.primitives.arguments import Name, as_label, as_name, as_row

Without = Mapping[str, Iterable[Any]]
"""`nodes`, `links` as pairs of nodes or by their names, `groups`, and pairs for their `unnamed` link."""

_Lost = tuple[Name, Name] | tuple[Hashable]
"""A pair in the order of spelling, or the name of a link."""


class Outage:
    """It holds node numbers, so it is good until the next update."""

    def __init__(self, links: Links) -> None:
        self.edges = links.settled()
        self.nodes: list[int] = []
        self._links = links
        self._spellings: set[str] = set()  # of the nodes
        self._lost: dict[Pair, set[Slot] | None] = {}  # `None` is all of them
        self._remains: dict[tuple[int, int], Bundle | None] = {}  # by their ends, in the order of spelling

    @classmethod
    def of(
        cls, links: Links, nodes: list[Name], lost: list[_Lost], groups: list[str], unnamed: list[Pair]
    ) -> Self:
        """What does not exist is refused, since a misspelt name would look like a harmless failure."""
        outage = cls(links)
        for name in nodes:
            outage._spellings.add(str(name))
            if (node := outage.edges.number_of(name)) != NO_NODE:
                outage.nodes.append(node)
            elif not links.is_in_bundle(name) and str(name) not in links.descriptions().values:
                raise ValueError(f"without: there is no node {name!r}")
        places: list[Place] = []
        for link in lost:
            if len(link) == 1 and (place := links.find(link[0])):
                places.append(place)
            elif len(link) == 1:
                raise ValueError(f"without: there is no link named {link[0]!r}")
            elif ends := outage._edge(link):
                outage._remains[ends] = outage._lost[pair_of(*link)] = None
            elif links.bundle(pair_of(*link)) is None:
                raise ValueError(f"without: there is no link between {link[0]!r} and {link[1]!r}")
            else:
                outage._lost[pair_of(*link)] = None
        for group in groups:
            if group not in links.groups:
                raise ValueError(f"without: there is no group {group!r}")
            places += links.groups[group]
        for pair in unnamed:
            if not (found := [(pair, slot_of(it)) for it, _ in links.members(pair) if it.link is None]):
                raise ValueError(f"without: there is no unnamed link between {pair[0]!r} and {pair[1]!r}")
            places += found
        if places:
            outage._lose(places)
        return outage

    def spares_node(self, node: Name) -> bool:
        return str(node) not in self._spellings

    def spares(self, link: Link) -> bool:
        lost = self._lost.get(pair_of(link.u, link.v), ())
        return (
            self.spares_node(link.u)
            and self.spares_node(link.v)
            and not (lost is None or slot_of(link) in lost)
        )

    def and_group(self, group: str) -> "Outage":
        worse = Outage(self._links)
        worse.nodes, worse._remains, worse._lost = self.nodes, dict(self._remains), dict(self._lost)
        worse._lose(self._links.groups[group])
        return worse

    def _lose(self, places: Iterable[Place]) -> None:
        slots: dict[Pair, set[Slot]] = {}
        for pair, slot in places:
            slots.setdefault(pair, set()).add(slot)
        for pair, gone in sorted(slots.items()):
            if (earlier := self._lost.get(pair, set())) is not None:
                self._lost[pair] = gone = gone | earlier
                if ends := self._edge(pair):
                    self._remains[ends] = _less(self._links.bundle(pair), gone)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The edges that lose a link."""
        return list(self._remains)

    def kept(self) -> dict[Pair, list[Slot]]:
        """The links that those edges have left."""
        return {
            pair_of(*map(self.edges.name_of, ends)): list(bundle.links) if bundle else []
            for ends, bundle in self._remains.items()
        }

    @property
    def is_even(self) -> bool:
        """Whether every edge that is left weighs the same both ways."""
        left = (bundle.weights() for bundle in self._remains.values() if bundle)
        return not self._links.details.has_uneven() and all(it.there == it.back for it in left)

    def view(self, is_directed: bool = False) -> View:
        marks, arcs = NO_MARKS, list[tuple[int, float, float, bool]]()
        if self.nodes or self._remains:
            marks = np.zeros(self.edges.graph.size, np.uint8)
        for (u, v), bundle in self._remains.items():
            weight, there, back, has_spare = bundle.weights() if bundle else NO_LINK
            arcs += (u << 32 | v, weight, there, has_spare), (v << 32 | u, weight, back, has_spare)
            marks[u] = marks[v] = ALTERED
        for node in self.nodes:
            marks[node] = GONE
        altered = np.array(sorted(arcs), ALTERED_ARC)
        return View(self._links.details.table(), marks, altered, NO_ROUTE, is_directed)

    def and_hop(self, tail: int, head: int, is_directed: bool) -> "Outage":
        """This outage, and the failure of the link that a route takes for that hop."""
        ends, spares = self._after_hop(tail, head, is_directed)
        worse = Outage(self._links)
        worse.nodes, worse._remains = self.nodes, self._remains | {ends: spares}
        return worse

    def spare_weight(self, tail: int, head: int, is_directed: bool) -> float:
        """What the hop weighs after that failure."""
        ends, spares = self._after_hop(tail, head, is_directed)
        weights = spares.weights() if spares else NO_LINK
        return weights.undirected if not is_directed else weights.there if ends[0] == tail else weights.back

    def _after_hop(self, tail: int, head: int, is_directed: bool) -> tuple[tuple[int, int], Bundle | None]:
        start = str(self.edges.name_of(tail))
        pair = pair_of(start, self.edges.name_of(head))
        ends = (tail, head) if pair[0] == start else (head, tail)
        bundle = self._remains.get(ends, self._links.bundle(pair))
        return ends, bundle and _less(bundle, bundle.in_use(start if is_directed else None))

    def _edge(self, pair: tuple[Name, Name]) -> tuple[int, int] | None:
        u, v = self.edges.number_of(pair[0]), self.edges.number_of(pair[1])
        return (u, v) if self.edges.graph.weight(u, v) != ABSENT else None


def as_without(value: Without | None) -> tuple[list[Name], list[_Lost], list[str], list[Pair]]:
    if value is None:
        return [], [], [], []
    if type(value) is not dict and not isinstance(value, Mapping):
        raise TypeError(f"without must be a dictionary with nodes or links, got {value!r}")
    parts: dict[str, list[Any]] = {"nodes": [], "links": [], "groups": [], "unnamed": []}
    for key, items in value.items():
        if key not in parts:
            raise ValueError(f"without may hold only nodes and links, groups and unnamed, got {key!r}")
        if isinstance(items, (str, bytes)) or not hasattr(items, "__iter__"):
            raise TypeError(f"the {key} of without must be a list, got {items!r}")
        parts[key] = list(items)
    return (
        list(map(as_name, parts["nodes"])),
        list(map(_as_link, parts["links"])),
        [str(as_name(group)) for group in parts["groups"]],
        [pair_of(*map(as_name, as_row(it, ("u", "v"), "a pair of without"))) for it in parts["unnamed"]],
    )


def _as_link(value: Any) -> _Lost:
    if isinstance(value, (list, tuple, np.ndarray)):
        u, v = map(as_name, as_row(value, ("u", "v"), "a pair of without"))
        return (u, v) if str(u) < str(v) else (v, u)
    return (as_label(value, "a link of without"),)


def _less(bundle: Bundle | None, slots: Iterable[Slot]) -> Bundle | None:
    if bundle is None:
        return None
    rest = Bundle(bundle.ends, bundle.links.values())
    for slot in slots:
        rest.discard(slot)
    return rest
