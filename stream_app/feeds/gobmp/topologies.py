"""Chooses which of a feed's topologies the graph holds.

A topology here is all that routers compute one set of shortest paths on: a protocol or IS-IS level, a
domain, and a multi-topology id. Two that share a router would give paths that no router takes, so only one
of them is held. That they overlap is remembered, lest an outage of the one bring in the other.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from stream_app.feeds.memory import FeedMemory
from stream_app.feeds.options import FeedOptions

# By protocol_id, in the order of preference.
_PROTOCOLS = {
    "2": "isis",
    "1": "isis",
    "3": "ospfv2",
    "6": "ospfv3",
    "7": "bgp",
    "4": "direct",
    "5": "static",
}

# The kinds of entries in the memory, by topology. Bridges store them: never change their form.
_OVERLAPS = "overlaps"  # the preferred topologies with which it ever shared a router
_HELD = "held"  # whether the graph holds its links


class Topology(NamedTuple):
    """The numbers are written as in a link's name, where zero is empty."""

    protocol_id: str
    domain: str
    mt_id: str

    @classmethod
    def of(cls, link: str) -> "Topology":
        protocol_id, domain, _, mt_id, _ = link.split("|", 4)
        return cls(protocol_id, domain, mt_id)

    @property
    def protocol(self) -> str | None:
        return _PROTOCOLS.get(self.protocol_id)

    @property
    def rank(self) -> list[object]:
        """The lowest is preferred."""
        preference = [*_PROTOCOLS, self.protocol_id].index(self.protocol_id)
        return [preference, *((len(number), number) for number in self)]

    def as_flags(self) -> str:
        level = f" --level {self.protocol_id}" if self.protocol == "isis" else ""
        protocol = f"--protocol {self.protocol}{level} " if self.protocol else ""
        return f"{protocol}--domain {self.domain or 0} --topology {self.mt_id or 0}"


class Topologies:
    def __init__(self, options: FeedOptions, memory: FeedMemory, warn: Callable[[str], None]) -> None:
        self._options, self._memory, self._warn = options, memory, warn
        self._halves: dict[str, Counter[Topology]] = {}  # by node
        self._known: set[Topology] = set()
        self._left_out: set[Topology] = set()
        self._is_settled = True

    def count(self, topology: Topology, node: str, change: int) -> None:
        """Half a link at the node was announced (1) or is gone (-1)."""
        halves = self._halves.setdefault(node, Counter())
        if topology not in halves:
            self._is_settled &= topology in self._known
            self._known.add(topology)
            for other in halves:
                self._note_overlap(*sorted((topology, other), key=lambda each: each.rank))
        halves[topology] += change
        if not halves[topology]:
            del halves[topology]
        if not halves:
            del self._halves[node]

    def is_held(self, topology: Topology) -> bool:
        preferred = self._memory.all(_OVERLAPS).get("|".join(topology), ())
        return self._is_wanted(topology) and not any(self._is_wanted(Topology(*each)) for each in preferred)

    def held_at(self, node: str) -> Topology | None:
        return next(filter(self.is_held, self._halves.get(node, ())), None)

    def take_changes(self) -> set[Topology]:
        """The topologies whose links must now be put into the graph, or taken out."""
        changed = set()
        for topology in () if self._is_settled else sorted(self._known):
            key, is_held = "|".join(topology), self.is_held(topology)
            if self._memory.all(_HELD).get(key) != is_held:
                self._memory.put(_HELD, key, is_held)
                changed.add(topology)
            if not is_held and topology not in self._left_out:
                self._left_out.add(topology)
                why = "shares routers with another" if self._is_wanted(topology) else "was not asked for"
                self._warn(f"left out a topology that {why}: read it with {topology.as_flags()}")
        self._is_settled = True
        return changed

    def _note_overlap(self, preferred: Topology, other: Topology) -> None:
        key = "|".join(other)
        if list(preferred) not in (known := self._memory.all(_OVERLAPS).get(key, [])):
            self._memory.put(_OVERLAPS, key, [*known, list(preferred)])
            self._is_settled = False

    def _is_wanted(self, topology: Topology) -> bool:
        options = self._options
        return (
            options.protocol in (None, topology.protocol)
            and (options.level in (None, topology.protocol_id) or topology.protocol != "isis")
            and (options.domain is None or str(int(options.domain) or "") == topology.domain)
            and (options.topology is None or str(options.topology_id or "") == topology.mt_id)
        )
