"""FRR's `show isis database detail`."""

import re

from stream_app.link_state.addresses import ADDRESS
from stream_app.link_state.database import Database, IsisListing, Lsp, Neighbour
from stream_app.link_state.formats.isis_tables import METRIC, NODE, PREFIX, read_table, topology_id
from stream_app.link_state.formats.output import Output

HEADER = RESTART = r"IS-IS Level-[12] link-state database:"

_NEIGHBOUR = re.compile(
    rf"(?P<kind>IS|Extended|MT) Reachability: {NODE} \(Metric: {METRIC}\)(?P<topology>.*)"
)
_PREFIX = re.compile(rf"(?:Extended |MT )?IP(?:v6)? Reachability: {PREFIX} \(Metric: {METRIC}\)")
_ADDRESS = re.compile(rf"Local Interface IP Address\(es\): ({ADDRESS})")
_INTERFACE = re.compile(r"Link Local +ID: (\d+)")
_OVERLOAD = re.compile(r"MT Router Info: (\S+) Overload")


def read(output: Output, database: Database) -> None:
    level = int(output.lines[0][1].removeprefix("IS-IS Level-")[0])
    database.isis.append(listing := IsisListing(level, output.instance, needs_hostnames=True))
    read_table(output, listing, _read_field, has_count=True)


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
