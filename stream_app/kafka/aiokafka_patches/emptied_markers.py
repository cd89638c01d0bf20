"""aiokafka cannot read past a transaction marker that compaction has emptied.

Kafka keeps a producer's last batch even when its record is gone. Java's consumer skips such a marker;
aiokafka raises, every time, so one crash at the wrong moment could make a changelog unreadable.
"""

from typing import Any

from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord

original = PartitionRecords._contains_abort_marker


def patched(self: PartitionRecords, batch: Any) -> bool:
    marker = next(batch, None)
    return marker is not None and bool(ControlRecord.parse(marker.key) == ABORT_MARKER)
