"""`show ip ospf database router` and `network`, which FRR and Cisco print alike."""

import re

from stream_app.link_state.addresses import ADDRESS, dotted
from stream_app.link_state.database import ALL, MAX_AGE, Database, LinkKind, Lsa, OspfListing, RouterLink
from stream_app.link_state.formats.ospf_counts import attached_count, check_counts, check_last_value
from stream_app.link_state.formats.output import Output

RESTART = r"OSPF (?:Router|Instance) with ID \("
HEADER = rf"{RESTART}|(?:Router|Net|Network) Link States \(Area "

_ROUTER = re.compile(rf"{RESTART}({ADDRESS})\)(?: \((.*)\))?")
_SECTION = re.compile(rf"([\w -]+?)(?: Link States|-LSA)(?: \(Area ({ADDRESS}|\d{{1,10}})(.*)\))?$")
_KINDS = {
    "Router": "router",
    "Net": "network",
    "Network": "network",
    "Summary": "summary",
    "Summary Net": "summary",
    "Summary Network": "summary",
}
_FIELD = re.compile(
    rf"""\(Link\ ID\)[^:]*:\ (?P<link_id>{ADDRESS})
    |\(Link\ Data\)[^:]*:\ (?P<link_data>{ADDRESS})
    |Link\ connected\ to:\ (?P<link>.*)
    |TOS:?\s+0\s+Metrics?:\ (?P<metric>\d{{1,8}})
    |LS\ age:\ (?P<age>MAXAGE|\d{{1,5}})
    |Options:\ 0x(?P<options>[\da-f]{{1,2}})
    |Flags:\ 0x(?P<flags>[\da-f]{{1,2}})
    |(?P<border>Area\ Border\ Router)
    |Link\ State\ ID:\ (?P<id>{ADDRESS})
    |Advertising\ Router:\ (?P<router>{ADDRESS})
    |LS\ Seq\ Number:\ (?:0x)?(?P<sequence>[\da-f]{{1,8}})
    |Checksum:\ 0x(?P<checksum>[\da-f]{{1,4}})
    |Length:\ (?P<length>\d{{1,5}})
    |Number\ of\ Links\ ?:\ (?P<count>\d{{1,5}})
    |Network\ Mask:\ /(?P<prefix_length>3[0-2]|[12]?\d)
    |Attached\ Router:\ (?P<attached>{ADDRESS})""",
    re.VERBOSE | re.IGNORECASE,
)
_OVERVIEW = re.compile(r"Link ID +ADV Router")


def link_kind(description: str) -> LinkKind:
    words = description.lower()
    kinds: tuple[LinkKind, ...] = ("stub", "transit", "virtual")
    return next((kind for kind in kinds if kind in words), "point-to-point")


def read(output: Output, database: Database) -> None:
    listing = OspfListing(instance=output.instance, ends_file=output.ends_file)
    area, kind, lsa, last = "", None, None, None
    link: dict[str, str] = {}
    listing.is_from_frr = any(line.startswith("LS Flags:") for _, line in output.lines)
    for number, line in output.lines:
        if found := _FIELD.match(line):
            last = str(found.lastgroup)
            if last == "age" and kind is not None:
                age = int(found[last]) if found[last].isdecimal() else MAX_AGE
                listing.lsas.append(lsa := Lsa(kind, area, age, number))
            elif last == "link":
                link = {last: found[last]}
            elif last in ("link_id", "link_data"):
                link[last] = found[last]
            elif lsa is not None and last == "metric" and len(link) == len(RouterLink._fields) - 1:
                ends = link["link_id"], link["link_data"]
                lsa.links.append(RouterLink(link_kind(link["link"]), *ends, int(found[last])))
                link = {}
            elif lsa is not None:
                _set(lsa, last, found[last])
        elif found := _SECTION.match(line):
            last, lsa = "section", None
            kind = _KINDS.get(found[1]) if found[2] else None
            if kind is not None:
                area = dotted(int(found[2]) % ALL) if found[2].isdecimal() else found[2]
                listing.sections.append((area, kind))
                if "Stub" in found[3] or "NSSA" in found[3]:
                    listing.stub_areas.add(area)
            listing.is_closed = kind is None
        elif found := _ROUTER.match(line):
            last, listing.router, listing.instance = "header", found[1], found[2] or output.instance
        elif _OVERVIEW.match(line):
            database.ospf.append(OspfListing())
            return
        else:
            last = None
    check_counts(listing, output, listing.is_closed)
    if output.ends_within_line and kind in ("router", "network"):
        is_cisco = listing.instance.startswith("Process ID")  # Pasted text often ends in spaces.
        if last in (None, "header") and (output.lines[-1][1] or not is_cisco):
            output.cut("its last line has no end")
        elif last in ("metric", "attached") and listing.lsas:
            check_last_value(listing.lsas[-1], output)
    database.ospf.append(listing)


def _set(lsa: Lsa, name: str, value: str) -> None:
    match name:
        case "id" | "router":
            setattr(lsa, name, value)
        case "options" | "flags" | "sequence" | "checksum":
            setattr(lsa, name, int(value, 16))
        case "count" | "prefix_length":
            setattr(lsa, name, int(value))
        case "border":
            lsa.flags |= 1
        case "length" if lsa.kind == "network":
            lsa.count = attached_count(int(value))
        case "attached":
            lsa.attached.append(value)
