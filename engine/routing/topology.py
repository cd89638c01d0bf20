"""A network as its routers see it at one time, by names, and with any failures that a question supposes."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.areas import BACKBONE
from engine.graph.bundle import Pair, Slot, pair_of, slot_of
from engine.graph.changes import ABSENT
from engine.graph.outage import Outage
from engine.primitives.arguments import Name
from engine.primitives.budget import Budget
from engine.primitives.compiled import Ints, Nodes
from engine.primitives.structures.hashing import key_of
from engine.routing.arcs import Arc, Member, arcs_of
from engine.routing.layout import Flags, Layout
from engine.routing.routing_table import RoutingTable, destinations_of, route_from, routing_table

_CALL_WORK = 1000
"""What a table costs before its first arc, in arcs."""

Groups = Mapping[str, Mapping[Pair, Set[Slot]]]
"""The links of each risk group, by their pairs."""


class Route(NamedTuple):
    """`nodes` has one more than `arcs`."""

    cost: float
    nodes: list[int]
    arcs: list[int]

    def without_loops(self) -> "Route":
        """A cost may count a path that returns to a border router in another area. No packet does."""
        last_visits, hops, at = {node: at for at, node in enumerate(self.nodes)}, [], 0
        while (at := last_visits[self.nodes[at]]) < len(self.arcs):
            hops.append(at)
            at += 1
        return Route(
            self.cost, [*(self.nodes[at] for at in hops), self.nodes[-1]], [self.arcs[at] for at in hops]
        )


@dataclass(frozen=True)
class Topology:
    """It is good until the next update. Nodes and arcs are numbers of its layout."""

    layout: Layout
    is_directed: bool
    names_of: Callable[[Ints], list[Name]]
    """Of nodes' keys."""
    members_of: Callable[[Pair], list[Member]]
    groups_of: Callable[[], Groups]
    ranks_of: Callable[[], Ints]
    kept: Mapping[Pair, Collection[Slot]] = field(default_factory=dict)
    """The links that are left, of the pairs that have lost some."""

    @property
    def groups(self) -> Groups:
        return self.groups_of()

    @property
    def name_ranks(self) -> Ints:
        """Each node's place in the order of names."""
        return self.ranks_of()

    def node_of(self, name: Name) -> int:
        keys, key = self.layout.keys, key_of(str(name))
        node = int(keys.searchsorted(key))
        return node if node < len(keys) and keys[node] == key else NO_NODE

    def names(self, nodes: Ints | Nodes | list[int]) -> list[Name]:
        return self.names_of(self.layout.keys[nodes])

    def pairs(self) -> list[Pair]:
        """Those that have a link left, in order."""
        tails, heads = (self.names(ends[self.layout.weights != ABSENT]) for ends in self.layout.ends())
        return sorted(set(map(pair_of, tails, heads)))

    def arcs_left(self, pair: Pair) -> list[Arc]:
        return self._arcs_left(pair, self.kept.get(pair))

    def link_names(self, arcs: Ints) -> list[Hashable]:
        is_named = self.layout.is_named[arcs].tolist()
        return [
            self.described(arc).slot[0] if it else None
            for arc, it in zip(arcs.tolist(), is_named, strict=True)
        ]

    def table(self, destination: int, budget: Budget) -> RoutingTable:
        budget.spend(_CALL_WORK + len(self.layout.weights))
        return routing_table(self.layout, destination)

    def in_touch(self, node: int, budget: Budget) -> Flags:
        """The nodes that have a route to this one, and that it has a route to."""
        budget.spend(len(self.layout.weights))
        return self.table(node, budget).routed.holds & destinations_of(self.layout, node)

    def route(self, table: RoutingTable, node: int) -> Route | None:
        if node == NO_NODE or not table.routed.holds[node]:
            return None
        cost, arcs = route_from(self.layout, table, node)
        nodes = [*self._tails(arcs).tolist(), table.destination]
        return Route(cost, nodes, arcs.tolist())

    def ends(self, arc: int) -> tuple[int, int]:
        vertex = self.layout.inward.arcs.spans["start"].searchsorted(np.uint32(arc), "right") - 1
        return int(self._tails(arc)), int(self.layout.nodes[vertex])

    def described(self, arc: int) -> Arc:
        tail, head = map(str, self.names(list(self.ends(arc))))
        arcs = arcs_of(self.members_of(pair_of(tail, head)), self.is_directed)
        # A plain link's arcs have no place of their own.
        return next(it for it in arcs[self.layout.places[arc] :] if it.tail == tail)

    def backbone_arcs(self, node: int) -> list[int]:
        """Those that enter a node."""
        arcs, layout = self._entering(node), self.layout
        areas = layout.areas[layout.inward.arcs.pool["head"][arcs]]
        return list(arcs[(areas == BACKBONE) & (layout.weights[arcs] != ABSENT)].tolist())

    def during(self, outage: Outage) -> "Topology":
        if not (outage.nodes or outage.pairs):
            return self
        after = self._keeping(outage.kept())
        for node in (self.node_of(outage.edges.name_of(it)) for it in outage.nodes):
            after.layout.weights[self._entering(node)] = ABSENT
            after.layout.weights[self._tails(slice(None)) == node] = ABSENT
        return after

    def without_link_of(self, arc: int) -> "Topology":
        """A half fails together with the lightest opposite one."""
        failed = self.described(arc)
        left = self.arcs_left(pair := pair_of(failed.tail, failed.head))
        lost = {failed.slot}
        if failed.is_half:
            opposite = (it for it in left if it.is_half and (it.tail, it.area) == (failed.head, failed.area))
            lost.add(min(opposite, key=lambda it: it.weight).slot)
        return self.losing({pair: lost})

    def losing(self, lost: Mapping[Pair, Set[Slot]]) -> "Topology":
        return self._keeping({pair: {it.slot for it in self.arcs_left(pair)} - lost[pair] for pair in lost})

    def _keeping(self, kept: Mapping[Pair, Collection[Slot]]) -> "Topology":
        weights = self.layout.weights.copy()
        for pair, slots in kept.items():
            left = {(it.tail, it.slot): it.weight for it in self._arcs_left(pair, slots)}
            for arc in self.between(pair):
                it = self.described(arc) if left and weights[arc] != ABSENT else None
                weights[arc] = left.get((it.tail, it.slot), ABSENT) if it else ABSENT
        return replace(self, layout=self.layout._replace(weights=weights), kept={**self.kept, **kept})

    def _arcs_left(self, pair: Pair, slots: Collection[Slot] | None) -> list[Arc]:
        left = (it for it in self.members_of(pair) if slots is None or slot_of(it[0]) in slots)
        return arcs_of(left, self.is_directed)

    def between(self, pair: Pair) -> Iterable[int]:
        """The arcs that leave its first end, and then the others, also those that have failed."""
        u, v = map(self.node_of, pair)
        for tail, head in ((u, v), (v, u)) if NO_NODE not in (u, v) else ():
            arcs = self._entering(head)
            yield from arcs[self._tails(arcs) == tail].tolist()

    def _entering(self, node: int) -> Ints:
        spans = self.layout.inward.arcs.spans[slice(*self.layout.first_vertices[node : node + 2])]
        return np.arange(int(spans["size"].sum())) + (int(spans["start"][0]) if len(spans) else 0)

    def _tails(self, arcs: Ints | int | slice) -> Ints:
        tails: Ints = self.layout.nodes[self.layout.inward.arcs.pool["head"][arcs]]
        return tails
