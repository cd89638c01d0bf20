"""Knows from the routers alone when they have finished reacting."""

import re
import time
from collections import Counter

PATIENCE = 150
QUIET = 3  # longer than any delay that is configured between a change and its routes
MAX_AGE = 3600


def converge(lab):
    """Returns once nothing is left to do, and databases and routes have stood still for a moment."""
    started = since = time.monotonic()
    last = None
    while True:
        pending = next(unfinished(lab), None)
        state = None if pending else [(databases(r), r.ospf_routes(), r.isis_routes()) for r in lab.running()]
        if pending or state != last:
            since, last = time.monotonic(), state
        elif time.monotonic() - since > QUIET:
            return
        assert time.monotonic() - started < PATIENCE, (
            f"no convergence: {pending or 'the routes keep changing'}"
        )
        time.sleep(0.7)


def unfinished(lab):
    for router in lab.running():
        segments = [s for s in lab.topology.segments_of(router.name) if router.name in lab.present(s)]
        peers = {segment: len(lab.present(segment)) - 1 for segment in segments}
        yield from _ospf_adjacencies(router, peers)
        yield from _isis_adjacencies(router, peers)
    held = {router.name: databases(router) for router in lab.running()}
    for area in {None, *(segment.area for segment in lab.topology.segments)}:
        for piece in lab.pieces(area):
            # What came from beyond the piece lingers, and may differ.
            origins = piece | {lab.topology.router_id(name) for name in piece}
            copies = {frozenset(a for a in held[name].get(area, ()) if a[0] in origins) for name in piece}
            if len(copies) > 1:
                yield f"the databases of {sorted(piece)} differ in {'IS-IS' if area is None else area}"


def _ospf_adjacencies(router, peers):
    neighbours = [one for same_id in router.ospf("neighbor")["neighbors"].values() for one in same_id]
    if Counter(n["ifaceName"].partition(":")[0] for n in neighbours) != Counter(
        {segment.name: count for segment, count in peers.items()}
    ):
        yield f"{router.name} has other OSPF neighbours than its wires give"
    for neighbour in neighbours:
        if not re.match("Full|2-Way/DROther", neighbour["state"]) or neighbour["retransmitCounter"]:
            yield f"{router.name} is still exchanging with {neighbour['address']}"
    interfaces = router.ospf("interface")["interfaces"]
    for segment, count in peers.items():
        if segment.lan and count and "bdrId" not in interfaces.get(segment.name, {}):
            yield f"{router.name} waits for the election on {segment.name}"


def _isis_adjacencies(router, peers):
    if Counter(re.findall(r"(\S+) +2 +Up ", router.isis("neighbor"))) != Counter(
        {segment.name: count for segment, count in peers.items()}
    ):
        yield f"{router.name} has other IS-IS neighbours than its wires give"
    # The first LSP has no addresses yet, and FRR may take half a minute over the second.
    own = router.isis(f"database detail {router.name}.00-00")
    if "/32" not in own or own.count("Extended Reachability") != sum(map(bool, peers.values())):
        yield f"{router.name} has yet to advertise its IS-IS neighbours"


def databases(router):
    """The live advertisements, each with its origin first. OSPF's are by area, and IS-IS's under None."""
    row = r"^(\S+)(\.\w\w-\w\w) +\*? +\d+ +(0x\w+) +0x\w+ +\d+ "
    found = {None: set(re.findall(row, router.isis("database"), re.MULTILINE))}
    for area, kinds in router.ospf("database").get("areas", {}).items():
        found[int(area.rpartition(".")[2])] = {
            (lsa["advertisedRouter"], kind, lsa["lsId"], lsa["sequenceNumber"])
            for kind in ("routerLinkStates", "networkLinkStates", "summaryLinkStates")
            for lsa in kinds.get(kind, ())
            if lsa["lsaAge"] < MAX_AGE
        }
    return found
