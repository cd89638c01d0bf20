"""What the IS-IS listings of FRR and Cisco share: a row for each LSP, and a count of them at the end."""

import re
from collections.abc import Callable

from stream_app.link_state.database import IsisListing, Lsp
from stream_app.link_state.findings import DumpError
from stream_app.link_state.formats.output import Output
from stream_app.vocabulary.topologies import TOPOLOGIES

NODE = r"(?P<system>\S+)\.(?P<pseudonode>[\da-fA-F]{2})"
LSP_ID = rf"{NODE}-(?P<fragment>[\da-fA-F]{{2}})"
PREFIX = r"(?P<prefix>[\da-fA-F:.]+/\d{1,3})"
METRIC = r"(?P<metric>\d{1,10})"

_ROW = re.compile(
    rf"{LSP_ID} *(?P<own>\*?) +(?:\d+ +)?0x(?P<sequence>[\da-fA-F]{{1,8}}) +0x[\da-fA-F]+ +"
    r"(?P<lifetime>\(|\d+).* [01]/[01]/(?P<overload>[01])(?: |$)"
)
_ROW_START = re.compile(rf"{LSP_ID}(?:[ *]|$)")
_COUNT = re.compile(r"(\d{1,9}) LSPs|Total (?:Level-[12] )?LSP count: +(\d{1,9})")


def read_table(
    output: Output, listing: IsisListing, read_field: Callable[[Lsp, str, int], None], has_count: bool
) -> None:
    """Fill the listing. `read_field` gets each line below an LSP's row, with its number."""
    count, start = None, ""
    for number, line in output.lines[1:]:
        line, start = start + line, ""
        if found := _COUNT.match(line):
            count = int(found[1] or found[2])
            if (
                output.ends_within_line
                and number < output.lines[-1][0]
                and output.lines[-1][1].startswith("I")
            ):
                output.cut("it ends within the title of the next level")
            break
        if row := _ROW.match(line):
            listing.lsps.append(_lsp(row))
        elif not _ROW_START.match(line):
            if listing.lsps:
                read_field(listing.lsps[-1], line, number)
        elif number == output.lines[-1][0]:
            output.cut("it ends within the row of an LSP")
        elif "0x" not in line:  # A long name has a line to itself.
            start = line.rstrip("\\ ") + " "
        else:
            raise DumpError("this row of an LSP cannot be read", "dump it on a wider terminal", number)
    listing.is_closed = count is not None
    if count is None and has_count:
        output.cut(f"the count of LSPs that ends level {listing.level} is missing")
    elif len(listing.lsps) < (count or 0):
        shown = f"level {listing.level} shows {len(listing.lsps)} of its {count} LSPs"
        output.findings.gap(shown, line=output.lines[-1][0])


def _lsp(row: re.Match[str]) -> Lsp:
    pseudonode, fragment, sequence = (int(row[it], 16) for it in ("pseudonode", "fragment", "sequence"))
    overloaded = {0} if row["overload"] == "1" else set()
    is_purged = row["lifetime"] in ("(", "0")  # FRR then shows in brackets when it will forget the LSP.
    return Lsp(row["system"], pseudonode, fragment, sequence, is_purged, overloaded, bool(row["own"]))


def topology_id(name: str, line: int) -> int:
    """The number of a topology as any vendor spells it, such as "IPv6 Unicast" or "MT-IPv6"."""
    words = "-".join(re.findall(r"\w+", name.lower())).removeprefix("mt-").removeprefix("standard-")
    if re.fullmatch(r"\d{1,4}", words):
        return int(words)
    known = {
        "": 0,
        "standard": 0,
        "ipv6": 2,
        "ipv4-mgmt": 1,
        "ipv6-mgmt": 5,
        "ipv6-dstsrc": 3996,
    } | TOPOLOGIES
    if words not in known:
        raise DumpError(f"the topology {name[:40]!r} is not known", line=line)
    return known[words]
