"""Junos's `show ospf database extensive` or `detail`."""

import re

from stream_app.link_state.addresses import ADDRESS, mask_length, number
from stream_app.link_state.database import Database, Lsa, OspfListing, RouterLink
from stream_app.link_state.formats.ospf_counts import attached_count, check_counts, check_last_value
from stream_app.link_state.formats.ospf_text import link_kind
from stream_app.link_state.formats.output import NEVER, Output

HEADER = r"OSPF (?:link state )?database, [Aa]rea "
RESTART = NEVER

_AREA = re.compile(rf"{HEADER}({ADDRESS})")
_LSA = re.compile(
    rf"(\w+) *(\*?) *({ADDRESS}) +({ADDRESS}) +0x([\da-f]{{1,8}}) +(\d{{1,5}})"
    r" +0x([\da-f]{1,2}) +0x([\da-f]{1,4}) +(\d{1,5})"
)
_BITS = re.compile(r"bits 0x([\da-f]{1,2}), link count (\d{1,5})")
_LINK = re.compile(rf"id ({ADDRESS}), data ({ADDRESS}), [Tt]ype (\w+)")
_METRIC = re.compile(r"(?:Topology|TOS) count:? \d+, (?:Default metric:|TOS 0 metric) (\d{1,5})")
_MASK = re.compile(rf"mask ({ADDRESS})")
_ATTACHED = re.compile(rf"attached router ({ADDRESS})")
_TRAILER = re.compile(r"Topology \w+ \(ID|(?:Aging|Gen) timer")
_KINDS = ("router", "network", "summary")


def read(output: Output, database: Database) -> None:
    """The areas of one listing ascend, so one that does not begins the next."""
    parts, area = [], None
    for place in output.lines:
        if header := _AREA.match(place[1]):
            if area is None or number(header[1]) <= area:
                parts.append(Output(output.findings, output.instance))
            area = number(header[1])
        if parts:
            parts[-1].lines.append(place)
    if parts:
        parts[-1].ends_file, parts[-1].ends_within_line = output.ends_file, output.ends_within_line
    else:
        output.cut("its first line names no area")
    database.ospf += map(_listing, parts)


def _listing(output: Output) -> OspfListing:
    listing = OspfListing(ends_file=output.ends_file)
    area, lsa, link, ends_whole, ends_in_value = "", None, None, True, False
    for line_number, line in output.lines:
        ends_in_value = False
        if found := _AREA.match(line):
            area, lsa = found[1], None
            listing.sections.append((area, ""))
        elif found := _LSA.match(line):
            kind, lsa, link = found[1].lower(), None, None
            if found[2]:
                listing.router = found[4]
            if listing.sections[-1] != (area, kind):
                listing.sections.append((area, kind))
            if not (ends_whole := kind not in _KINDS):
                lsa = Lsa(kind, area, int(found[6]), line_number, found[3], found[4])
                lsa.sequence, lsa.options, lsa.checksum = (int(found[at], 16) for at in (5, 7, 8))
                lsa.count = attached_count(int(found[9])) if kind == "network" else None
                listing.lsas.append(lsa)
        elif lsa is None:
            continue
        elif found := _BITS.match(line):
            lsa.flags, lsa.count = int(found[1], 16), int(found[2])
        elif found := _LINK.match(line):
            link = found
        elif link and (found := _METRIC.match(line)):
            lsa.links.append(RouterLink(link_kind(link[3]), link[1], link[2], int(found[1])))
            link, ends_in_value = None, True
        elif found := _MASK.match(line):
            lsa.prefix_length = mask_length(found[1])
        elif found := _ATTACHED.match(line):
            lsa.attached.append(found[1])
            ends_in_value = True
        elif _TRAILER.match(line):
            ends_whole = True
    if len(listing.lsas) > 1 and not any(it.shown or it.prefix_length is not None for it in listing.lsas):
        return OspfListing()  # The overview, which has the first line of each LSA alone.
    check_counts(listing, output, ends_whole)
    if output.ends_within_line and ends_in_value and listing.lsas:
        check_last_value(listing.lsas[-1], output)
    return listing
