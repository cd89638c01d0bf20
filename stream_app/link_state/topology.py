"""The routers, LANs and links of a database as wire messages, under names that outlast changes."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from schemas import Insert, Node
from stream_app.link_state.findings import Findings
from stream_app.wording.layout import counted


class Attachment(NamedTuple):
    """A router's link to a LAN. The way back costs nothing."""

    router: str
    metric: int
    circuit: str | None = None


class Lan(NamedTuple):
    prefix: str | None
    attachments: list[Attachment]
    is_current: bool
    area: str | None = None

    @property
    def routers(self) -> list[str]:
        return sorted({it.router for it in self.attachments})


class Topology:
    """Everything in it has the protocol's name as its origin."""

    def __init__(self, protocol: str, is_unweighted: bool) -> None:
        self.protocol = protocol
        self.nodes: list[Node] = []
        self.halves: list[Insert] = []
        self._is_unweighted = is_unweighted
        self._uses: Counter[str] = Counter()

    def add_half(self, u: str, v: str, metric: int, circuit: str | None, area: str | None = None) -> None:
        """`circuit` is in the name even if there is no parallel one, so that a failure renames nothing."""
        self._insert(u, v, 1 if self._is_unweighted else metric, circuit, area)

    def add_lans(self, lans: Iterable[Lan], findings: Findings) -> None:
        """A LAN is named by its prefix, which a new designated router leaves as it is.

        Two LANs with one prefix stay apart, as they do for the routers: the LAN has split, or a dead
        designated router's advertisement lingers. The current and larger one keeps the name.
        """
        unnamed, split = [], []
        shared = [lan for lan in lans if len(lan.routers) > 1]
        for lan in sorted(shared, key=lambda it: (not it.is_current, -len(it.routers), it.routers)):
            if lan.prefix is None:
                unnamed.append(name := self._unique("lan:" + "+".join(lan.routers[:2])))
            elif self._uses[lan.prefix]:
                split.append(name := self._unique(f"{lan.prefix}@{lan.routers[0]}"))
            else:
                name = self._unique(lan.prefix)
            self.nodes.append(Node(name, kind="lan", origin=self.protocol))
            for router, metric, circuit in lan.attachments:
                self.add_half(router, name, metric, circuit, lan.area)
                self._insert(name, router, 0, circuit, lan.area)
        findings.warn("LANs whose prefix is not known are named by two of their routers", unnamed)
        findings.warn("LANs have the prefix of another, and may have split from it", split)

    def _insert(self, u: str, v: str, weight: int, circuit: str | None, area: str | None) -> None:
        name = self._unique(f"{u} to {v}" + (f" on {circuit}" if circuit else ""))
        self.halves.append(Insert(u, v, weight, name, one_way=True, origin=self.protocol, ospf_area=area))

    def _unique(self, name: str) -> str:
        self._uses[name] += 1
        return name if self._uses[name] == 1 else f"{name}#{self._uses[name]}"

    def __str__(self) -> str:
        lans = sum(node.kind == "lan" for node in self.nodes)
        routers = counted(len(self.nodes) - lans, "router")
        return f"{routers}, {counted(lans, 'LAN')} and {counted(len(self.halves), 'one-way link')}"
