"""Translates what routers print of their link-state databases into wire messages, without I/O.

`dump.py` splits a terminal's log into listings, and `formats/` parses each into the one `Database`. `ospf/`
and `isis/` check that it is whole and turn it into a `Topology`, which names the links and the LANs.
"""

from stream_app.link_state.database import Database
from stream_app.link_state.dump import is_dump, may_open_dump, read_dump
from stream_app.link_state.findings import DumpError, Findings
from stream_app.link_state.topology import Topology
from stream_app.link_state.translation import translate

__all__ = [
    "Database",
    "DumpError",
    "Findings",
    "Topology",
    "is_dump",
    "may_open_dump",
    "read_dump",
    "translate",
]
