"""FRR's `show isis database detail`."""

import re

from stream_app.link_state.addresses import ADDRESS
from stream_app.link_state.database import Database, IsisListing, Lsp, Neighbour
from stream_app.link_state.formats.isis_tables import (
    METRIC,
    NODE,
    PREFIX,
    check_count,
    lsp_of_row,
    topology_id,
)
from stream_app.link_state.formats.output import Output

HEADER = RESTART = r"IS-IS Level-[12] link-state database:"

_NEIGHBOUR = re.compile(
    rf"(?P<kind>IS|Extended|MT) Reachability: {NODE} \(Metric: {METRIC}\)(?P<topology>.*)"
)
_PREFIX = re.compile(rf"(?:Extended |MT )?IP(?:v6)? Reachability: {PREFIX} \(Metric: {METRIC}\)")
_ADDRESS = re.compile(rf"Local Interface IP Address\(es\): ({ADDRESS})")
_INTERFACE = re.compile(r"Link Local +ID: (\d+)")
_OVERLOAD = re.compile(r"MT Router Info: (\S+) Overload")
_COUNT = re.compile(r"(\d{1,9}) LSPs")


def read(output: Output, database: Database) -> None:
    listing = IsisListing(int(output.lines[0][1][len("IS-IS Level-")]), output.instance, needs_hostnames=True)
    count = None
    for number, line in output.lines:
        if found := _COUNT.match(line):
            count = int(found[1])
            if output.ends_within_line and number < output.lines[-1][0]:
                output.cut("its last line has no end")
            break
        if lsp := lsp_of_row(line):
            listing.lsps.append(lsp)
        elif listing.lsps:
            _read_field(listing.lsps[-1], line, number)
    check_count(listing, count, output)
    database.isis.append(listing)


def _read_field(lsp: Lsp, line: str, number: int) -> None:
    if found := _NEIGHBOUR.match(line):
        far = found["system"], int(found["pseudonode"], 16)
        topology = topology_id(found["topology"], number)
        lsp.neighbours.append(Neighbour(*far, int(found["metric"]), topology, found["kind"] != "IS"))
    elif found := _PREFIX.match(line):
        lsp.prefixes.setdefault(found["prefix"], int(found["metric"]))
    elif line.startswith("Hostname: "):
        lsp.hostname = line.removeprefix("Hostname: ")
    elif lsp.neighbours and (found := _ADDRESS.match(line)):
        lsp.neighbours[-1].address = found[1]
    elif lsp.neighbours and (found := _INTERFACE.match(line)):
        lsp.neighbours[-1].interface = found[1]
    elif (found := _OVERLOAD.match(line)) and (topology := topology_id(found[1], number)):
        lsp.overloaded = {topology, *(lsp.overloaded or ())}
