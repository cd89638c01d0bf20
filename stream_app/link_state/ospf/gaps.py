"""Tells a database that lacks advertisements from a dump that lacks them.

OSPF's text has no last line, so a cut between two LSAs shows only in what the others refer to. A real
database can lack such an LSA too, while a router that has shut down is still listed by its neighbours. But
routers print in order of ids, so an LSA can have been cut off only if nothing that comes after it is there.
"""

from collections import Counter

from stream_app.link_state.addresses import number
from stream_app.link_state.database import ALL, OspfListing
from stream_app.link_state.findings import Findings
from stream_app.link_state.ospf.areas import Area
from stream_app.wording.layout import listed


def check_whole(areas: list[Area], listings: list[OspfListing], findings: Findings) -> None:
    reach = _reach(listings)
    for area in areas:
        if not area.routers and "router" not in (kind for name, kind in reach if name == area.id):
            findings.gap(f"the router LSAs of area {area.id} are missing", "dump them too")
            continue
        named = area.asked.union(*(area.lists[vertex] for vertex in area.current))
        missing = named - area.lists.keys()
        findings.warn(
            f"LANs of area {area.id} are left out, since their designated routers have withdrawn them",
            [it[1] for it in missing & area.withdrawn if isinstance(it, tuple)],
        )
        missing -= area.withdrawn
        _check_routers(area, [it for it in missing if isinstance(it, str)], reach, findings)
        _check_networks(area, [it[1] for it in missing if isinstance(it, tuple)], reach, findings)
    _check_borders(areas, listings, findings)


def _reach(listings: list[OspfListing]) -> dict[tuple[str, str], int]:
    """For each area and kind of LSA, the id up to which some listing is known to be whole."""
    reach: dict[tuple[str, str], int] = {}
    for listing in listings:
        for at, section in enumerate(listing.sections, 1):
            if at < len(listing.sections) or listing.is_closed:
                reach[section] = ALL
            else:
                ids = [number(lsa.id) for lsa in listing.lsas if (lsa.area, lsa.kind) == section]
                reach[section] = max(reach.get(section, -1), -1, *ids)
    return reach


def _check_routers(
    area: Area, missing: list[str], reach: dict[tuple[str, str], int], findings: Findings
) -> None:
    missing.sort(key=number)
    lack = f"area {area.id} has no LSA of {listed(missing)}"
    if reach[area.id, "router"] < max(map(number, missing), default=0):
        findings.cut(lack if missing else f"area {area.id} has no LSAs")
    elif len(missing) > len(area.routers) or area.asked.intersection(missing):
        findings.gap(f"the dump is a small part of the database: {lack}", "dump all routers' LSAs")
    else:
        findings.warn(f"neighbours in area {area.id} are left out, since they have no LSA", missing)


def _check_networks(
    area: Area, missing: list[str], reach: dict[tuple[str, str], int], findings: Findings
) -> None:
    if not missing:
        return
    missing.sort(key=number)
    lack = f"area {area.id} has no network LSA for the LANs of the designated routers {listed(missing)}"
    if (area.id, "network") not in reach:
        findings.gap(lack, "add the output of 'show ip ospf database network'")
    elif reach[area.id, "network"] < number(missing[-1]):
        findings.cut(lack)
    else:
        findings.warnings.append(f"{lack}, so they are left out")


def _check_borders(areas: list[Area], listings: list[OspfListing], findings: Findings) -> None:
    """A border router has the databases of two areas or more, so its dump does not end after the first.

    A provider's edge router calls itself a border router in one area too. More output after it shows that.
    """
    area_counts = Counter(router for area in areas for router in area.routers)
    listing_counts = Counter(listing.router for listing in listings)
    for listing in listings:
        own = [lsa for lsa in listing.lsas if lsa.kind == "router" and lsa.id == listing.router]
        is_all = listing.ends_file and not listing.is_closed and listing_counts[listing.router] == 1
        if is_all and own and own[0].flags & 1 and area_counts[own[0].id] == 1:
            findings.cut(f"{listing.router} is a border router, but shows only area {own[0].area}")
