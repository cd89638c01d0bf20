"""Junos's `show isis database extensive`, or `detail`, which lacks the overload bit."""

import re

from stream_app.link_state.addresses import ADDRESS
from stream_app.link_state.database import Database, IsisListing, Lsp, Neighbour
from stream_app.link_state.formats.isis_tables import LSP_ID, METRIC, NODE, PREFIX, topology_id
from stream_app.link_state.formats.output import Output

HEADER = RESTART = r"IS-IS level [12] link-state database:"

_LSP = re.compile(rf"{LSP_ID} +Sequence: 0x(?P<sequence>[\da-f]{{1,8}}), .*Lifetime: (?P<lifetime>\d+) secs")
_NEIGHBOUR = re.compile(rf"(?P<topology>IPV[46] \w+ )?IS neighbor: +{NODE} +Metric: +{METRIC}")
_WIDE_NEIGHBOUR = re.compile(rf"IS extended neighbor: {NODE}, Metric: default {METRIC}")
_PREFIX = re.compile(rf"(?:IP|V6) (?:IPV[46] \w+ )?prefix: +{PREFIX} +Metric: +{METRIC}")
_ATTRIBUTES = re.compile(r"Checksum: .* Attributes: 0x([\da-f]{1,2}) ")
_ADDRESS = re.compile(rf"IP address: ({ADDRESS})")
_INTERFACE = re.compile(r"Local interface index: (\d+)")
_LAST_OF_EXTENSIVE = re.compile(r".*(?:queued|transmissions)", re.IGNORECASE)
_OVERLOAD_BIT = 4


def read(output: Output, database: Database) -> None:
    listing = IsisListing(int(output.lines[0][1][len("IS-IS level ")]))
    is_extensive, ends_whole, previous = False, False, ""
    for number, line in output.lines:
        if found := _LSP.match(line):
            pseudonode, fragment, sequence = (
                int(found[it], 16) for it in ("pseudonode", "fragment", "sequence")
            )
            listing.lsps.append(
                Lsp(found["system"], pseudonode, fragment, sequence, found["lifetime"] == "0")
            )
            ends_whole = False
        elif line.startswith(("Two-way fragment:", "Header: LSP ID")):
            is_extensive = True
        elif _LAST_OF_EXTENSIVE.match(line):
            ends_whole = True
        elif listing.lsps:
            _read_field(listing.lsps[-1], line, previous, number)
        previous = line
    if listing.lsps and not (ends_whole if is_extensive else _may_end_detail(listing.lsps[-1])):
        output.cut(f"it ends within the LSP of {listing.lsps[-1].system}")
    elif output.ends_within_line and "IS neighbor" in previous:
        output.findings.warnings.append(f"line {output.lines[-1][0]} has no end, and may have lost digits")
    database.isis.append(listing)


def _may_end_detail(lsp: Lsp) -> bool:
    """A router's prefixes follow its neighbours, so its first LSP is cut if it has none."""
    return bool(lsp.prefixes or lsp.pseudonode or lsp.fragment or lsp.is_purged)


def _read_field(lsp: Lsp, line: str, previous: str, number: int) -> None:
    """An LSP lists its neighbours first in short, like narrow ones, and then with their addresses."""
    if found := _NEIGHBOUR.match(line):
        far = found["system"], int(found["pseudonode"], 16)
        topology = topology_id(found["topology"] or "", number)
        lsp.neighbours.append(Neighbour(*far, int(found["metric"]), topology, is_wide=False))
    elif found := _WIDE_NEIGHBOUR.match(line):
        if not any(it.topology for it in lsp.neighbours):  # These lines do not name their topology.
            lsp.neighbours.append(
                Neighbour(found["system"], int(found["pseudonode"], 16), int(found["metric"]))
            )
    elif found := _PREFIX.match(line):
        lsp.prefixes.setdefault(found["prefix"], int(found["metric"]))
    elif found := _ATTRIBUTES.match(line):
        topologies = {0, *(it.topology for it in lsp.neighbours)}
        lsp.overloaded = topologies if int(found[1], 16) & _OVERLOAD_BIT else set()
    elif line.startswith("Hostname: "):
        lsp.hostname = line.split()[1]
    elif lsp.neighbours and lsp.neighbours[-1].is_wide:
        if (found := _ADDRESS.match(line)) and _WIDE_NEIGHBOUR.match(previous):
            lsp.neighbours[-1].address = found[1]
        elif found := _INTERFACE.match(line):
            lsp.neighbours[-1].interface = found[1]
