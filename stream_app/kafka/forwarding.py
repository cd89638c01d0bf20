"""A forwarded record remembers where and when it first arrived."""

import re

from aiokafka import ConsumerRecord

from schemas import Source
from stream_app.kafka.writer import Record

_ORIGIN_HEADER = "treewire-origin"


def forwarded(arrived: ConsumerRecord, graph: str, value: bytes, home: int) -> Record:
    origin = [(_ORIGIN_HEADER, b"%d:%d" % (arrived.partition, arrived.offset))]
    return Record(arrived.topic, home, graph.encode(), value, max(arrived.timestamp, 0) or None, origin)


def source_of(record: ConsumerRecord) -> Source:
    """Where the record's producer put it."""
    for name, value in record.headers:
        if name == _ORIGIN_HEADER and (origin := re.fullmatch(rb"(\d{1,9}):(\d{1,18})", value or b"")):
            return Source(record.topic, int(origin[1]), int(origin[2]))
    return Source(record.topic, record.partition, record.offset)
