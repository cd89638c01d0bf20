"""Forwarding input to its graph's home partition. A header says where the record first arrived."""

import re

from aiokafka import ConsumerRecord

from schemas import DEFAULT_GRAPH, Input, InputDecoder, Invalid, Limits, Source, graph_of
from stream_app.kafka.writer import Record

_ORIGIN_HEADER = "treewire-origin"
_LONGEST_NAME = 10_000


def forwarded(arrived: ConsumerRecord, graph: str, value: bytes, home: int) -> Record:
    origin = [(_ORIGIN_HEADER, b"%d:%d" % (arrived.partition, arrived.offset))]
    return Record(arrived.topic, home, graph.encode(), value, max(arrived.timestamp, 0) or None, origin)


def source_of(record: ConsumerRecord) -> Source:
    """Where the record's producer put it."""
    for name, value in record.headers:
        if name == _ORIGIN_HEADER and (origin := re.fullmatch(rb"(\d{1,9}):(\d{1,18})", value or b"")):
            return Source(record.topic, int(origin[1]), int(origin[2]))
    return Source(record.topic, record.partition, record.offset)


def objects_of(record: ConsumerRecord) -> list[tuple[str, Input | Invalid]]:
    """The record's objects, each with its graph's name, for messages about the record."""
    keyed = (record.key or b"")[:_LONGEST_NAME].decode(errors="replace") or DEFAULT_GRAPH
    items = InputDecoder(Limits(name_length=_LONGEST_NAME)).decode(record.value)
    return [(graph_of(item, keyed), item) for item in items]
