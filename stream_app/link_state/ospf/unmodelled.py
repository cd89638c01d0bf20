"""Names what in an OSPF database can make the routers' costs differ from the graph's."""

from collections import Counter

from stream_app.link_state.addresses import mask_length, prefix_of
from stream_app.link_state.database import OspfListing
from stream_app.link_state.findings import Findings
from stream_app.link_state.ospf.areas import Area

_EXTERNAL_ROUTING = 2  # The E bit of the options, which only stub areas and NSSAs lack.


def warn_of_unmodelled(areas: list[Area], listings: list[OspfListing], findings: Findings) -> None:
    routers = [(area, lsa) for area in areas for lsa in area.routers.values()]
    findings.warn(
        "virtual links are left out, so costs between areas may differ from the routers'",
        (
            " to ".join(sorted((lsa.id, it.id)))
            for _, lsa in routers
            for it in lsa.links
            if it.kind == "virtual"
        ),
    )
    area_counts = Counter(lsa.id for _, lsa in routers)
    findings.warn(
        "border routers lead to areas that are not in the dump",
        (lsa.id for _, lsa in routers if lsa.flags & 1 and area_counts[lsa.id] == 1),
    )
    stub_areas = {area for listing in listings for area in listing.stub_areas}
    stub_areas |= {
        it.area for _, it in routers if it.options is not None and not it.options & _EXTERNAL_ROUTING
    }
    stub_areas |= {it.area for area in areas for it in area.summaries if it.prefix_length == 0}
    findings.warn(
        "stub areas and NSSAs are read as if they got all summaries, and not only a default", stub_areas
    )
    if any(area.summaries for area in areas):
        _warn_of_summaries(areas, findings)
    for area in areas:
        findings.warn(
            f"in area {area.id}, routers are cut off from the one that was asked, and may be out of date",
            area.routers.keys() - area.current if area.asked else (),
        )


def _warn_of_summaries(areas: list[Area], findings: Findings) -> None:
    """A summary of no known prefix is a range if it covers one, and otherwise comes from an unseen area."""
    known = {(it.id, it.prefix_length or 0) for area in areas for it in area.networks.values()}
    for area in areas:
        for lsa in area.routers.values():
            known |= {(it.id, mask_length(it.data)) for it in lsa.links if it.kind == "stub"}
    summaries = {
        (prefix_of(it.id, it.prefix_length), it.prefix_length)
        for area in areas
        for it in area.summaries
        if it.prefix_length
    }
    lengths = {length for _, length in summaries}
    covering = {prefix_of(address, it) for address, length in known for it in lengths if it < length}
    other = {prefix for prefix, _ in summaries} - {prefix_of(*it) for it in known}
    findings.warn("area ranges are not modelled, so costs to their routers may differ", other & covering)
    findings.warn(
        "an area is shown only by summaries, so its routers and links are missing", other - covering
    )
