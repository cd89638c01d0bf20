"""FRR's `show ip ospf database router json` and `network json`, with any number of documents in a row."""

import json
import re
from collections.abc import Iterator
from typing import Any

from stream_app.link_state.addresses import ADDRESS
from stream_app.link_state.database import Database, Lsa, OspfListing, RouterLink
from stream_app.link_state.findings import DumpError
from stream_app.link_state.formats.ospf_text import link_kind
from stream_app.link_state.formats.output import NEVER, Output

HEADER = r'\{\s*(?:"|$)'
RESTART = NEVER

_OF_ISIS = r'"areas"\s*:\s*\[\s*\{\s*"area"\s*:\s*\{\s*"name"'
SIGNATURE = re.compile(
    rf'"routerId"[^{{}}]*(?:Link ?States"|"areas")\s*:|{_OF_ISIS}|\A\{{\s*"routerId"[^}}]*\Z'
)

_ADDRESS = re.compile(ADDRESS)
_KINDS = {"router-LSA": "router", "network-LSA": "network", "summary-LSA": "summary"}

Json = dict[str, Any]


def read(output: Output, database: Database) -> None:
    text, at = "\n".join(line for _, line in output.lines), 0
    if re.search(_OF_ISIS, text):
        raise DumpError(
            "FRR's JSON of the IS-IS database is not read, since FRR 8 puts only the last LSP into it",
            "use the text of: vtysh -c 'show isis hostname' -c 'show isis database detail'",
        )
    if '"routerId"' not in text and not output.ends_file:  # It is some other command's.
        return
    while (at := text.find("{", at)) >= 0:
        line = output.lines[text.count("\n", 0, at)][0]
        try:
            document, at = json.JSONDecoder().raw_decode(text, at)
        except (ValueError, RecursionError):
            raise DumpError("the JSON was cut short or is damaged", "dump it again", line) from None
        try:
            for process in [document] if "routerId" in document else document.values():  # `vrf all` nests.
                if isinstance(process, dict) and "routerId" in process:
                    database.ospf.append(_listing(process, line))
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise DumpError(f"the JSON is not as FRR writes it ({error!r})", line=line) from None


def _listing(process: Json, line: int) -> OspfListing:
    instance = str(process.get("vrfName", ""))
    listing = OspfListing(_address(process["routerId"]), instance, is_closed=True, is_from_frr=True)
    for title, table in process.items():
        if named := re.fullmatch(r"(router|net|summary)(?:work)? ?link ?states", title.lower()):
            for area, entries in table.get("areas", table).items():
                listing.sections.append((_address(area), "network" if named[1] == "net" else named[1]))
                listing.lsas += _lsas(entries, _address(area), line)
    return listing


def _lsas(entries: Json | list[Json], area: str, line: int) -> Iterator[Lsa]:
    for fields in entries.values() if isinstance(entries, dict) else entries:
        lsa = Lsa(_KINDS[fields["lsaType"]], area, int(fields["lsaAge"]), line)
        lsa.id, lsa.router = _address(fields["linkStateId"]), _address(fields["advertisingRouter"])
        lsa.sequence, lsa.checksum = int(fields["lsaSeqNumber"], 16), int(fields["checksum"], 16)
        lsa.options = 2 * ("E" in fields["options"].split("|"))
        if lsa.kind == "router":
            lsa.flags, lsa.links = int(fields["flags"]), list(map(_link, fields["routerLinks"].values()))
            if len(lsa.links) != fields["numOfLinks"]:
                raise ValueError(f"router {lsa.id} has not the number of links that it says")
        else:
            lsa.prefix_length = range(33).index(fields["networkMask"])
        if lsa.kind == "network":  # FRR 8 misspells the key.
            lsa.attached = list(map(_address, fields.get("attachedRouters") or fields["attchedRouters"]))
        yield lsa


def _link(fields: Json) -> RouterLink:
    far = fields.get("neighborRouterId") or fields.get("designatedRouterAddress") or fields["networkAddress"]
    near = fields.get("routerInterfaceAddress") or fields["networkMask"]
    return RouterLink(link_kind(fields["linkType"]), _address(far), _address(near), int(fields["tos0Metric"]))


def _address(text: str) -> str:
    if not (found := _ADDRESS.match(text)):
        raise ValueError(f"{text[:40]} is no address")
    return found[0]
