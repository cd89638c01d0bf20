"""The journal of a partition: its graphs' entries, one JSON array a line."""

from collections.abc import Iterable, Iterator
from typing import Any, Union

import msgspec

from stream_app.processor.state.graph import KINDS
from stream_app.processor.state.kind import Entry


class SelectEntry(Entry, tag="graph"):
    """The entries that follow are about this graph."""

    name: str


class DropEntry(Entry, tag="drop"):
    pass


_TYPES = (SelectEntry, DropEntry, *(entry for kind in KINDS for entry in kind.entry_types))

_encoder = msgspec.json.Encoder()
_decoder: msgspec.json.Decoder[Any] = msgspec.json.Decoder(Union[_TYPES])  # noqa: UP007


def encode_entries(entries: Iterable[Entry]) -> bytes:
    return _encoder.encode_lines(entries)


def decode_entries(chunks: Iterable[bytes]) -> Iterator[Entry]:
    """Read entries from bytes that were cut anywhere. One that no kind of state declares is an error."""
    rest = b""
    for chunk in chunks:
        lines, _, rest = (rest + chunk).rpartition(b"\n")
        yield from _decoder.decode_lines(lines)
    yield from _decoder.decode_lines(rest)
