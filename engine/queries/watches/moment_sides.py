"""The network as it was before a moment, or with only some of the moment's changes made."""

from collections import defaultdict
from collections.abc import Iterable

from engine.graph.bundle import Link, Pair, slot_of
from engine.graph.descriptions import ROUTING_FIELDS, UNDESCRIBED, NodeDescription
from engine.graph.link_changes import Changed, TouchedLinks
from engine.graph.links import Links
from engine.graph.properties import NO_PROPERTIES
from engine.primitives.budget import Budget
from engine.routing.arcs import Member
from engine.routing.maintained_topology import Routing
from engine.routing.topology import Topology

_WORK_A_LAYOUT, _WORK_A_LINK, _WORK_A_CHANGE = 30_000, 10, 1000

Side = tuple[dict[Pair, list[Member]], dict[str, NodeDescription]]
"""The changed pairs' links and the changed nodes' descriptions, before the moment or after it."""


def moves_routes(changed: Changed, links: Links, moment: TouchedLinks) -> bool:
    """Whether it is the change of a link, or of something in a node that routers go by."""
    (node, _), change, _ = changed
    if change.v is not None:
        return change.is_of_link
    before, after = moment.described[node][1] or UNDESCRIBED, links.descriptions().of(node)
    return any(name in ROUTING_FIELDS for name, _ in after.fields(before))


class MomentSides:
    """Of changes that move routes. All `changes` of one pair are made or undone together."""

    def __init__(self, routing: Routing, moment: TouchedLinks, changes: list[Changed]) -> None:
        self.routing = routing
        self.changes: defaultdict[Pair, list[Changed]] = defaultdict(list)
        for changed in changes:
            self.changes[changed[0]].append(changed)
        links, nodes = routing.links, [u for u, v in self.changes if u == v]
        now = {pair: links.members(pair) for pair in self.changes if pair[0] != pair[1]}
        self.after: Side = now, {node: links.descriptions().of(node) for node in nodes}
        self.before: Side = (
            {pair: _taken_back(pair, now[pair], self.changes[pair], moment) for pair in now},
            {node: moment.described[node][1] or UNDESCRIBED for node in nodes},
        )

    def undone_by(self, made: Iterable[Pair], is_worse: bool) -> frozenset[Pair]:
        """Which changes to undo, so that these pairs alone are as on the moment's worse side."""
        return frozenset(self.changes.keys() - set(made) if is_worse else made)

    def topology(self, undone: frozenset[Pair], is_directed: bool, budget: Budget) -> Topology:
        budget.spend(
            _WORK_A_LAYOUT + _WORK_A_LINK * self.routing.links.count() + _WORK_A_CHANGE * len(undone)
        )
        links, nodes = self.before
        pairs = {pair: links[pair] for pair in undone if pair in links}
        return self.routing.altered(
            pairs, {u: nodes[u] for u, v in undone if u == v and is_directed}, is_directed
        )


def _taken_back(
    pair: Pair, members: list[Member], changes: list[Changed], moment: TouchedLinks
) -> list[Member]:
    by_slot = {slot_of(member[0]): member for member in members}
    for _, change, _ in changes:
        link = Link(change.u, change.v, change.before or 0.0, change.link, change.one_way)  # type: ignore[arg-type]
        by_slot.pop(slot := slot_of(link), None)
        if change.before is not None:
            by_slot[slot] = link, moment.properties.get((pair, slot), NO_PROPERTIES)
    return list(by_slot.values())
