"""`show isis hostname`, of FRR, Cisco and Junos."""

import re

from stream_app.link_state.database import Database
from stream_app.link_state.formats.output import NEVER, Output

HEADER = r"Level +System ID +Dynamic Hostname|IS-IS hostname database:"
RESTART = NEVER

SYSTEM_ID = r"[\da-fA-F]{4}\.[\da-fA-F]{4}\.[\da-fA-F]{4}"
_ROW = re.compile(rf"[12,* ]*?({SYSTEM_ID}) +(\S+)")


def read(output: Output, database: Database) -> None:
    database.hostnames += [(row[1].lower(), row[2]) for _, line in output.lines if (row := _ROW.match(line))]
