"""The advertisements of any number of dumps, in one form for all vendors. Every copy is kept."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

MAX_AGE = 3600
ALL = 1 << 32
"""Above every address."""

LinkKind = Literal["point-to-point", "transit", "stub", "virtual"]


class RouterLink(NamedTuple):
    """`id` and `data` are the Link ID and the Link Data of RFC 2328, A.4.2."""

    kind: LinkKind
    id: str
    data: str
    metric: int


@dataclass(slots=True)
class Lsa:
    """An OSPF advertisement of the kind "router", "network" or "summary"."""

    kind: str
    area: str
    age: int
    line: int
    id: str = ""
    router: str = ""
    sequence: int = 0
    checksum: int = 0
    options: int | None = None
    flags: int = 0
    """A router's bits. The lowest marks a border router."""
    count: int | None = None
    """How many links or attached routers it says it has."""
    prefix_length: int | None = None
    links: list[RouterLink] = field(default_factory=list)
    attached: list[str] = field(default_factory=list)

    @property
    def shown(self) -> int:
        return len(self.links) + len(self.attached)


@dataclass
class OspfListing:
    """The output of one command. It has a section for each area and kind, which is in order of ids."""

    router: str | None = None
    """The router that printed it."""
    instance: str = ""
    lsas: list[Lsa] = field(default_factory=list)
    sections: list[tuple[str, str]] = field(default_factory=list)
    is_closed: bool = False
    """Whether its end is known to be the true one. Only the last section can have lost anything otherwise."""
    ends_file: bool = False
    stub_areas: set[str] = field(default_factory=set)
    is_from_frr: bool = False


@dataclass(slots=True)
class Neighbour:
    system: str
    pseudonode: int
    metric: int
    topology: int = 0
    is_wide: bool = True
    address: str | None = None
    interface: str | None = None
    """The local address and the local id of the circuit, which only traffic engineering adds."""


@dataclass(slots=True)
class Lsp:
    """One fragment of an IS-IS advertisement. Systems are named as the dump shows them."""

    system: str
    pseudonode: int
    fragment: int
    sequence: int
    is_purged: bool
    overloaded: set[int] | None = None
    """The topologies in which the overload bit is set, or None if the dump does not show it."""
    is_own: bool = False
    hostname: str | None = None
    neighbours: list[Neighbour] = field(default_factory=list)
    prefixes: dict[str, int] = field(default_factory=dict)
    """With their metrics."""


@dataclass
class IsisListing:
    """One level of one command's output, in order of system ids."""

    level: int
    instance: str = ""
    lsps: list[Lsp] = field(default_factory=list)
    is_closed: bool = False
    """Whether a count of LSPs ends it."""
    needs_hostnames: bool = False
    """Whether it shows LSPs by host name, but their neighbours by system id."""


@dataclass
class Database:
    ospf: list[OspfListing] = field(default_factory=list)
    isis: list[IsisListing] = field(default_factory=list)
    hostnames: list[tuple[str, str]] = field(default_factory=list)
    """System ids with their names."""
    complaints: list[str] = field(default_factory=list)
    """The routers' error messages."""
    refusals: list[str] = field(default_factory=list)
    """Those of them that may stand in the place of a listing."""

    def extend(self, other: "Database") -> None:
        self.ospf += other.ospf
        self.isis += other.isis
        self.hostnames += other.hostnames
        self.complaints += other.complaints
        self.refusals += other.refusals

    @property
    def advertisements(self) -> int:
        return sum(len(it.lsas) for it in self.ospf) + sum(len(it.lsps) for it in self.isis)

    @property
    def protocols(self) -> list[str]:
        return ["ospf"] * bool(self.ospf) + ["isis"] * bool(self.isis or self.hostnames)
