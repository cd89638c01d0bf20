"""The topology of a network as it is now, or with some of a moment's changes taken back.

Laying it out takes a few sorts of all arcs, which take as long as several routing tables. Reading the links
in Python would take much longer still, so each pair's arcs are kept packed, until its links change.
"""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np

from engine.graph.bundle import Pair, Slot, place_of
from engine.graph.descriptions import NodeDescription
from engine.graph.links import Links
from engine.primitives.arguments import Name
from engine.primitives.compiled import Ints, Records
from engine.primitives.structures.hashing import key_of
from engine.routing.arcs import Member, arcs_of
from engine.routing.layout import new_layout, packed, routers_of
from engine.routing.topology import Groups, Topology


class Routing:
    def __init__(self, links: Links) -> None:
        self.links = links
        self._packed: dict[bool, dict[Pair, bytes]] = {}  # by whether they are directed
        self._routers: tuple[object, Records] | None = None  # with the descriptions' revision
        self._latest: dict[bool, tuple[object, Topology]] = {}  # likewise, with all revisions

    def topology(self, is_directed: bool = True) -> Topology:
        """Only a network that `is_routed` keeps it, since only its `cost` includes the memory."""
        self._catch_up()
        links = self.links
        revision = links.edges.revision, links.descriptions().revision
        if (latest := self._latest.get(is_directed)) and latest[0] == revision:
            return latest[1]
        self._latest = {key: it for key, it in self._latest.items() if it[0] == revision}
        topology = self.altered({}, {}, is_directed)
        if links.is_routed:
            self._latest[is_directed] = revision, topology
        return topology

    def altered(
        self,
        pairs: Mapping[Pair, list[Member]],
        nodes: Mapping[str, NodeDescription],
        is_directed: bool = True,
    ) -> Topology:
        """With these links and descriptions in place of the present ones."""
        self._catch_up()
        links, graph = self.links, self.links.edges.graph
        if is_directed not in self._packed:
            self._packed[is_directed] = {it: self._pack(it, is_directed) for it in links.detailed_pairs()}
        arcs = self._packed[is_directed] | {it: packed(it, arcs_of(pairs[it], is_directed)) for it in pairs}
        routers = self._present_routers() if is_directed else routers_of(())
        if nodes:
            others = routers_of(nodes.items())
            routers = np.concatenate([routers[~np.isin(routers["key"], others["key"])], others])
        layout = new_layout(graph, arcs.values(), routers)

        present = graph.nodes()
        present = present[np.argsort(graph.adjacency.keys[present])]
        ends = {
            key_of(str(end)): end for members in pairs.values() for link, _ in members for end in link[:2]
        }
        names_of = partial(self._names_of, graph.adjacency.keys[present], present, ends)
        return Topology(
            layout,
            is_directed,
            names_of,
            lambda it: pairs[it] if it in pairs else links.members(it),
            cache(partial(self._groups, pairs)),
            cache(
                lambda: np.argsort(
                    sorted(range(len(layout.keys)), key=[*map(str, names_of(layout.keys))].__getitem__)
                )
            ),
        )

    def _groups(self, pairs: Mapping[Pair, list[Member]]) -> Groups:
        members = [
            (group, place)
            for group, places in self.links.groups.items()
            for place in places
            if place[0] not in pairs
        ]
        members += [
            (group, place_of(link))
            for it in pairs.values()
            for link, known in it
            for group in known.risk_groups
        ]
        groups: dict[str, dict[Pair, set[Slot]]] = {}
        for group, (pair, slot) in members:
            groups.setdefault(group, {}).setdefault(pair, set()).add(slot)
        return groups

    def _names_of(
        self, present_keys: Ints, present: Records, others: dict[int, Name], keys: Ints
    ) -> list[Name]:
        places = present_keys.searchsorted(keys)
        if not others:
            return self.links.edges.names_of(present[places])
        return [
            self.links.edges.name_of(present[at])
            if at < len(present) and present_keys[at] == key
            else others.get(key, "")
            for key, at in zip(keys.tolist(), places.tolist(), strict=True)
        ]

    def _catch_up(self) -> None:
        """If an exception strikes, nothing is kept, and the next call starts afresh."""
        self.links.settled()
        if (stale := self.links.stale_pairs) is not None and not stale:
            return
        kept, self._packed, self._latest = self._packed if stale else {}, {}, {}
        self.links.stale_pairs = set()
        for is_directed, arcs in kept.items():
            for pair in stale or ():
                if self.links.is_detailed(pair):
                    arcs[pair] = self._pack(pair, is_directed)
                else:
                    arcs.pop(pair, None)
        self._packed = kept

    def _pack(self, pair: Pair, is_directed: bool) -> bytes:
        return packed(pair, arcs_of(self.links.members(pair), is_directed))

    def _present_routers(self) -> Records:
        descriptions = self.links.descriptions()
        if self._routers is None or self._routers[0] != descriptions.revision:
            self._routers = descriptions.revision, routers_of(descriptions.values.items())
        return self._routers[1]
