"""One level's database: the newest copy of every LSP, with each system's fragments put together."""

from collections import Counter
from dataclasses import replace

from stream_app.link_state.database import IsisListing, Lsp
from stream_app.link_state.findings import Findings
from stream_app.link_state.isis.systems import Systems
from stream_app.link_state.two_way import reachable

Vertex = tuple[str, int]
"""A system's key, and the number of one of its pseudonodes or else 0."""


class Level:
    def __init__(self, listings: list[IsisListing], systems: Systems) -> None:
        self._hostnames = systems.hostnames
        self.listings = [(it, list(systems.owners(it))) for it in listings]
        self.asked: set[Vertex] = set()
        newest: dict[tuple[str, int, int], Lsp] = {}
        for _, owned in self.listings:
            for system, lsp in owned:
                key = system, lsp.pseudonode, lsp.fragment
                newest[key] = max(newest.get(key, lsp), lsp, key=_recency)
                if lsp.is_own:
                    self.asked.add((system, 0))
        self.withdrawn: set[Vertex] = {key[:2] for key, lsp in newest.items() if lsp.is_purged and not key[2]}
        whole: dict[Vertex, Lsp] = {}
        for (system, pseudonode, fragment), lsp in sorted(newest.items()):
            if not lsp.is_purged and not fragment:
                whole[system, pseudonode] = replace(lsp, neighbours=[], prefixes={})
            # The other fragments count only with the first, which alone has the overload bit.
            if not lsp.is_purged and (joined := whole.get((system, pseudonode))):
                joined.neighbours += [
                    replace(it, system=systems.key_of_neighbour(it.system)) for it in lsp.neighbours
                ]
                joined.prefixes |= lsp.prefixes
                joined.hostname = joined.hostname or lsp.hostname
        self.routers = {system: lsp for (system, pseudonode), lsp in whole.items() if not pseudonode}
        self.lists = {
            vertex: {(it.system, it.pseudonode) for it in lsp.neighbours} for vertex, lsp in whole.items()
        }
        self.current = reachable(self.lists, self.asked)

    @property
    def topologies(self) -> set[int]:
        """A pseudonode's links serve all of them, and so show none."""
        return {it.topology for router in self.routers.values() for it in router.neighbours} or {0}

    def name_of(self, system: str) -> str:
        router = self.routers.get(system)
        return (router and router.hostname) or self._hostnames.get(system, system)

    def names(self, findings: Findings) -> dict[str, str]:
        """Each router's host name, or its id if it has none or shares it with a current router."""
        names = {system: self.name_of(system) for system in self.routers}
        uses = Counter(names.values())
        current_uses = Counter(name for system, name in names.items() if (system, 0) in self.current)
        twins = {it for it, name in names.items() if uses[name] > 1}
        twins -= {it for it in twins if (it, 0) in self.current and current_uses[names[it]] == 1}
        findings.warn("routers that share a host name are named by system id", (names[it] for it in twins))
        return names | {it: it for it in twins}


def _recency(lsp: Lsp) -> tuple[int, bool, bool, int]:
    """A purge keeps the sequence number. Of two copies of one instance, the fuller wins."""
    return lsp.sequence, lsp.is_purged, lsp.overloaded is not None, len(lsp.neighbours) + len(lsp.prefixes)
