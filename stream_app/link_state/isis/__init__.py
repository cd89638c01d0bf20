"""From IS-IS's advertisements to routers, LANs and links, in one level and one topology."""

from collections import defaultdict
from collections.abc import Iterator

from schemas import Node
from stream_app.link_state.database import IsisListing, Neighbour
from stream_app.link_state.findings import DumpError, Findings
from stream_app.link_state.isis.circuits import Circuits
from stream_app.link_state.isis.gaps import check_whole
from stream_app.link_state.isis.level import Level, Vertex
from stream_app.link_state.isis.systems import Systems
from stream_app.link_state.topology import Attachment, Lan, Topology
from stream_app.vocabulary.topologies import TOPOLOGIES

_UNUSABLE = 2**24 - 1  # RFC 5305, 3


def fill(
    topology: Topology,
    listings: list[IsisListing],
    hostnames: list[tuple[str, str]],
    level_number: int | None,
    topology_id: int | None,
    findings: Findings,
) -> None:
    chosen = _choose("level", {it.level: str(it.level) for it in listings}, level_number)
    listings = [it for it in listings if it.level == chosen]
    level = Level(listings, Systems(listings, hostnames))
    names = {number: name for name, number in TOPOLOGIES.items()}
    topology_id = _choose("topology", {it: names.get(it, str(it)) for it in level.topologies}, topology_id)
    check_whole(level, findings)
    name = level.names(findings)
    for system, router in level.routers.items():
        transit = topology_id not in (router.overloaded or ())
        topology.nodes.append(Node(name[system], transit=transit, origin=topology.protocol))
    findings.warn(
        "only 'show isis database extensive' shows the overload bit, so it is taken to be clear on",
        (name[system] for system, router in level.routers.items() if router.overloaded is None),
    )
    findings.warn(
        "routers are cut off from the one that was asked, and may be out of date",
        (name[system] for system in level.routers if level.asked and (system, 0) not in level.current),
    )
    links, circuits = _usable_links(level, topology_id, name, findings), Circuits(level.routers)
    topology.add_lans(_lans(level, links, circuits, name), findings)
    unsure = []
    for (near, (far, pseudonode)), entries in links.items():
        if not pseudonode and near != far and (back := links.get((far, (near, 0)))):
            found, is_sure = circuits.between(near, far, entries, back)
            for entry, circuit in found:
                topology.add_half(name[near], name[far], entry.metric, circuit)
            if not is_sure:
                unsure.append(" to ".join(sorted((name[near], name[far]))))
    findings.warn("the dump does not tell parallel circuits apart, so their names may be swapped", unsure)


def _choose(what: str, found: dict[int, str], wanted: int | None) -> int:
    if wanted in found or (wanted is None and len(found) == 1):
        return next(iter(found)) if wanted is None else wanted
    names = [found[it] for it in sorted(found)]
    fix = "choose with " + " or ".join(f"--{what} {name}" for name in names)
    if wanted is None:
        raise DumpError(f"the dump has more than one IS-IS {what}: {' and '.join(names)}", fix)
    raise DumpError(f"the dump has no links of IS-IS {what} {wanted}", fix)


def _usable_links(
    level: Level, topology: int, name: dict[str, str], findings: Findings
) -> dict[tuple[str, Vertex], list[Neighbour]]:
    """What each router lists of each neighbour. One that has both kinds of metric lists a link twice."""
    listed = defaultdict(list)
    for system, router in level.routers.items():
        for entry in router.neighbours:
            if entry.topology == topology:
                listed[system, (entry.system, entry.pseudonode)].append(entry)
    links, unusable = {}, []
    for (near, far), entries in listed.items():
        entries = [it for it in entries if it.is_wide] or entries
        if any(it.metric == _UNUSABLE for it in entries):
            unusable.append(f"{name[near]} to {'a LAN' if far[1] else name.get(far[0], far[0])}")
        if usable := [it for it in entries if it.metric != _UNUSABLE]:
            links[near, far] = usable
    findings.warn("links with the maximum metric are left out", unusable)
    return links


def _lans(
    level: Level, links: dict[tuple[str, Vertex], list[Neighbour]], circuits: Circuits, name: dict[str, str]
) -> Iterator[Lan]:
    members = {
        vertex: {system: links[system, vertex] for system, _ in sorted(listed) if (system, vertex) in links}
        for vertex, listed in level.lists.items()
        if vertex[1]
    }
    for vertex in sorted(
        members, key=lambda it: (it not in level.current, -len(members[it]), list(members[it]))
    ):
        if len(routers := members[vertex]) > 1:
            attached = [
                Attachment(name[it], entry.metric) for it, entries in routers.items() for entry in entries
            ]
            yield Lan(circuits.claim_for_lan(routers), attached, vertex in level.current)
