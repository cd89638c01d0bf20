"""Holds each LSA of a text listing to what it says of its own size."""

import struct
from itertools import accumulate

from stream_app.link_state.addresses import number
from stream_app.link_state.database import Lsa, OspfListing
from stream_app.link_state.findings import DumpError
from stream_app.link_state.formats.output import Output

_LINK_TYPES = {"point-to-point": 1, "transit": 2, "stub": 3, "virtual": 4}


def attached_count(length: int) -> int:
    """How many routers a network LSA of this many bytes lists."""
    return (length - 24) // 4


def check_counts(listing: OspfListing, output: Output, ends_whole: bool) -> None:
    """An LSA that is short at the end was cut. One that more output follows was abridged by somebody."""
    kept, abridged = [], []
    for lsa in listing.lsas:
        name = f"the {lsa.kind} LSA {lsa.id} of area {lsa.area}" if lsa.id else f"an LSA of area {lsa.area}"
        has_body = lsa.count is not None if lsa.kind == "router" else lsa.prefix_length is not None
        is_usable = has_body and bool(lsa.id and lsa.router)
        if lsa.count is not None and len(lsa.links) > lsa.count:
            cause = f"{name} says that it has {lsa.count} links, but {lsa.shown} follow"
            raise DumpError(cause, "lines are missing here, so dump it again", lsa.line)
        if not is_usable or lsa.shown < (lsa.count or 0):
            if lsa is listing.lsas[-1] and not ends_whole:
                output.cut(f"it ends within {name}")
            else:
                abridged.append(f"{lsa.id or 'line'} ({lsa.shown} of {lsa.count})" if is_usable else name)
        if is_usable:
            kept.append(lsa)
    listing.lsas = kept
    output.findings.warn("lines are missing from LSAs, and so may links be", abridged)


def check_last_value(lsa: Lsa, output: Output) -> None:
    """The file ends in a metric or a router id with no line end after it, so digits may be missing."""
    if lsa.links and lsa.links[-1].kind == "stub":
        return
    if lsa.options is None:
        output.findings.warnings.append(f"line {output.lines[-1][0]} has no end, and may have lost digits")
    elif not _has_its_checksum(lsa, lsa.options):
        output.cut("its last line has no end")


def _has_its_checksum(lsa: Lsa, options: int) -> bool:
    """Fletcher's checksum, over the LSA as it is on the wire but for its age (RFC 2328, 12.1.7)."""
    if lsa.kind == "router":
        body = struct.pack("!BxH", lsa.flags, len(lsa.links) & 0xFFFF) + b"".join(
            struct.pack("!IIBxH", number(it.id), number(it.data), _LINK_TYPES[it.kind], it.metric & 0xFFFF)
            for it in lsa.links
        )
    else:
        mask = 0xFFFFFFFF << 32 - (lsa.prefix_length or 0) & 0xFFFFFFFF
        body = b"".join(value.to_bytes(4) for value in (mask, *map(number, lsa.attached)))
    fields = (number(lsa.id), number(lsa.router), lsa.sequence, lsa.checksum, 20 + len(body) & 0xFFFF)
    data = struct.pack("!BBIIIHH", options, 1 if lsa.kind == "router" else 2, *fields) + body
    return sum(data) % 255 == sum(accumulate(data)) % 255 == 0
