"""State as a sequence of entries, one JSON array a line.

The changelog stores these, so they are part of its format and separate from the wire messages: an entry
written by any release must keep its meaning.
"""

from collections.abc import Iterable, Iterator

import msgspec


class _Entry(msgspec.Struct, array_like=True, omit_defaults=True, gc=False):
    pass


class Select(_Entry, tag="graph"):
    """The entries that follow are about this graph."""

    name: str


class Configure(_Entry, tag="configure"):
    """Also creates the graph."""

    depth: int
    trees: int
    seed: int
    spanner: bool


class Insert(_Entry, tag="insert"):
    u: str
    v: str
    w: float
    link: str | None = None
    one_way: bool = False


class InsertFrom(_Entry, tag="insert_from"):
    """An insert that has an origin. Times are microseconds since 1970."""

    origin: str
    time: int | None
    u: str
    v: str
    w: float
    link: str | None
    one_way: bool


class Expire(_Entry, tag="expire"):
    origin: str
    before: int


class Delete(_Entry, tag="delete"):
    u: str
    v: str
    one_way: bool = False


class DeleteLink(_Entry, tag="delete_link"):
    link: str


class DeleteNode(_Entry, tag="delete_node"):
    node: str


class Watch(_Entry, tag="watch"):
    id: str | int
    u: str
    v: str
    above: float | None
    directed: bool = False
    protected: bool = False


class WatchReach(_Entry, tag="watch_reach"):
    id: str | int
    node: str


class Reported(_Entry, tag="reported"):
    """The state of a watch that consumers were last told."""

    id: str | int
    state: str


class Unwatch(_Entry, tag="unwatch"):
    id: str | int


class Drop(_Entry, tag="drop"):
    pass


class Progress(_Entry, tag="progress"):
    """The graph's version, and the version and checksum of the tree that consumers hold."""

    version: int
    published: int
    checksum: int


Entry = (
    Select
    | Configure
    | Insert
    | InsertFrom
    | Expire
    | Delete
    | DeleteLink
    | DeleteNode
    | Watch
    | WatchReach
    | Reported
    | Unwatch
    | Drop
    | Progress
)

_encoder = msgspec.json.Encoder()
_decoder: msgspec.json.Decoder[Entry] = msgspec.json.Decoder(Entry)


def encode_entries(entries: Iterable[Entry]) -> bytes:
    return _encoder.encode_lines(entries)


def decode_entries(chunks: Iterable[bytes]) -> Iterator[Entry]:
    """Read entries from bytes that were cut anywhere."""
    rest = b""
    for chunk in chunks:
        lines, _, rest = (rest + chunk).rpartition(b"\n")
        yield from _decoder.decode_lines(lines)
    yield from _decoder.decode_lines(rest)
