"""From OSPF's advertisements to routers, LANs and links. A router is named by its id."""

from collections import defaultdict
from collections.abc import Iterator

from schemas import Node
from stream_app.link_state.addresses import mask_length, number, prefix_of
from stream_app.link_state.database import OspfListing
from stream_app.link_state.findings import Findings
from stream_app.link_state.ospf.areas import Area, areas_of
from stream_app.link_state.ospf.gaps import check_whole
from stream_app.link_state.ospf.unmodelled import warn_of_unmodelled
from stream_app.link_state.topology import Attachment, Lan, Topology

_MAX_METRIC, _FRR_MAX_SUMMARY = 0xFFFF, 0xFF0000


def fill(topology: Topology, listings: list[OspfListing], findings: Findings) -> None:
    areas = areas_of(listings)
    check_whole(areas, listings, findings)
    warn_of_unmodelled(areas, listings, findings)
    summary_costs, stranded = _summary_costs(areas, listings, findings), _stranded_borders(areas)
    for router, area in _home_areas(areas).items():
        cost, border = summary_costs.get(router), router in stranded
        topology.nodes.append(
            Node(router, ospf_area=area, summary_cost=cost, border=border, origin=topology.protocol)
        )
    for it in areas:
        for router, lsa in it.routers.items():
            for kind, far, data, metric in lsa.links:
                if kind == "point-to-point" and far != router and it.lists_back(far, router):
                    topology.add_half(router, far, metric, _circuit(data), it.id)
    topology.add_lans((lan for it in areas for lan in _lans(it)), findings)


def _circuit(data: str) -> str:
    """An unnumbered link has the index of its interface in place of an address."""
    return f"if{number(data)}" if data.startswith("0.") else data


def _lans(area: Area) -> Iterator[Lan]:
    attachments = defaultdict(list)
    for router, lsa in area.routers.items():
        for kind, far, address, metric in lsa.links:
            if kind == "transit" and router in area.lists.get(("network", far), ()):
                attachments[far].append(Attachment(router, metric, address))
    for address, found in attachments.items():
        prefix = prefix_of(address, area.networks[address].prefix_length or 0)
        yield Lan(prefix, found, ("network", address) in area.current, area.id)


def _stranded_borders(areas: list[Area]) -> set[str]:
    """The border routers whose interfaces in the backbone are up, but have no neighbour."""
    borders = {router for area in areas for router, lsa in area.routers.items() if lsa.flags & 1}
    backbone = next((area.lists for area in areas if not number(area.id)), {})
    return {it for it in borders if not any(it in backbone.get(far, ()) for far in backbone.get(it, ()))}


def _summary_costs(areas: list[Area], listings: list[OspfListing], findings: Findings) -> dict[str, int]:
    """With `max-metric`, FRR raises its summaries too. Other vendors do so only if they are told to."""
    metrics = defaultdict(list)
    for area in areas:
        for router, lsa in area.routers.items():
            metrics[router].append({link.metric for link in lsa.links if link.kind != "stub"})
    drained = [it for it, found in metrics.items() if len(found) > 1 and set().union(*found) == {_MAX_METRIC}]
    is_frr = all(listing.is_from_frr for listing in listings if listing.lsas)
    cost = f"{_FRR_MAX_SUMMARY}, as FRR does" if is_frr else "their own costs"
    findings.warn(f"border routers with max-metric are taken to announce other areas at {cost}", drained)
    return dict.fromkeys(drained if is_frr else (), _FRR_MAX_SUMMARY)


def _home_areas(areas: list[Area]) -> dict[str, str | None]:
    """For each router, the one area in which it announces the longest prefix that holds its id, if any."""
    lengths: dict[str, dict[str, int]] = defaultdict(dict)
    for area in areas:
        for router, lsa in area.routers.items():
            own, found = number(router), lengths[router]
            for link in lsa.links:
                if link.kind == "stub" and own & number(link.data) == number(link.id):
                    found[area.id] = max(found.get(area.id, 0), mask_length(link.data))
    homes = {}
    for router, found in sorted(lengths.items(), key=lambda item: number(item[0])):
        best = [area for area, length in found.items() if length == max(found.values())]
        homes[router] = best[0] if len(best) == 1 else None
    return homes
