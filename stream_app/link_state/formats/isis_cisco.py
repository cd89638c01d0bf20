"""`show isis database detail` or `verbose`, of Cisco IOS XR and of IOS."""

import re

from stream_app.link_state.addresses import ADDRESS
from stream_app.link_state.database import Database, IsisListing, Lsp, Neighbour
from stream_app.link_state.formats.isis_tables import METRIC, NODE, PREFIX, read_table, topology_id
from stream_app.link_state.formats.output import Output

HEADER = RESTART = r"IS-IS (?:\S+ \(Level-[12]\)|Level-[12]) (?:Link State Database|LSP )"

_TITLE = re.compile(r"IS-IS (?:(?P<instance>\S+) \()?Level-(?P<level>[12])")
_NEIGHBOUR = re.compile(
    rf"Metric: +{METRIC} +(?:MT \((?P<xr>[^)]*)\) +)?IS(?P<wide>-Extended)? +(?:\((?P<ios>[^)]*)\) +)?{NODE}$"
)
_PREFIX = re.compile(rf"Metric: +{METRIC} .*IP.* {PREFIX}$")
_ADDRESS = re.compile(rf"Interface IP Address: +({ADDRESS})")
_INTERFACE = re.compile(r"Local Interface ID: +(\d+)")
_OVERLOAD = re.compile(r"MT: +(.*?) +[01]/[01]/1$")
_OVERLOAD_OF_IOS = re.compile(r"(?:Topology: +)?IPv[46].*\(0x[89A-F]([\dA-F]{3})\b")


def read(output: Output, database: Database) -> None:
    title = _TITLE.match(output.lines[0][1])
    assert title is not None
    database.isis.append(listing := IsisListing(int(title["level"]), title["instance"] or output.instance))
    # Only IOS XR names its process in the title, and only it counts its LSPs.
    read_table(output, listing, _read_field, has_count=bool(title["instance"]))


def _read_field(lsp: Lsp, line: str, number: int) -> None:
    if found := _NEIGHBOUR.match(line):
        far = found["system"], int(found["pseudonode"], 16)
        topology = topology_id(found["xr"] or found["ios"] or "", number)
        lsp.neighbours.append(
            Neighbour(*far, int(found["metric"]), topology, bool(found["wide"] or topology))
        )
    elif found := _PREFIX.match(line):
        lsp.prefixes.setdefault(found["prefix"], int(found["metric"]))
    elif line.startswith("Hostname: "):
        lsp.hostname = line.removeprefix("Hostname: ").strip()
    elif lsp.neighbours and (found := _ADDRESS.match(line)):
        lsp.neighbours[-1].address = found[1]
    elif lsp.neighbours and (found := _INTERFACE.match(line)):
        lsp.neighbours[-1].interface = found[1]
    elif found := _OVERLOAD.match(line):
        lsp.overloaded = {topology_id(found[1], number), *(lsp.overloaded or ())}
    elif found := _OVERLOAD_OF_IOS.match(line):
        lsp.overloaded = {int(found[1], 16), *(lsp.overloaded or ())}
