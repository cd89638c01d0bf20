"""What a moment's updates really did to the links. One that left a link as it was counts for nothing."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.graph.bundle import Pair, Place
from engine.graph.changes import ABSENT
from engine.graph.demands import Demands, Ends
from engine.graph.descriptions import Descriptions, Fields, NodeDescription, is_lan
from engine.graph.properties import LinkProperties, PropertyTable
from engine.primitives.arguments import Name


class LinkChange(NamedTuple):
    """A link's weight before and after a moment, with `None` for a link that is absent.

    One delete of all of a pair's several links has neither weight, and one of a node also has no `v`.
    `fields` has whatever else changed, with its new value. With them and without `v`, it is the node's
    description that changed. With an `amount` among them it is a demand, and its amounts are the weights.
    """

    u: Name
    v: Name | None
    link: str | None = None
    one_way: bool = False
    before: float | None = None
    after: float | None = None
    fields: Fields = ()

    @property
    def is_of_demand(self) -> bool:
        return bool(self.fields) and self.fields[0][0] == "amount"

    @property
    def is_of_link(self) -> bool:
        return self.v is not None and not self.is_of_demand


Changed = tuple[Pair, LinkChange, LinkChange]
"""A link's pair, its change, and what that is reported as: itself, or the delete of its pair or node.

The pair of a description is its node twice, and that of a demand has its ends in their own order.
"""


@dataclass(slots=True)
class TouchedLinks:
    """The links that a moment has touched so far, each with its turn, its ends, and its weight before."""

    touched: dict[Place, tuple[int, Name, Name, float]] = field(default_factory=dict)
    sweeps: dict[tuple[str, ...], LinkChange] = field(default_factory=dict)
    """By their spellings, the nodes and pairs that lost all their links in one update."""
    properties: dict[Place, LinkProperties] = field(default_factory=dict)
    """Of the touched links that had any before."""
    described: dict[str, tuple[int, NodeDescription | None]] = field(default_factory=dict)
    """The nodes whose description was touched, each with its turn and what it was before."""
    turned: set[str] = field(default_factory=set)
    """Those of them that became LANs, or ceased to be."""
    demanded: dict[Ends, tuple[int, float]] = field(default_factory=dict)
    """The demands that were touched, each with its turn and its amount before."""
    had_rules: bool = False
    had_groups: bool = False
    """Whether the network has had any during the moment."""
    turn: int = 0
    room: int = 4096

    def touch(
        self, place: Place, u: Name, v: Name, weight_at: Callable[[Place], float], properties: PropertyTable
    ) -> None:
        """Call it before the link changes. A second call does no harm."""
        if place in self.touched:
            return
        if len(self.touched) > self.room:  # or a moment that never ends would keep every link it ever had
            self.touched = {at: it for at, it in self.touched.items() if min(it[3], weight_at(at)) < ABSENT}
            ends = {key for pair, _ in self.touched for key in _sweeps_of(pair)}
            self.sweeps = {key: sweep for key, sweep in self.sweeps.items() if key in ends}
            self.room += 2 * len(self.touched)
        if (tail := place[1][1]) is not None and tail != str(u):
            u, v = v, u
        if earlier := properties.values.get(place):
            self.properties[place] = earlier
        self.touched[place] = self.turn, u, v, weight_at(place)

    def touch_node(self, spelling: str, descriptions: Descriptions, after: NodeDescription | None) -> None:
        if len(self.described) > self.room:
            self.described = {
                at: it for at, it in self.described.items() if it[1] or at in descriptions.values
            }
            self.turned &= self.described.keys()
            self.room += 2 * len(self.described)
        self.described.setdefault(spelling, (self.turn, before := descriptions.values.get(spelling)))
        if is_lan(before) != is_lan(after):
            self.turned.add(spelling)

    def touch_demand(self, ends: Ends, demands: Demands) -> None:
        if len(self.demanded) > self.room:
            self.demanded = {at: it for at, it in self.demanded.items() if it[1] or at in demands.values}
            self.room += 2 * len(self.demanded)
        self.demanded.setdefault(ends, (self.turn, demands.amount_of(ends)))

    def changes(
        self,
        weight_at: Callable[[Place], float],
        properties: PropertyTable,
        descriptions: Descriptions,
        demands: Demands,
    ) -> list[Changed]:
        """In the order of the updates, and for one update in that of the links' names."""
        sweeps, found = dict(self.sweeps), []
        for place, (turn, u, v, before) in self.touched.items():
            pair, (name, tail) = place
            if (after := weight_at(place)) != ABSENT and sweeps:
                for key in _sweeps_of(pair):
                    sweeps.pop(key, None)
            fields: Fields = ()
            if (properties.values or self.properties) and before != ABSENT != after:
                fields = properties.of(place).fields(self.properties.get(place))
            if after != before or fields:
                was, now = None if before == ABSENT else before, None if after == ABSENT else after
                found.append((turn, pair, LinkChange(u, v, name, tail is not None, was, now, fields)))  # type: ignore[arg-type]
        for spelling, (turn, earlier) in self.described.items():
            if change := _change_of_node(earlier, descriptions.values.get(spelling)):
                found.append((turn, (spelling, spelling), change))
        for ends, (turn, before) in self.demanded.items():
            if (after := demands.amount_of(ends)) != before:
                found.append(
                    (
                        turn,
                        ends,
                        LinkChange(*ends, None, True, before or None, after or None, (("amount", after),)),
                    )
                )
        if len(found) > 1:
            found.sort(key=lambda it: (it[0], it[1], str(it[2].link), (it[2].one_way and str(it[2].u)) or ""))
        if not sweeps:
            return [(pair, change, change) for _, pair, change in found]
        return [
            (
                pair,
                change,
                next((sweeps[it] for it in _sweeps_of(pair) if it in sweeps and change.is_of_link), change),
            )
            for _, pair, change in found
        ]


def as_reported(changes: list[Changed]) -> list[LinkChange]:
    return [changes[0][2]] if len(changes) == 1 else list(dict.fromkeys(it[2] for it in changes))


def _change_of_node(before: NodeDescription | None, after: NodeDescription | None) -> LinkChange | None:
    if after is None:
        return LinkChange(before.node, None, fields=(("forget", True),)) if before else None
    return LinkChange(after.node, None, fields=fields) if (fields := after.fields(before)) else None


def _sweeps_of(pair: Pair) -> tuple[tuple[str, ...], ...]:
    return () if pair[0] == pair[1] else (pair[:1], pair[1:], pair)
